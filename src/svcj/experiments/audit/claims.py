"""The audit of the source's claims. A stated rule computes each verdict from the tables."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from svcj.experiments.accuracy import orders
from svcj.study.handles import Table
from svcj.support.lazy import pd

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
NOT_TESTED = "not tested under this config"
IN_PROSE = {REPRODUCED: REPRODUCED, PARTLY: "partly reproduced", NOT_REPRODUCED: NOT_REPRODUCED}
_DEARER = 1.1  # a smaller ratio of times may be noise


class Evidence(NamedTuple):
    convergence: Table
    time_order: Table
    timings: Table


class Tables(NamedTuple):
    convergence: pd.DataFrame | None = None
    time_order: pd.DataFrame | None = None
    timings: pd.DataFrame | None = None


class Finding(NamedTuple):
    measured: str
    holds: bool | np.bool_
    holds_in_part: bool | np.bool_ = False

    @property
    def verdict(self) -> str:
        return REPRODUCED if self.holds else PARTLY if self.holds_in_part else NOT_REPRODUCED


class Claim(NamedTuple):
    claim: str
    criterion: str
    test: Callable[[Tables], Finding | None]
    timed: bool = False


def _own_model(table: pd.DataFrame | None, *schemes: str) -> pd.DataFrame | None:
    """A table's rows for the study's own model, which comes first, if it has all the schemes."""
    if table is None or not set(schemes) <= set(table["scheme"]):
        return None
    return table[table["model"].eq(table["model"].iloc[0]) & table["scheme"].isin(schemes)]


def _space_order(scheme: str, claimed: int) -> Claim:
    least = orders.SHARE * claimed

    def test(tables: Tables) -> Finding | None:
        if (errors := _own_model(tables.convergence, scheme)) is None:
            return None
        found = orders.of(errors, ["scheme"]).set_index("norm")
        whole = found["fit"][["l2", "linf"]]
        inner = found["finest_pair"][["l2_interior", "linf_interior"]]
        measured = "whole grid: {:.2f} in l2, {:.2f} in linf; interior: {:.2f}, {:.2f}"
        in_part = (whole >= least).any() or (inner >= least).all()
        return Finding(measured.format(*whole, *inner), (whole >= least).all(), in_part)

    order = {2: "second", 4: "nearly fourth"}[claimed]
    return Claim(
        f"{scheme} converges at {order} order, in l2 and in linf",
        f"Both orders fitted on the whole grid reach {least:g}. "
        "Partly: one does, or both do in the interior between the finest two meshes.",
        test,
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
    wins = (hoc < central).to_numpy()
    whole = wins[:, :2]
    measured = "smaller on {} of {n} meshes in l2 and {} in linf (interior: {} and {})"
    measured = measured.format(*wins.sum(axis=0), n=len(wins))
    measured += f"; worst ratio {(hoc / central).to_numpy()[:, :2].max():.2f}"
    return Finding(measured, whole.all(), whole[0].any())


def _compare(timings: pd.DataFrame, by: str, dear: str, cheap: str) -> pd.DataFrame:
    """Two kinds of run on the finest mesh, with a row for each form of the jump sum."""
    finest = timings[timings["h"] == timings["h"].min()].set_index("jump_evaluation")
    a, b = finest[finest[by] == dear], finest[finest[by] == cheap]
    return pd.DataFrame(
        {
            "ratio": a["seconds"] / b["seconds"],
            "jump_ratio": a["jumps"] / b["jumps"],
            "over_slowest": a["seconds_min"] / b["seconds_max"],
            # Every repeat must agree, or the machine's noise would decide the verdict.
            "dearer": a["seconds_min"] >= _DEARER * b["seconds_max"],
            "from_jumps": a["jumps"] - b["jumps"] > (a["seconds"] - b["seconds"]) / 2,
        }
    )


def _by_form(ratios: pd.Series[float]) -> str:
    return f"{ratios['direct']:.2f} direct, {ratios['fast']:.2f} fast"


def _simpson_costs_more(tables: Tables) -> Finding | None:
    timings = _own_model(tables.timings, "hoc", "central")
    if timings is None or timings["model"].iloc[0] == "heston":
        return None
    found = _compare(timings, "scheme", "hoc", "central")
    measured = (
        f"least time of hoc over central: {_by_form(found['ratio'])}; "
        f"jump phase: {_by_form(found['jump_ratio'])}; "
        f"over its slowest direct run: {found['over_slowest']['direct']:.2f}"
    )
    dearer = found["dearer"]["direct"]
    return Finding(measured, dearer and found["from_jumps"]["direct"], dearer)


def _svcj_costs_more(tables: Tables) -> Finding | None:
    if tables.timings is None or not {"svcj", "bates"} <= set(tables.timings["model"]):
        return None
    timings = tables.timings
    found = _compare(
        timings[timings["scheme"] == timings["scheme"].iloc[0]], "model", "svcj", "bates"
    )
    measured = f"least time of SVCJ over Bates: {_by_form(found['ratio'])}"
    return Finding(measured, found["dearer"]["direct"], found["dearer"]["fast"])


CLAIMS = (
    _space_order("hoc", 4),
    _space_order("central", 2),
    Claim(
        "The scheme is of second order in time",
        f"The order of hoc in l2, fitted over three steps on one mesh, "
        f"reaches {2 * orders.SHARE:g}.",
        _time_order,
    ),
    Claim(
        "hoc is more accurate at every mesh size",
        "Its whole-grid error is smaller on every mesh in both norms. "
        "Partly: on the finest mesh in one norm.",
        _more_accurate,
    ),
    Claim(
        "hoc costs more, because of Simpson's rule",
        f"With the direct sum on the finest mesh, its quickest run takes {_DEARER:g} times the "
        "slowest of central, and jumps are most of the excess. Partly: the first alone.",
        _simpson_costs_more,
        timed=True,
    ),
    Claim(
        "SVCJ costs more than Bates",
        f"With the direct sum on the finest mesh, its quickest run takes {_DEARER:g} times the "
        "slowest of Bates. Partly: with the fast form only.",
        _svcj_costs_more,
        timed=True,
    ),
)


def audit(tables: Tables) -> pd.DataFrame:
    rows = []
    for claim in CLAIMS:
        finding = claim.test(tables)
        outcome = (finding.measured, finding.verdict) if finding else ("nothing", NOT_TESTED)
        rows.append((claim.claim, claim.criterion, *outcome))
    return pd.DataFrame(rows, columns=["claim", "criterion", "measured", "verdict"])


def claims(evidence: Evidence | None) -> pd.DataFrame:
    return audit(Tables(*(table.read() for table in evidence)) if evidence else Tables())
