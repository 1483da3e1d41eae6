from __future__ import annotations

from collections.abc import Sequence

from svcj.experiments.accuracy.errors import Ladder, convergence
from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.audit import claims
from svcj.model import family
from svcj.study.configuration.schema import Interior
from svcj.support.lazy import pd

SETTINGS = ["maturity", "y_min", "x_max", "closure"]
BESIDES_WIDTH = ["maturity", "y_min", "closure"]
UNSTABLE = "unstable"


def distinct(table: pd.DataFrame) -> pd.DataFrame:
    """Rows that differ only in x_max, and agree in their verdict, are one setting: the widest."""
    widest_first = table.sort_values("x_max", ascending=False, kind="stable")
    return widest_first.drop_duplicates([*BESIDES_WIDTH, "verdict"]).sort_index()


def counted(table: pd.DataFrame) -> pd.DataFrame:
    """The distinct settings that the source allows, which have their lowest row above variance 0.

    If there is none, all count.
    """
    settings = distinct(table)
    return settings[settings["y_min"] > 0] if settings["y_min"].any() else settings


def verdicts(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    """By the audit's own rule, for the `model` named. The true error is the finest mesh's."""
    rows = []
    for ladder in ladders:
        errors, run = convergence([ladder], interior), ladder.reference.run
        finding = claims.FOURTH_ORDER.test(claims.Tables(errors))
        verdict = finding.verdict if finding else claims.NOT_TESTED
        verdict = verdict if errors["l2"].notna().all() else UNSTABLE
        settings = run.option.maturity, run.grid.y_min, run.grid.x_max, run.grid.closure
        orders = (fitted(errors["h"], errors[norm]) for norm in ("l2", "linf"))
        true_error = errors["linf_exact"].iloc[-1]
        rows.append((*settings, *orders, true_error, verdict, family(run.model)))
    return pd.DataFrame(
        rows, columns=[*SETTINGS, "order_l2", "order_linf", "linf_exact", "verdict", "model"]
    )


def on_a_square(
    squares: Sequence[Ladder], oblongs: Sequence[Ladder], interior: Interior
) -> pd.DataFrame:
    """As `verdicts`. `order_shift` is the most by which an order differs on the oblong."""
    square, oblong = verdicts(squares, interior), verdicts(oblongs, interior)
    orders = ["order_l2", "order_linf"]
    return square.assign(order_shift=(square[orders] - oblong[orders]).abs().max(axis="columns"))
