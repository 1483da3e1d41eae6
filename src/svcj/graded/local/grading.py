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
_FIXING = 0.3, 0.8  # the spread of x between two fixings
_CLOSE = 1.0, 0.3  # the same between the closest two, or a dividend just before maturity
_BARRIER = 0.03, 0.7  # the peak of the density
_NO_VARIANCE = 0.3, 0.5  # the typical variance
_NO_VARIANCE_AT_A_BARRIER = 0.06, 0.6  # the same; at variance 0 the price jumps there
_OWN_VARIANCE = {True: (0.6, 1.0), False: (2.2, 1.0)}  # the same, for an American option and others
_SHARPEST = 1e-3  # no scale in x is taken to be smaller
_SMEAR = 0.05  # nor smaller than this share of the way that the drift carries a kink
_MARGIN = 0.2  # of the domain's width, at least, beyond the points and the strike
# Over the spectral solver's, whose polynomial extrapolates better. Few paths survive a barrier at
# a high variance, unless a jump has taken them there.
_CAP, _CAP_AT_A_BARRIER = 2.0, 1.2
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
        cap = found.cap * (
            _CAP_AT_A_BARRIER if _levels(task, terms) and not task.put.upsilon else _CAP
        )
        low, high = _between_fixings(task, terms, found.cap, leak)
        return cls(task, terms, Domain(max(left, low), min(right, high), found.least, cap))

    def widened(self) -> "Grading":
        return replace(self, domain=self.domain.widened(self.task.put))

    def spans(self) -> tuple[float, float]:
        """The lengths of both axes in their mapped coordinates."""
        in_x = mapped(np.array(self.domain[:2]), self._x_foci)
        return float(np.ptp(in_x)), float(np.ptp(mapped(np.array(self.domain[2:]), self._v_foci)))

    def unrest(self) -> float:
        """From 0 to 1, as the variance moves by about its own size."""
        put, v = self.task.put, self.task.v
        typical = scales(put, float(v.min()), self.domain).variance
        memory = put.memory(put.maturity)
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
        foci += self._date_foci(variance, peak)
        for level in {put.floor, put.ceiling} & {self.domain.left, self.domain.right}:
            foci.append(_focus(level, peak, _BARRIER))
        return foci

    def _date_foci(self, variance: float, peak: float) -> list[Focus]:
        """Where an event meets what another has left, the nodes must tell the two apart."""
        terms, maturity, foci = self.terms, self.task.put.maturity, []
        gaps = np.diff([*(date.tau for date in terms.dates if date.fixing), maturity])
        for level in terms.alive:
            if self.domain.left < level < self.domain.right:
                between = max(min(math.sqrt(variance * maturity / gaps.size), peak), peak / 100)
                foci.append(_focus(level, between, _FIXING))
                if (closest := math.sqrt(variance * gaps.min())) < between / 4:
                    foci.append(_focus(level, max(closest, between / 3000), _CLOSE))
        # How far exercise before a dividend starts from the payoff's kink.
        moves = [
            max(math.sqrt(variance * d.tau), d.dividend)
            for d in terms.dates
            if d.exercise and d.dividend
        ]
        if (apart := min(moves, default=peak)) < peak / 4:
            foci.append(_focus(0, max(apart, peak / 100), _CLOSE))
        return foci

    @cached_property
    def _v_foci(self) -> list[Focus]:
        low, high = float(self.task.v.min()), float(self.task.v.max())
        typical = max(scales(self.task.put, low, self.domain).variance, 1e-5 * self.domain.cap)
        has_barrier = _levels(self.task, self.terms)
        nearby = min(typical, max(low, typical / 4))
        return [
            _focus(0, nearby, _NO_VARIANCE_AT_A_BARRIER if has_barrier else _NO_VARIANCE),
            _focus(low, max(nearby, (high - low) / 2), _OWN_VARIANCE[self.terms.american]),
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


def _between_fixings(task: Task, terms: Terms, variance: float, leak: float) -> tuple[float, float]:
    """Beyond a barrier, the mesh need reach only as far as a path goes between two fixings."""
    put, taus = task.put, [date.tau for date in terms.dates if date.fixing]
    if (longest := np.diff([0, *taus, put.maturity]).max()) > put.maturity / 4:
        return -math.inf, math.inf
    starts = np.append(task.x, [0, *_levels(task, terms)])
    brief = replace(put, maturity=longest, periods=())
    left, right, *_ = domain.choose(
        brief, starts, np.array([variance]), leak / len(taus), _bends(task, terms)
    )
    extra = put.sway + _MARGIN * max(starts.min() - left, right - starts.max())
    return min(left - extra, terms.alive[0]), max(right + extra, terms.alive[1])


def _levels(task: Task, terms: Terms) -> list[float]:
    """The x of each barrier."""
    return [x for x in (*terms.alive, task.put.floor, task.put.ceiling) if math.isfinite(x)]


def _bends(task: Task, terms: Terms) -> list[float]:
    """The x near which the value is not linear in the spot."""
    put = task.put
    bends = [0.0, *_levels(task, terms)]
    for now in put.pieces if terms.has_exercise else ():
        if now.rate * now.dividend > 0:  # exercise also changes at S/K = r/q
            bends.append(min(max(math.log(now.rate / now.dividend), -14), 0) - _MARGIN)
    if terms.dividends:  # they move each bend up, and make one where the spot cannot pay them
        spots = terms.spot(np.array(bends)) + sum(terms.dividends)
        bends += list(terms.coordinate(np.append(spots, max(min(terms.dividends), 1e-4))))
    return bends
