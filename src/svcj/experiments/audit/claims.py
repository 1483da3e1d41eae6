"""The audit of the source's claims. A stated rule computes each verdict from the tables."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.experiments.accuracy import orders
from svcj.report.labels import MODELS
from svcj.study.handles import Table
from svcj.support.lazy import pd

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
NOT_TESTED = "not tested under this config"
IN_PROSE = {REPRODUCED: REPRODUCED, PARTLY: "partly reproduced", NOT_REPRODUCED: NOT_REPRODUCED}
FEWEST_MESHES = 3  # for a verdict on an order: any two errors lie on a line
_DEARER = 1.1  # a smaller ratio of times may be noise


class AuditInputs(NamedTuple):
    convergence: Table
    time_order: Table
    timings: Table
    jump_sums: Table | None = None


class Tables(NamedTuple):
    convergence: pd.DataFrame | None = None
    time_order: pd.DataFrame | None = None
    timings: pd.DataFrame | None = None
    jump_sums: pd.DataFrame | None = None  # only where the study uses Simpson's rule


class Finding(NamedTuple):
    """What a test measured, and whether that meets the claim's criterion."""

    measured: str
    holds: bool | np.bool_
    holds_in_part: bool | np.bool_ = False

    @property
    def verdict(self) -> str:
        return REPRODUCED if self.holds else PARTLY if self.holds_in_part else NOT_REPRODUCED


class SourceClaim(NamedTuple):
    claim: str
    criterion: str
    test: Callable[[Tables], Finding | None]
    timed: bool = False
    needs: str = ""  # what a study must run for the test to give a finding


def _own_model(table: pd.DataFrame | None, *schemes: str) -> pd.DataFrame | None:
    """A table's rows for the study's own model, which comes first, if it has all the schemes."""
    if table is None or not set(schemes) <= set(table["scheme"]):
        return None
    return table[table["model"].eq(table["model"].iloc[0]) & table["scheme"].isin(schemes)]


def _space_order(scheme: str, claimed: int) -> SourceClaim:
    least = orders.SHARE * claimed

    def test(tables: Tables) -> Finding | None:
        errors = _own_model(tables.convergence, scheme)
        if errors is None or errors["h"].nunique() < FEWEST_MESHES:
            return None
        found = orders.of(errors, ["scheme"]).set_index("norm")
        whole = found["fit"][["l2", "linf"]]
        inner = found["finest_pair"][["l2_interior", "linf_interior"]]
        measured = "whole grid: {:.2f} in l2, {:.2f} in linf; interior: {:.2f}, {:.2f}"
        in_part = (whole >= least).any() or (inner >= least).all()
        return Finding(measured.format(*whole, *inner), (whole >= least).all(), in_part)

    order = {2: "second", 4: "nearly fourth"}[claimed]
    return SourceClaim(
        f"{scheme} converges at {order} order, in l2 and in linf",
        f"Both orders fitted on the whole grid reach {least:g}. "
        "Partly: one does, or both do in the interior between the finest two meshes.",
        test,
        needs=f"{scheme}, on at least {FEWEST_MESHES} meshes",
    )


def _time_order(tables: Tables) -> Finding | None:
    if tables.time_order is None or "hoc" not in set(tables.time_order["scheme"]):
        return None
    errors = tables.time_order.query("scheme == 'hoc'")
    order = orders.fitted(errors["k"], errors["l2"])
    return Finding(f"{order:.2f} at h = {errors['h'].iloc[0]:g}", order >= 2 * orders.SHARE)


def _more_accurate(tables: Tables) -> Finding | None:
    if (errors := _own_model(tables.convergence, "hoc", "central")) is None:
        return None
    norms = ["l2", "linf", "l2_interior", "linf_interior"]
    hoc, central = (
        errors[errors["scheme"] == scheme].set_index("h")[norms].sort_index()
        for scheme in ("hoc", "central")
    )
    wins = hoc < central  # for each mesh and norm
    on_whole_grid = wins[["l2", "linf"]]
    measured = "smaller on {} of {n} meshes in l2 and {} in linf (interior: {} and {})"
    measured = measured.format(*wins.sum(), n=len(wins))
    worst = (hoc / central)[["l2", "linf"]].max().max()
    measured += f"; on the whole grid, hoc over central is at most {worst:.2f}"
    finest = on_whole_grid.iloc[0]
    return Finding(measured, on_whole_grid.to_numpy().all(), finest.any())


def _compare(timings: pd.DataFrame, by: str, dear: str, cheap: str) -> pd.DataFrame:
    """Two kinds of run on the finest mesh, with a row for each form of the jump sum."""
    finest = timings[timings["h"] == timings["h"].min()].set_index("jump_evaluation")
    slow, quick = finest[finest[by] == dear], finest[finest[by] == cheap]
    excess = slow["seconds"] - quick["seconds"]
    return pd.DataFrame(
        {
            "ratio": slow["seconds"] / quick["seconds"],
            # Every repeat must agree, or the machine's noise would decide the verdict.
            "dearer": slow["seconds_min"] >= _DEARER * quick["seconds_max"],
            "from_jumps": slow["jumps"] - quick["jumps"] > excess / 2,
        }
    )


