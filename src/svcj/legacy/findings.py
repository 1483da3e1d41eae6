"""The findings that only the text of versions 0.1 to 0.3 uses.

This is also `svcj.experiments.findings.conditions` of version 0.4, which had all the findings.
"""

from __future__ import annotations

from collections.abc import Mapping

from svcj.experiments.accuracy.orders import SHARE, finest_pair
from svcj.experiments.closures import tables as closures
from svcj.experiments.closures.tables import CURED
from svcj.experiments.findings import statements
from svcj.experiments.findings.statements import *  # noqa: F403
from svcj.experiments.findings.statements import Evidence, Test, curves_collapse
from svcj.experiments.resolution import law
from svcj.experiments.robustness.tables import UNSTABLE, counted
from svcj.model import Model
from svcj.study.handles import Table
from svcj.support.lazy import pd

_UNMOVED = 0.1  # a change that shifts an error by less than this share of it has no part in it
_CLEAR_RISE = 0.3  # of an order


def top_edge_lowers_order(e: Evidence) -> bool:
    usual, raised = (
        finest_pair(rows, "l2_exact_interior") for _, rows in e["top_edge"].groupby("y_max")
    )
    return raised > usual + _CLEAR_RISE


def exact_data_fall_short(e: Evidence) -> bool:
    return e.order_share("exact", e.highest) < SHARE


def two_domains(e: Evidence) -> bool:
    return e.here < e.highest * (1 - 1e-9)


def edges_are_cleared(e: Evidence) -> bool:
    return all(abs(e.left_by(change) - 1) < _UNMOVED for change in ("wider", "taller", "larger"))


def equation_gains(e: Evidence) -> bool:
    """On the shared nodes, the repair lowers the error by a tenth, and beyond the error in time."""
    above, _, closed = e.cure_errors()
    return closures.is_gain(above, closed, e["repair"])


def equation_gains_little(e: Evidence) -> bool:
    above, _, closed = e.cure_errors()
    return closed >= CURED * above


def equation_beats_extrapolation(e: Evidence) -> bool:
    _, moved, closed = e.cure_errors()
    return e.cuts_to_a_third(moved, closed)


def curves_stay_apart(e: Evidence) -> bool:
    return law.fit(e["resolution"]) is not None and not curves_collapse(e)


def too_few_fine_meshes(e: Evidence) -> bool:
    return law.fit(e["resolution"]) is None


def verdict_is_the_same_throughout(e: Evidence) -> bool:
    verdicts = counted(e["robustness"])["verdict"]
    return len(verdicts) > 1 and set(verdicts) == {e.verdict}


def verdict_depends_on_the_settings(e: Evidence) -> bool:
    return bool(set(counted(e["robustness"])["verdict"]) - {e.verdict, UNSTABLE})


def some_settings_lie_outside_the_source(e: Evidence) -> bool:
    y_min = e["robustness"]["y_min"]
    return bool(y_min.min() == 0 < y_min.max())


# The rows of the table `findings`, in their released order.
_ROWS = """
    only_the_interior_has_order top_edge_lowers_order stencil_has_order exact_data_fall_short
    rule_costs_order two_domains low_variance_costs_order fine_grid_hides_a_wrong_rule
    edges_leave_the_remainder edges_are_cleared variance_jumps_leave_the_remainder
    equation_gains equation_cures equation_gains_little moving_the_row_is_the_cure
    equation_beats_extrapolation a_low_row_does_nearly_as_well repair_is_worst_near_zero
    curves_collapse curves_stay_apart too_few_fine_meshes width_alone_fails_held_out
    rule_holds_held_out some_models_are_resolved own_model_is_unresolved
    verdict_is_the_same_throughout verdict_depends_on_the_settings
    some_settings_lie_outside_the_source width_changes_no_verdict reproduced_somewhere
"""
_released = {name: globals()[name] for name in _ROWS.split()}
FINDINGS: dict[str, Test] = _released | statements.FINDINGS  # type: ignore[no-redef]


def judged(evidence: Evidence) -> dict[str, bool]:
    return statements.judge(FINDINGS, evidence)


def table(
    sources: Mapping[str, Table], model: Model, maturity: float, here: float, audited: bool
) -> pd.DataFrame:
    return statements.tabulate(FINDINGS, sources, model, maturity, here, audited)
