"""Where the nodes go.

The named constants were fitted to seeds below 2,000 of `benchmarks/cases.py`. To fit one again,
change it and compare the times in `python -m benchmarks ordinary`; accuracy does not rest on them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from svcj.graded import domain
from svcj.graded.domain import Domain
from svcj.graded.local.axis import Axis
from svcj.graded.local.terms import Terms
from svcj.graded.mesh import Focus, even_nodes, mapped, scales
from svcj.graded.task import Task

# A focus has a width, as a share of the scale that its line names, and a weight.
_STRIKE = 0.7, 0.5  # the peak of the density
_POINTS = 1.0, 0.5  # the spread of x, or of the points
_BOUNDARY = 0.25, 1.0  # the distance of the exercise boundary from the strike
_FAR_BOUNDARY = 0.3  # the share of that weight that is left far from the points
_DRIFTED_STRIKE = 0.7, 1.0  # the peak; at variance 0, the payoff's kink travels there unsmoothed
_FIXING = 0.7, 1.0  # the spread of x between two fixings
_BARRIER = 0.03, 0.7  # the peak of the density
_NO_VARIANCE = 0.3, 0.5  # the typical variance
_NO_VARIANCE_AT_A_BARRIER = 0.05, 0.7  # the same; at variance 0 the price jumps there
_OWN_VARIANCE = 0.6, 1.0  # the same
_SHARPEST = 1e-3  # no scale in x is taken to be smaller
_SMEAR = 0.05  # nor smaller than this share of the way that the drift carries a kink
_MARGIN = 0.2  # of the domain's width, at least, beyond the points and the strike
_CAP = 2.0  # over the spectral solver's, whose polynomial extrapolates better
_STEEPEST = 2.2  # ratio of neighbouring cells; at 3, an end's one-sided slope changes its sign


@dataclass(frozen=True)
class Grading:
    task: Task
    terms: Terms
    domain: Domain
    # A first guess of today's critical x, at the variance asked for and at the least one.
    boundary: tuple[float, float] = math.nan, math.nan

    @classmethod
    def of(cls, task: Task, terms: Terms, leak: float) -> "Grading":
        """On a domain whose edges change the value by about `leak` at most."""
        leak = min(leak / task.weight.max(), 1e-3)
        starts = terms.coordinate(np.maximum(terms.spot(task.x) - sum(terms.dividends), 0.02))
        found = domain.choose(
            task.put, np.append(task.x, starts), task.v, leak, _bends(task, terms)
        )
        # Where nothing flows in, an edge's value can be far off. That shows in the nearest cells.
        margin = _MARGIN * (found.right - found.left)
        inner = np.append(task.x, 0)
        left = max(min(found.left, inner.min() - margin), task.put.floor)
        right = min(max(found.right, inner.max() + margin), task.put.ceiling)
        return cls(task, terms, Domain(left, right, found.least, _CAP * found.cap))

    def widened(self) -> "Grading":
        return replace(self, domain=self.domain.widened(self.task.put))

    def spans(self) -> tuple[float, float]:
        """The lengths of both axes in their mapped coordinates."""
        in_x = mapped(np.array(self.domain[:2]), self._x_foci)
        return float(np.ptp(in_x)), float(np.ptp(mapped(np.array(self.domain[2:]), self._v_foci)))

    def unrest(self) -> float:
        """From 0 to 1, as the variance moves by about its own size."""
        put, v = self.task.put, self.task.v
        typical, memory = (
            scales(put, float(v.min()), self.domain).variance,
            put.memory(put.maturity),
        )
        drift = np.abs(put.inflow - put.kappa * v).max() * memory
        moves = put.sigma * math.sqrt(typical * memory) + drift + put.upsilon + np.ptp(v)
        return min(float(2 * moves / max(typical, _SHARPEST**2)), 1)

    @property
    def kink(self) -> float:
        """An x that is safely above the exercise boundary at variance 0."""
        return self.boundary[1] / 2 if math.isfinite(self.boundary[1]) else -math.inf

    def x_axis(self, size: int) -> Axis:
        return _axis(self.domain.left, self.domain.right, size, self._x_foci)

    def v_axis(self, size: int) -> Axis:
        """A single variance that is asked for becomes a node: the price kinks between nodes."""
        pin = float(self.task.v[0]) if np.ptp(self.task.v) == 0 else None
        return _axis(self.domain.least, self.domain.cap, size, self._v_foci, pin)

    @cached_property
    def _x_foci(self) -> list[Focus]:
        put, terms, x = self.task.put, self.terms, self.task.x
        spread, peak, variance = scales(put, float(self.task.v.min()), self.domain)
        travel = abs(put.spot_drift) * put.maturity + put.sway + sum(terms.dividends)
        # Where the drift leads into the money, it carries each kink across the mesh.
        least = max(_SHARPEST, -_SMEAR * put.spot_drift * put.maturity)
        spread, peak = max(spread, least), max(peak, least)
        low, high = np.clip([x.min(), x.max()], self.domain.left, self.domain.right)
        foci = [
            _focus(0, peak, _STRIKE),
            _focus((low + high) / 2, max(spread, (high - low) / 2, travel / 4), _POINTS),
        ]
        # The less the Feller condition holds, the longer the variance stays near 0.
        sticky = (self.domain.least == 0) * put.sigma**2 / (put.sigma**2 + 4 * put.inflow + 1e-300)
        for critical, share in zip(self.boundary, (1, sticky), strict=True):
            if math.isfinite(critical):
                distance = max(min(abs(critical), 3 * spread), peak / 30)
                near = max(1 / (1 + (max(low - critical, 0) / (2 * spread)) ** 2), _FAR_BOUNDARY)
                foci.append(_focus(critical, distance, _BOUNDARY, share * near))
        if not self.boundary[1] > -put.spot_drift * put.maturity:  # else exercise removes it
            foci.append(_focus(-put.spot_drift * put.maturity, peak, _DRIFTED_STRIKE, sticky**2))
        fixings = sum(date.fixing for date in terms.dates)
        for level in terms.alive:
            if self.domain.left < level < self.domain.right:
                between = min(math.sqrt(variance * put.maturity / fixings), peak)
                foci.append(_focus(level, max(between, peak / 100), _FIXING))
        for level in {put.floor, put.ceiling} & {self.domain.left, self.domain.right}:
            foci.append(_focus(level, peak, _BARRIER))
        return foci

    @cached_property
    def _v_foci(self) -> list[Focus]:
        low, high = float(self.task.v.min()), float(self.task.v.max())
        typical = max(scales(self.task.put, low, self.domain).variance, 1e-5 * self.domain.cap)
        has_barrier = np.isfinite(
            [*self.terms.alive, self.task.put.floor, self.task.put.ceiling]
        ).any()
        nearby = min(typical, max(low, typical / 4))
        return [
            _focus(0, nearby, _NO_VARIANCE_AT_A_BARRIER if has_barrier else _NO_VARIANCE),
            _focus(low, max(nearby, (high - low) / 2), _OWN_VARIANCE),
        ]


def _axis(
    left: float, right: float, size: int, foci: list[Focus], pin: float | None = None
) -> Axis:
    """If the nodes are too few for the sharpest foci, these are widened."""
    least = min(focus.width for focus in foci)
    while True:
        blunt = [focus._replace(width=max(focus.width, least)) for focus in foci]
        nodes = even_nodes(left, right, size, blunt, pin)
        steepest = np.exp(np.abs(np.diff(np.log(np.diff(nodes)))).max())
        if steepest <= _STEEPEST or least > right - left:
            return Axis(nodes)
        least *= 2


def _focus(centre: float, scale: float, shape: tuple[float, float], share: float = 1) -> Focus:
    return Focus(centre, shape[0] * scale, share * shape[1])


def _bends(task: Task, terms: Terms) -> list[float]:
    """The x near which the value is not linear in the spot."""
    put = task.put
    bends = [0.0, *(x for x in (*terms.alive, put.floor, put.ceiling) if math.isfinite(x))]
    for now in put.pieces if terms.has_exercise else ():
        if now.rate * now.dividend > 0:  # exercise also changes at S/K = r/q
            bends.append(min(max(math.log(now.rate / now.dividend), -14), 0) - _MARGIN)
    if terms.dividends:  # they move each bend up, and make one where the spot cannot pay them
        spots = terms.spot(np.array(bends)) + sum(terms.dividends)
        bends += list(terms.coordinate(np.append(spots, max(min(terms.dividends), 1e-4))))
    return bends
