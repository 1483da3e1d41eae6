"""What the article's argument needs of the results. If anything fails, a study gets the report.

No condition rests on a time, since times vary from build to build.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from svcj.experiments.ablation.report import losses
from svcj.experiments.accuracy.orders import SHARE
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick import problems

# The flags of experiments/findings on which the article's sections on the uniform grid rest.
FINDINGS = (
    "only_the_interior_has_order",
    "reproduced_somewhere",
    "stencil_has_order",
    "edges_leave_the_remainder",
    "variance_jumps_leave_the_remainder",
    "rule_costs_order",
    "fine_grid_hides_a_wrong_rule",
    "low_variance_costs_order",
    "equation_cures",
    "repair_is_worst_near_zero",
    "moving_the_row_is_the_cure",
    "a_low_row_does_nearly_as_well",
    "curves_collapse",
    "some_models_are_resolved",
    "own_model_is_unresolved",
    "width_alone_fails_held_out",
    "rule_holds_held_out",
)
METHODS = ("hoc", "central", "sheared", "cnab", "graded")
_EUROPEAN = [name for name in problems.NAMES if name not in ("american", "barrier")]
_HARD_FOR_HOC = ["study", "long"]
_FINE = 1e-5
_CLEARLY, _LITTLE = 10, 3  # factors between two errors


class RankingEvidence:
    def __init__(self, ranking: pd.DataFrame, summary: pd.DataFrame, cure: pd.DataFrame) -> None:
        ranking = ranking[ranking["method"].isin(METHODS) & ranking["problem"].isin(problems.NAMES)]
        self.levels = ranking.pivot(index=["problem", "level"], columns="method", values="error")
        finest = ranking[ranking["level"] == ranking["level"].max()]
        self.finest = finest.pivot(index="problem", columns="method", values="error")
        self.summary = summary.set_index(["problem", "method"])
        self.window = cure.groupby("curve")["error"].last()  # on the finest mesh of each curve
        self.extrapolated = (
            finest.set_index(["problem", "method"])
            .reindex(columns=["extrapolated_error"])
            .iloc[:, 0]
        )
        self.window_order = np.log2(
            cure.groupby("curve")["error"].apply(lambda errors: errors.iloc[-2]) / self.window
        )
        self.coarsest_window = cure.groupby("curve")["error"].first()


def _cnab_confirms_the_references(e: RankingEvidence) -> bool:
    return all(e.summary["order"][name, "cnab"] > 1 for name in ("american", "barrier"))


CONDITIONS: dict[str, Callable[[RankingEvidence], object]] = {
    "on study, sheared has nearly fourth order": lambda e: (
        e.summary["order"]["study", "sheared"] >= 4 * SHARE
    ),
    "sheared has an order well above 3 on each European problem": lambda e: all(
        e.summary["order"][name, "sheared"] >= 3.3 for name in _EUROPEAN
    ),
    "on american, sheared has a lower order, and ends within the reference's tolerance": lambda e: (
        1 < e.summary["order"]["american", "sheared"] < 3.3
        and e.finest["sheared"]["american"] < problems.REFERENCE_TOL
    ),
    "down to variance 0, sheared is clearly the most accurate": lambda e: (
        _CLEARLY * e.window["sheared"] < e.window[["zero", "fitted", "cnab"]].min()
    ),
    "down to variance 0, sheared falls short of its order": lambda e: (
        2 < e.window_order["sheared"] < 4 * SHARE
    ),
    "the ranking's domain serves hoc better than the study's": lambda e: (
        e.window["fitted"] < e.window["zero"]
    ),
    "cnab beats hoc at every level of study": lambda e: (
        e.levels["cnab"]["study"] < e.levels["hoc"]["study"]
    ).all(),
    "hoc misses 1e-5 on study and long, and on no other European problem": lambda e: all(
        (e.finest["hoc"][name] > _FINE) == (name in _HARD_FOR_HOC) for name in _EUROPEAN
    ),
    "central is the least accurate": lambda e: (
        e.finest.loc[_EUROPEAN].idxmax(axis="columns") == "central"
    ).all(),
    "at level 3, sheared beats hoc and cnab on all problems but barrier": lambda e: (
        (e.finest["sheared"] < e.finest[["hoc", "cnab"]].min(axis="columns")).drop("barrier").all()
    ),
    "extrapolation takes cnab below 1e-5 on study": lambda e: (
        e.extrapolated["study", "cnab"] < _FINE < e.finest["cnab"]["study"]
    ),
    "graded reaches 1e-5 on every problem": lambda e: (e.finest["graded"] < _FINE).all(),
    "cnab converges towards graded where no exact price exists": _cnab_confirms_the_references,
}


class FurtherTables(NamedTuple):
    ablation: Table
    spectrum: Table
    robustness_square: Table


def further(
    ablation: pd.DataFrame, spectrum: pd.DataFrame, square: pd.DataFrame
) -> dict[str, object]:
    """The conditions on the parts of sheared, on its stability, and on a square domain."""
    loss = losses(ablation[ablation["problem"].isin(_EUROPEAN)])
    is_small = (loss > 1 / _LITTLE) & (loss < _LITTLE)
    return {
        "the stretching matters most on every problem": (
            loss.idxmax(axis="columns") == "no_stretch"
        ).all(),
        "the shear matters on long, and little elsewhere": (
            loss["no_shear"]["long"] > _LITTLE and is_small["no_shear"].drop("long").all()
        ),
        "the shear is capped on every problem but long": (
            ablation[ablation["problem"].isin(_EUROPEAN)]
            .query("problem != 'long'")["shear_share"]
            .max()
            < 0.5
        ),
        "the compactness changes the error little": is_small["not_compact"].all(),
        "no eigenvalue of sheared has a positive real part": spectrum["growth"].max() < 0,
        "the sweeps contract on every seeded model": (
            spectrum["contraction"].max() < 1 and not spectrum["is_wide"].any()
        ),
        "a square domain hardly changes the orders": square["order_shift"].max() < 0.25,
    }


def judged(
    findings: Table, ranking: Table, summary: Table, cure: Table
) -> Iterator[tuple[str, bool]]:
    holds = findings.read().set_index("finding")["holds"]
    yield from ((name.replace("_", " "), bool(holds[name])) for name in FINDINGS)
    evidence = RankingEvidence(ranking.read(), summary.read(), cure.read())
    yield from ((name, bool(test(evidence))) for name, test in CONDITIONS.items())


def table(
    of_config: dict[str, bool],
    sources: tuple[Table, Table, Table, Table] | None,
    more: FurtherTables | None = None,
) -> pd.DataFrame:
    """`sources` and `more` are None if the config alone rules the article out."""
    rows = [*of_config.items(), *(judged(*sources) if sources else ())]
    if more:
        rows += [
            (name, bool(holds)) for name, holds in further(*(one.read() for one in more)).items()
        ]
    return pd.DataFrame(rows, columns=["condition", "holds"])
