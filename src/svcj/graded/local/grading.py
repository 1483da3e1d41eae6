"""Where the local solver's nodes go.

Nodes gather around *foci* (see `mesh.Focus`): the places where the price bends sharply, and the
points at which it is wanted. This module lists the foci of a contract, and chooses its domain.

The constants decide how long a price takes, and not how accurate it is, since the error estimate
judges any mesh. They were fitted to the seeds below 2,000 of `benchmarks/cases.py`. To fit one
again, change it and compare the times in `python -m benchmarks ordinary`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.graded.local.axis import LocalAxis
from svcj.graded.local.terms import Terms
from svcj.graded.mesh import Focus, even_nodes, mapped, scales
from svcj.graded.task import PutTask
from svcj.parts import domain
from svcj.parts.domain import MeshDomain
from svcj.support.arrays import TINY


class _Shape(NamedTuple):
    """The shape of one kind of focus."""

    width: float  # as a multiple of a length that depends on the kind
    weight: float  # the focus gets nodes in proportion to this

    def at(self, centre: float, length: float, strength: float = 1) -> Focus:
        return Focus(centre, self.width * length, strength * self.weight)


# Foci in x. The "spread" and the "peak" are the two widths of the density of x in `mesh.Scales`.
# The payoff's kink. Its length is the peak.
_STRIKE = _Shape(width=0.7, weight=0.5)
# The middle of the points. Its length is the spread, or more if the points lie further apart.
_POINTS = _Shape(width=1.0, weight=0.5)
# Today's exercise boundary. Its length is its distance from the strike.
_BOUNDARY = _Shape(width=0.25, weight=1.0)
# Where the drift takes the payoff's kink at variance 0, unsmoothed. Its length is the peak.
_DRIFTED_STRIKE = _Shape(width=0.7, weight=1.0)
# A barrier with fixings. Its length is the distance that x diffuses between two of them.
_FIXING = _Shape(width=0.3, weight=0.8)
# Two cuts that come close. Its length is the distance that x moves between them.
_CLOSE_CUTS = _Shape(width=1.0, weight=0.3)
# A continuous barrier. Its length is the peak.
_BARRIER = _Shape(width=0.03, weight=0.7)

# Foci in the variance. The length of each is a typical variance.
# Variance 0, where the price is least smooth. There it even jumps at a barrier.
_ZERO_VARIANCE = _Shape(width=0.3, weight=0.5)
_ZERO_VARIANCE_WITH_BARRIER = _Shape(width=0.06, weight=0.6)
# The least variance among the points.
_ASKED_VARIANCE = _Shape(width=2.2, weight=1.0)
_ASKED_VARIANCE_IF_AMERICAN = _Shape(width=0.6, weight=1.0)

_LEAST_BOUNDARY_STRENGTH = 0.3  # its focus weakens with its distance from the points, down to this
_LEAST_LENGTH = 1e-3  # of the spread and the peak
_LEAST_SHARE_OF_DRIFT = 0.05  # they are also at least this share of the way that a kink drifts
_MARGIN = 0.2  # the share of the domain's width that it reaches beyond the points and the strike
_LEAST_START = 0.02  # of the strike: the domain does not follow dividends to a lower spot

# `domain.choose` gives the top variance for the spectral solver. Five-point differences extrapolate
# less well than its polynomial, so we multiply that top by these factors. With a barrier and no
# variance jumps the smaller one is enough, since few paths reach a high variance and survive.
_CAP_FACTOR = 2.0
_CAP_FACTOR_WITH_BARRIER = 1.2

# The largest ratio of neighbouring cells. At 3, the one-sided spacing at an end would be 0.
_STEEPEST = 2.2


@dataclass(frozen=True)
class LocalGrading:
    """The domain and the foci for one task. It makes axes with any number of nodes."""

    task: PutTask
    terms: Terms
    domain: MeshDomain
    # A first guess of today's exercise boundary: its x at the least variance among the points, and
    # at the least variance of the domain. NaN where there is none.
    boundary: tuple[float, float] = math.nan, math.nan

    @classmethod
    def of(cls, task: PutTask, terms: Terms, leak: float) -> "LocalGrading":
        """On a domain whose edges change the value by about `leak` at most."""
        put, leak = task.put, task.unweighted(leak)
        spots_after_dividends = np.maximum(terms.spot(task.x) - sum(terms.dividends), _LEAST_START)
        starts = np.append(task.x, terms.coordinate(spots_after_dividends))
        found = domain.choose(put, starts, task.v, leak, _bends(task, terms))

        # An edge that no path reaches can have a value that is far off. That does no harm at a
        # distance, but it shows in the nearest cells, so these must not hold the points.
        margin = _MARGIN * (found.right - found.left)
        points_and_strike = np.append(task.x, 0)
        left = max(min(found.left, points_and_strike.min() - margin), put.floor)
        right = min(max(found.right, points_and_strike.max() + margin), put.ceiling)
        lowest, highest = _reach_between_fixings(task, terms, found.cap, leak)

        few_survive = _barriers(task, terms) and not put.upsilon
        cap = found.cap * (_CAP_FACTOR_WITH_BARRIER if few_survive else _CAP_FACTOR)
        chosen = MeshDomain(max(left, lowest), min(right, highest), found.least, cap)
        return cls(task, terms, chosen)

    def widened(self) -> "LocalGrading":
        return replace(self, domain=self.domain.widened(self.task.put))

    def spans(self) -> tuple[float, float]:
        """The lengths of both axes in their mapped coordinates. A longer one needs more nodes."""
        in_x = mapped(np.array([self.domain.left, self.domain.right]), self._x_foci)
        in_v = mapped(np.array([self.domain.least, self.domain.cap]), self._v_foci)
        return float(np.ptp(in_x)), float(np.ptp(in_v))

    def unrest(self) -> float:
        """How much the variance moves: 0 if not at all, and 1 if by half its size or more."""
        put, v = self.task.put, self.task.v
        typical = scales(put, float(v.min()), self.domain).variance
        memory = put.memory(put.maturity)
        diffusion = put.sigma * math.sqrt(typical * memory)
        drift = np.abs(put.inflow - put.kappa * v).max() * memory
        moves = diffusion + drift + put.upsilon + np.ptp(v)
        return min(float(2 * moves / max(typical, _LEAST_LENGTH**2)), 1)

    @property
    def kink(self) -> float:
        """An x that is safely above the exercise boundary at variance 0: half way to the strike."""
        _, at_least_variance = self.boundary
        return at_least_variance / 2 if math.isfinite(at_least_variance) else -math.inf

    def x_axis(self, size: int) -> LocalAxis:
        return _axis(self.domain.left, self.domain.right, size, self._x_foci)

    def v_axis(self, size: int) -> LocalAxis:
        """If all points have one variance, it becomes a node: the price can kink between nodes."""
        pin = float(self.task.v[0]) if np.ptp(self.task.v) == 0 else None
        return _axis(self.domain.least, self.domain.cap, size, self._v_foci, pin)

    @cached_property
    def _x_foci(self) -> list[Focus]:
        put, x = self.task.put, self.task.x
        spread, peak, variance = scales(put, float(self.task.v.min()), self.domain)
        # As τ grows, the drift moves a kink from 0 to here. If that is to the right, no exercise
        # removes the kink, and a narrow focus would lose it on the way.
        drifted_strike = -put.spot_drift * put.maturity
        least = max(_LEAST_LENGTH, -_LEAST_SHARE_OF_DRIFT * put.spot_drift * put.maturity)
        spread, peak = max(spread, least), max(peak, least)

        low, high = np.clip([x.min(), x.max()], self.domain.left, self.domain.right)
        travel = abs(drifted_strike) + put.sway + sum(self.terms.dividends)
        foci = [
            _STRIKE.at(0, peak),
            _POINTS.at((low + high) / 2, max(spread, (high - low) / 2, travel / 4)),
            *self._boundary_foci(low, spread, peak),
        ]
        _, boundary_at_least_variance = self.boundary
        exercise_removes_kink = boundary_at_least_variance > drifted_strike  # never, if it is NaN
        if not exercise_removes_kink:
            foci.append(_DRIFTED_STRIKE.at(drifted_strike, peak, self._stickiness**2))
        foci += self._fixing_foci(variance, peak)
        foci += self._dividend_foci(variance, peak)
        return foci + [_BARRIER.at(end, peak) for end in self.domain.barrier_ends(put)]

    @property
    def _stickiness(self) -> float:
        """From 0 to 1, how long the variance stays near 0: longer as Feller's condition fails."""
        put = self.task.put
        if self.domain.least > 0:
            return 0.0
        return put.sigma**2 / (put.sigma**2 + 4 * put.inflow + TINY)

    def _boundary_foci(self, lowest_point: float, spread: float, peak: float) -> list[Focus]:
        """At the exercise boundary. That at variance 0 matters only if the variance stays there."""
        foci = []
        for critical, importance in zip(self.boundary, (1, self._stickiness), strict=True):
            if math.isfinite(critical):
                from_strike = max(min(abs(critical), 3 * spread), peak / 30)
                from_points = max(lowest_point - critical, 0) / (2 * spread)
                strength = max(1 / (1 + from_points**2), _LEAST_BOUNDARY_STRENGTH)
                foci.append(_BOUNDARY.at(critical, from_strike, importance * strength))
        return foci

    def _fixing_foci(self, variance: float, peak: float) -> list[Focus]:
        """At each barrier with fixings: one focus for their usual gap, and one for a short gap."""
        maturity, foci = self.task.put.maturity, []
        gaps = np.diff([*self.terms.fixing_taus, maturity])
        for barrier in self.terms.alive:
            if self.domain.left < barrier < self.domain.right:
                usual = max(min(math.sqrt(variance * maturity / gaps.size), peak), peak / 100)
                foci.append(_FIXING.at(barrier, usual))
                shortest = math.sqrt(variance * gaps.min())
                if shortest < usual / 4:
                    foci.append(_CLOSE_CUTS.at(barrier, max(shortest, usual / 3000)))
        return foci

    def _dividend_foci(self, variance: float, peak: float) -> list[Focus]:
        """Exercise at a small dividend shortly before maturity cuts u close to the strike."""
        distances = [
            max(math.sqrt(variance * date.tau), date.dividend)
            for date in self.terms.dates
            if date.exercise and date.dividend
        ]
        nearest = min(distances, default=peak)
        return [_CLOSE_CUTS.at(0, max(nearest, peak / 100))] if nearest < peak / 4 else []

    @cached_property
    def _v_foci(self) -> list[Focus]:
        low, high = float(self.task.v.min()), float(self.task.v.max())
        mean = max(scales(self.task.put, low, self.domain).variance, 1e-5 * self.domain.cap)
        typical = min(mean, max(low, mean / 4))  # today's, held between mean/4 and the mean
        has_barrier = _barriers(self.task, self.terms)
        zero = _ZERO_VARIANCE_WITH_BARRIER if has_barrier else _ZERO_VARIANCE
        asked = _ASKED_VARIANCE_IF_AMERICAN if self.terms.american else _ASKED_VARIANCE
        return [zero.at(0, typical), asked.at(low, max(typical, (high - low) / 2))]


