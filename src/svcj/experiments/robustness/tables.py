from __future__ import annotations

from collections.abc import Sequence

from svcj.experiments.accuracy.errors import Ladder, convergence
from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.audit import claims
from svcj.study.schema import Interior
from svcj.support.lazy import pd

SETTINGS = ["maturity", "y_min", "x_max", "closure"]
UNSTABLE = "unstable"


def counted(table: pd.DataFrame) -> pd.DataFrame:
    """The source requires a lowest row above variance 0. If there is none, all rows count."""
    return table[table["y_min"] > 0] if table["y_min"].any() else table


def verdicts(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    """By the audit's own rule. The true error is the largest on the finest mesh."""
    rows = []
    for ladder in ladders:
        errors, run = convergence([ladder], interior), ladder.reference.run
        finding = claims.CLAIMS[0].test(claims.Tables(errors))
        verdict = finding.verdict if finding and errors["l2"].notna().all() else UNSTABLE
        settings = run.option.maturity, run.grid.y_min, run.grid.x_max, run.grid.closure
        orders = (fitted(errors["h"], errors[norm]) for norm in ("l2", "linf"))
        rows.append((*settings, *orders, errors["linf_exact"].iloc[-1], verdict))
    return pd.DataFrame(
        rows, columns=[*SETTINGS, "order_l2", "order_linf", "linf_exact", "verdict"]
    )
