"""Each function is a flag of the paper. A cause counts only if changing that one thing shows it.

A finding whose tables this config does not build does not hold.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from svcj.experiments.accuracy.orders import SHARE, finest_pair
from svcj.experiments.audit import claims
from svcj.experiments.closures import tables as closures
from svcj.experiments.closures.tables import CURED
from svcj.experiments.convergence.tables import peak
from svcj.experiments.resolution import law
from svcj.experiments.robustness.tables import BESIDES_WIDTH, counted
from svcj.model import Model, family
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES
from svcj.uniform.spectrum import width

_NEAR_STRIKE = 0.7  # in x
_MOST_SCATTER = 3  # the factor within which curves count as one
_FEWEST_HELD_OUT = 10  # models, before a bound that none of them exceeds counts as tested


class NotBuilt(Exception):
    """The config leaves a table out."""


@dataclass(frozen=True)
class Evidence:
    """The study's tables by name, and what the findings need to know besides."""

    tables: Mapping[str, pd.DataFrame]
    model: Model
    maturity: float
    here: float  # the L2 at which the rules on the lowest row are compared
    audited: bool = True  # exact data on the lowest row earn no verdict

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise NotBuilt
        return self.tables[name]

    @property
    def highest(self) -> float:
        return float(self["closures"]["y_min"].max())

    @property
    def verdict(self) -> str:
        """The audit's, on the claim of fourth order. It gives one for SVCJ only."""
        found = claims.FOURTH_ORDER.test(claims.Tables(self["convergence"]))
        if not (found and self.audited and family(self.model) == "svcj"):
            raise NotBuilt
        return found.verdict

    def rule(self, closure: str, y_min: float) -> dict[str, float]:
        """The orders and the true error of the first scheme."""
        table = self["closures"]
        nearest = min(table["y_min"], key=lambda other: abs(other - y_min))
        return closures.summary(table)[closure, nearest, table["scheme"].iloc[0]]

    def order_share(self, closure: str, y_min: float) -> float:
        """The lower of both fitted orders, over the declared one.

        It is NaN if a solve is unstable, or if errors in time could account for a change of order.
        """
        if not closures.time_share(self["closure_checks"]) < closures.NEGLIGIBLE:
            return np.nan
        found, scheme = self.rule(closure, y_min), SCHEMES[self["closures"]["scheme"].iloc[0]]
        return float(np.min([found["l2"], found["linf"]]) / scheme.order)

    def left_by(self, change: str) -> float:
        """The share of the error with exact data that a change of another edge leaves."""
        rows = self["closure_checks"].set_index("change")
        return float((rows["after"] / rows["before"]).get(change, np.nan))

    def cure_errors(self) -> list[float]:
        """On the shared nodes: above variance 0, moved down to it, and closed by the equation."""
        return [self.cure_error(variant) for variant in ("above", "moved", "equation")]

    def cure_error(self, variant: str, column: str = "linf_exact") -> float:
        """Of one variant of the repair, on the finest mesh."""
        variants = closures.named_variants(self["repair"])
        if variant not in variants:
            raise NotBuilt
        return float(variants[variant][column].iloc[-1])

    def cuts_to_a_third(self, before: float, after: float) -> bool:
        """For two errors of the repair, by a gain that errors in time cannot explain."""
        return after < CURED * before and closures.is_gain(before, after, self["repair"])

    def held_out_ratios(self, length: pd.Series[float]) -> pd.Series[float]:
        """For each held-out model, its error over the fitted bound with this length."""
        if (found := law.fit(self["resolution"])) is None:
            raise NotBuilt
        return law.ratios(found, self["resolution_held_out"], length)


Test = Callable[[Evidence], bool | np.bool_]
FINDINGS: dict[str, Test] = {}


def finding(test: Test) -> Test:
    FINDINGS[test.__name__] = test
    return test


@finding
def only_the_interior_has_order(e: Evidence) -> bool:
    verdict, errors = e.verdict, e["convergence"]
    own = errors[errors["model"].eq(errors["model"].iloc[0]) & errors["scheme"].eq("hoc")]
    inner = [finest_pair(own, norm) for norm in ("l2_interior", "linf_interior")]
    return verdict != claims.REPRODUCED and all(order >= 4 * SHARE for order in inner)


def _peak_is_low_and_near_the_strike(e: Evidence) -> bool:
    top, variances = peak(e["error_map"]), e["error_map"]["variance"]
    return bool(abs(top["x"]) <= _NEAR_STRIKE and top["variance"] <= variances.quantile(0.1))


@finding
def stencil_has_order(e: Evidence) -> bool:
    return e.order_share("exact", e.highest) >= SHARE


@finding
def rule_costs_order(e: Evidence) -> bool:
    """On one domain, exact data give the full order and extrapolation does not."""
    return e.order_share("extrapolated", e.highest) < SHARE <= e.order_share("exact", e.highest)