def _by_form(ratios: pd.Series[float]) -> str:
    return f"{ratios['direct']:.1f} by direct sum, {ratios['fast']:.1f} by FFT"


class SimpsonCost(NamedTuple):
    """hoc beside central, both with the direct sum and on the finest mesh."""

    sum_ratio: float  # of one jump sum: Simpson's on the source's nodes over the trapezoidal one
    solve_ratio: float  # of whole solves, with hoc's jump phase scaled to the source's nodes
    own_ratio: float  # of whole solves as they ran, with Simpson's rule on nodes h apart
    dearer: bool
    from_jumps: bool


def simpson_cost(tables: Tables) -> SimpsonCost | None:
    """Our solver sums over nodes h apart, which spares it the cost that the source speaks of.

    So hoc's jump phase is scaled by what one sum on the source's nodes takes over one on ours.
    """
    timings = _own_model(tables.timings, "hoc", "central")
    if timings is None or tables.jump_sums is None:
        return None
    seconds = tables.jump_sums.set_index("rule")["seconds"]
    factor = seconds["simpson_half_step"] / seconds["simpson"]
    added = ((factor - 1) * timings["jumps"]).where(timings["scheme"] == "hoc", 0)
    scaled = timings.copy()
    for column in ("jumps", "seconds", "seconds_min", "seconds_max"):
        scaled[column] += added
    as_run, found = (_compare(table, "scheme", "hoc", "central") for table in (timings, scaled))
    return SimpsonCost(
        sum_ratio=seconds["simpson_half_step"] / seconds["trapezoid"],
        solve_ratio=found["ratio"]["direct"],
        own_ratio=as_run["ratio"]["direct"],
        dearer=bool(found["dearer"]["direct"]),
        from_jumps=bool(found["from_jumps"]["direct"]),
    )


def _simpson_costs_more(tables: Tables) -> Finding | None:
    if (cost := simpson_cost(tables)) is None:
        return None
    measured = (
        f"one sum takes {cost.sum_ratio:.1f} times the trapezoidal; hoc over central: "
        f"an estimated {cost.solve_ratio:.1f}, and {cost.own_ratio:.1f} on nodes h apart"
    )
    return Finding(measured, cost.dearer and cost.from_jumps, cost.dearer)


def _svcj_costs_more(tables: Tables) -> Finding | None:
    if tables.timings is None or not {"svcj", "bates"} <= set(tables.timings["model"]):
        return None
    timings = tables.timings
    scheme = timings["scheme"].iloc[0]
    found = _compare(timings[timings["scheme"] == scheme], "model", "svcj", "bates")
    measured = f"least time of {scheme}, SVCJ over Bates: {_by_form(found['ratio'])}"
    return Finding(measured, found["dearer"]["direct"], found["dearer"]["fast"])


FOURTH_ORDER = _space_order("hoc", 4)
CLAIMS = (
    FOURTH_ORDER,
    _space_order("central", 2),
    SourceClaim(
        "The scheme is of second order in time",
        f"The order of hoc in l2, fitted over three steps on one mesh, "
        f"reaches {2 * orders.SHARE:g}.",
        _time_order,
        needs="hoc",
    ),
    SourceClaim(
        "hoc is more accurate at every mesh size",
        "Its whole-grid error is smaller on every mesh in both norms. "
        "Partly: on the finest mesh in one norm.",
        _more_accurate,
        needs="hoc and central",
    ),
    SourceClaim(
        "hoc costs more, because of Simpson's rule",
        "With its direct sum's time scaled to the source's nodes, h/2 apart, its quickest run on "
        f"the finest mesh takes at least {_DEARER:g} times the slowest of central, and the jumps "
        "cause most of the excess. Partly: it is dearer, but for another cause.",
        _simpson_costs_more,
        timed=True,
        needs="hoc and central, with jumps wide enough for Simpson's rule to sample",
    ),
    SourceClaim(
        "SVCJ costs more than Bates",
        f"With the direct sum on the finest mesh, its quickest run takes at least {_DEARER:g} "
        "times the slowest of Bates. Partly: only with the FFT.",
        _svcj_costs_more,
        timed=True,
        needs="hoc or central",
    ),
)


def audit(tables: Tables, why_not: str = "") -> pd.DataFrame:
    """A row for each claim. Where there is no verdict, `measured` gives the reason.

    `why_not` is a reason to give none at all.
    """
    if tables.convergence is not None and (model := tables.convergence["model"].iloc[0]) != "svcj":
        why_not = f"the claim is about SVCJ, and this study's model is {MODELS[model]}"
    rows = []
    for claim in CLAIMS:
        finding = None if why_not else claim.test(tables)
        if finding:
            measured, verdict = finding.measured, finding.verdict
        else:
            reason = why_not or f"it needs {claim.needs}"
            measured, verdict = f"nothing: {reason}", NOT_TESTED
        rows.append((claim.claim, claim.criterion, measured, verdict))
    return pd.DataFrame(rows, columns=["claim", "criterion", "measured", "verdict"])


def read(evidence: AuditInputs | None) -> Tables:
    return Tables(*(table.read() if table else None for table in evidence or ()))


def claims(evidence: AuditInputs | None, why_not: str = "") -> pd.DataFrame:
    return audit(read(evidence), why_not)


moved.keep_old_names(__name__)