def _axis(
    left: float, right: float, size: int, foci: list[Focus], pin: float | None = None
) -> LocalAxis:
    """An axis of `size` nodes. The sharpest foci are widened until its cells grow gently."""
    least_width = min(focus.width for focus in foci)
    while True:
        widened = [focus._replace(width=max(focus.width, least_width)) for focus in foci]
        nodes = even_nodes(left, right, size, widened, pin)
        steepest = np.exp(np.abs(np.diff(np.log(np.diff(nodes)))).max())
        if steepest <= _STEEPEST or least_width > right - left:
            return LocalAxis(nodes)
        least_width *= 2


def _reach_between_fixings(
    task: PutTask, terms: Terms, variance: float, leak: float
) -> tuple[float, float]:
    """The range of x that matters if fixings are frequent, and else the whole line.

    A path beyond a barrier dies at the next fixing, so the mesh need reach only as far as a path
    can go in the longest time between two fixings.
    """
    put, taus = task.put, terms.fixing_taus
    longest_gap = np.diff([0, *taus, put.maturity]).max()
    if longest_gap > put.maturity / 4:
        return -math.inf, math.inf
    starts = np.append(task.x, [0, *_barriers(task, terms)])
    one_gap = replace(put, maturity=longest_gap, periods=())
    found = domain.choose(
        one_gap, starts, np.array([variance]), leak / len(taus), _bends(task, terms)
    )
    extra = put.sway + _MARGIN * max(starts.min() - found.left, found.right - starts.max())
    lower, upper = terms.alive  # on a side with no barrier, these are infinite
    return min(found.left - extra, lower), max(found.right + extra, upper)


def _barriers(task: PutTask, terms: Terms) -> list[float]:
    """The x of each barrier, with fixings or continuous."""
    return [x for x in (*terms.alive, task.put.floor, task.put.ceiling) if math.isfinite(x)]


def _bends(task: PutTask, terms: Terms) -> list[float]:
    """The x near which the value is not linear in the spot, so that the far field is wrong."""
    bends = [0.0, *_barriers(task, terms)]
    if terms.has_exercise:
        # Exercise earns the interest rK and gives up the yield qS, so it also changes at S/K = r/q.
        for piece in task.put.pieces:
            if piece.rate * piece.dividend > 0:
                break_even = math.log(piece.rate / piece.dividend)
                bends.append(min(max(break_even, -14), 0) - _MARGIN)  # e⁻¹⁴ is below 1e-6
    if terms.dividends:
        # Dividends move each bend to a higher spot, and add one where the spot cannot pay them.
        raised = terms.spot(np.array(bends)) + sum(terms.dividends)
        cannot_pay = max(min(terms.dividends), 1e-4)
        bends += list(terms.coordinate(np.append(raised, cannot_pay)))
    return bends


moved.keep_old_names(__name__)
