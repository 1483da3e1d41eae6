from __future__ import annotations

from collections.abc import Sequence

from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.audit import claims
from svcj.study.handles import Table
from svcj.support.lazy import pd

SETTINGS = ["maturity", "y_min", "x_max", "closure"]
UNSTABLE = "unstable"


def verdicts(parts: Sequence[Table]) -> pd.DataFrame:
    """By the audit's own rule. The true error is the largest on the finest mesh."""
    rows = []
    for settings, errors in pd.concat(map(Table.read, parts)).groupby(SETTINGS, sort=False):
        finding = claims.CLAIMS[0].test(claims.Tables(errors.assign(model="", scheme="hoc")))
        verdict = finding.verdict if finding and errors["l2"].notna().all() else UNSTABLE
        orders = (fitted(errors["h"], errors[norm]) for norm in ("l2", "linf"))
        rows.append((*settings, *orders, errors["linf_exact"].iloc[-1], verdict))
    return pd.DataFrame(
        rows, columns=[*SETTINGS, "order_l2", "order_linf", "linf_exact", "verdict"]
    )