@finding
def low_variance_costs_order(e: Evidence) -> bool:
    """With exact data, moving the domain up restores the order; the error peaks at the bottom; and
    the finest mesh is too coarse for the width of the price there."""
    restored = e.order_share("exact", e.here) < SHARE <= e.order_share("exact", e.highest)
    resolved = law.RESOLVED * width(e.model, e.maturity, e.model.vol_of_vol * e.here)
    return bool(
        restored and _peak_is_low_and_near_the_strike(e) and e["closures"]["h"].min() > resolved
    )


@finding
def fine_grid_hides_a_wrong_rule(e: Evidence) -> bool:
    table = e["closures"]
    rows = table[(table["closure"] == "neumann") & (table["y_min"] == e.highest)]
    last = rows[rows["scheme"] == table["scheme"].iloc[0]].iloc[-1]
    return bool(last["linf_exact"] > 10 * last["linf"])


@finding
def edges_leave_the_remainder(e: Evidence) -> bool:
    return e.left_by("larger") < CURED


@finding
def variance_jumps_leave_the_remainder(e: Evidence) -> bool:
    """It peaks on the top row, and goes both with the variance jump and on a larger domain."""
    on_top = e["closure_checks"].set_index("change")["peak_on_top"]["larger"]
    return bool(on_top and e.left_by("bates") < CURED and edges_leave_the_remainder(e))


@finding
def equation_cures(e: Evidence) -> bool:
    """On the shared nodes, which stop short of variance 0."""
    above, _, closed = e.cure_errors()
    return e.cuts_to_a_third(above, closed)


@finding
def moving_the_row_is_the_cure(e: Evidence) -> bool:
    above, moved, closed = e.cure_errors()
    both_cure = e.cuts_to_a_third(above, moved) and e.cuts_to_a_third(above, closed)
    return both_cure and closed >= CURED * moved


@finding
def a_low_row_does_nearly_as_well(e: Evidence) -> bool:
    """On the ranking's points, extrapolation onto a low row has under twice the repair's error."""
    return e.cure_error("low", "linf_points") < 2 * e.cure_error("equation", "linf_points")


@finding
def repair_is_worst_near_zero(e: Evidence) -> bool:
    """The repair's error down to variance 0 is over three times that on the shared nodes."""
    return e.cure_error("equation") < CURED * e.cure_error("equation", "linf_window")


@finding
def curves_collapse(e: Evidence) -> bool:
    """The width brings the errors near one line, and clearly nearer than they are without it."""
    found = law.fit(e["resolution"])
    return found is not None and found.scatter <= min(_MOST_SCATTER, found.unscaled_scatter / 2)


@finding
def width_alone_fails_held_out(e: Evidence) -> bool:
    """With the width as its length, the fitted bound is exceeded on a model it has not seen."""
    return bool((e.held_out_ratios(e["resolution_held_out"]["width"]) > 1).any())


@finding
def rule_holds_held_out(e: Evidence) -> bool:
    """With min(w, √(θT)) as its length, no held-out model exceeds the bound, or is unstable."""
    table = e["resolution_held_out"]
    ratios = e.held_out_ratios(law.scale(table))
    is_stable = table["linf_exact"][table["h"] <= law.scale(table)].notna().all()
    return bool(len(ratios) >= _FEWEST_HELD_OUT and ratios.max() <= 1 and is_stable)


@finding
def some_models_are_resolved(e: Evidence) -> bool:
    return bool(law.resolved(e["resolution"]))


@finding
def own_model_is_unresolved(e: Evidence) -> bool:
    own = law.curves(e["resolution"])[0].iloc[-1]
    return bool(own["h"] > law.RESOLVED * own["width"] > 0)


@finding
def width_changes_no_verdict(e: Evidence) -> bool:
    verdicts = e["robustness"].groupby(BESIDES_WIDTH)["verdict"]
    return bool(verdicts.size().max() > 1 and verdicts.nunique().max() == 1)


@finding
def reproduced_somewhere(e: Evidence) -> bool:
    verdicts = set(counted(e["robustness"])["verdict"])
    return family(e.model) == "svcj" and claims.REPRODUCED in verdicts


def judge(tests: Mapping[str, Test], evidence: Evidence) -> dict[str, bool]:
    """Whether each finding holds."""

    def holds(test: Test) -> bool:
        try:
            return bool(test(evidence))
        except NotBuilt:
            return False

    return {name: holds(test) for name, test in tests.items()}


def tabulate(
    tests: Mapping[str, Test],
    sources: Mapping[str, Table],
    model: Model,
    maturity: float,
    here: float,
    audited: bool,
) -> pd.DataFrame:
    evidence = Evidence(
        {name: one.read() for name, one in sources.items()}, model, maturity, here, audited
    )
    return pd.DataFrame(judge(tests, evidence).items(), columns=["finding", "holds"])
