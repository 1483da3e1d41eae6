"""How far the mesh must reach, in x and in the variance.

At an edge, the solvers impose a value that is only roughly right. We put the edges where that
changes the price by at most the *leak*. Small chances are handled by their *depth*, which is
−log of the chance, so that the depth of two events in a row is the sum of theirs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.parts.put import Put
from svcj.parts.tails import Tail
from svcj.support.arrays import Floats

_DISTANCES = np.geomspace(1e-5, 60, 250)  # the candidates for the distance of an edge in x

# A widened domain gains this share of its width at each end of x, and this factor in the variance.
_WIDER_IN_X = 0.08
_WIDER_IN_VARIANCE = 1.25

# The bottom of the variance.
_MOST_CORRELATION = 0.95  # a more degenerate diffusion is unstable at a bottom above 0
_BOTTOM_MARGIN = 0.7  # the bottom is this share of the lowest likely variance
_LEAST_BOTTOM = 0.05  # of the variance asked for; a lower bottom gains nothing over 0

# The top of the variance. The solution extrapolates well across it, so a path that reaches it does
# little harm, and its depth need only be this share of the leak's.
_CAP_DEPTH = 0.3
_CAP_MARGIN = 0.02  # times the depth and the mean variance: room for a variance that hardly moves
_CAP_FACTOR_WITH_INFLOW = 3  # if the variance still drifts up at the top, errors there travel in
_LEAST_CAP = 1e-6


class MeshDomain(NamedTuple):
    """x from `left` to `right`, and the variance from `least` to `cap`."""

    left: float
    right: float
    least: float
    cap: float

    def widened(self, put: Put) -> "MeshDomain":
        """With every edge clearly further out, unless it is a barrier or variance 0."""
        margin = _WIDER_IN_X * (self.right - self.left)
        left, right = max(self.left - margin, put.floor), min(self.right + margin, put.ceiling)
        least, cap = self.least / _WIDER_IN_VARIANCE, _WIDER_IN_VARIANCE * self.cap
        return MeshDomain(left, right, least, cap)

    def barrier_ends(self, put: Put) -> set[float]:
        """The ends of x that are continuous barriers."""
        return {put.floor, put.ceiling} & {self.left, self.right}


def choose(put: Put, x: Floats, v: Floats, leak: float, bends: Sequence[float] = ()) -> MeshDomain:
    """Edges that change the value at the points (x, v) by about `leak` at most.

    The value at an edge of x is that of a payoff which is linear in the spot. So the edge does harm
    only on paths that reach it and then return to where the payoff bends, and its cost is the
    product of two tail probabilities. `bends` lists those places, if the strike is not the only
    one.
    """
    depth = -math.log(leak)
    rise, fall = Tail(put, 1), Tail(put, -1)
    lowest, highest, variance = float(x.min()), float(x.max()), float(v.max())

    def round_trip(out: Tail, back: Tail, outermost: float, innermost: float) -> float:
        """The least distance from a bend at which a visit and a return are unlikely enough.

        The points lie from `innermost` to `outermost` beyond the bend, in the direction of `out`.
        """
        # A path that has gone far has a raised variance, which makes its return more likely.
        raised = variance + put.upsilon + out.lift * np.maximum(_DISTANCES - innermost, 0)
        too_likely = out(_DISTANCES - outermost, variance) + back(_DISTANCES, raised) < depth
        first_safe = np.flatnonzero(too_likely).max(initial=-1) + 1
        return float(_DISTANCES[min(first_safe, _DISTANCES.size - 1)])

    def one_way(out: Tail) -> float:
        """The least distance that a path is unlikely enough to go at all."""
        return float(_DISTANCES[np.count_nonzero(out(_DISTANCES[:-1], variance) < depth)])

    low_bend, high_bend = min(0.0, put.ceiling, *bends), max([0.0, *bends])
    if put.at_rest:  # keep the strike on the mesh, and with it any exercise boundary
        lowest, highest = min(lowest, 0.0), max(highest, 0.0)
    left = low_bend - round_trip(fall, rise, low_bend - lowest, low_bend - highest)
    right = high_bend + round_trip(rise, fall, highest - high_bend, lowest - high_bend)
    if bends:  # a bend that no path reaches need not be on the mesh
        left = max(left, lowest - one_way(fall))
        right = min(right, highest + one_way(rise))
    if math.isfinite(put.floor) and fall(lowest - put.floor, variance)[0] < depth:
        left = put.floor  # paths reach this barrier, and the far field would ignore it
    return MeshDomain(
        left=max(left, put.floor),
        right=min(right, put.ceiling),
        least=_least(put, float(v.min()), depth),
        cap=_cap(put, variance, depth),
    )


def _least(put: Put, variance: float, depth: float) -> float:
    """The bottom of the variance: 0, unless the variance stays well above it.

    The price is least smooth near 0, and a global polynomial would feel that even from afar. We
    take √v to be normal, with the standard deviation σ√memory / 2.
    """
    if abs(put.rho) > _MOST_CORRELATION:
        return 0.0
    memory = put.memory(put.maturity)
    lowest_mean = min(variance, variance * (1 - put.kappa * memory) + put.inflow * memory)
    fall_of_root = put.sigma * math.sqrt(memory * depth / 2)
    least = _BOTTOM_MARGIN * max(math.sqrt(max(lowest_mean, 0)) - fall_of_root, 0) ** 2
    return least if least > _LEAST_BOTTOM * variance else 0.0


def _cap(put: Put, variance: float, depth: float) -> float:
    """The top of the variance. √v spreads like a normal variable, and jumps lengthen its tail."""
    memory = put.memory(put.maturity)
    decay = 1 - put.kappa * memory  # e^(−κT), which is above 1 if κ is negative
    sources = put.inflow + put.intensity * put.upsilon
    highest_mean = max(variance, variance * decay + sources * memory)
    tail_length = put.sigma**2 * memory / 2 + put.upsilon * max(1, decay)
    cap = (math.sqrt(highest_mean) + math.sqrt(_CAP_DEPTH * tail_length * depth)) ** 2
    cap += _CAP_MARGIN * depth * highest_mean
    if put.inflow > put.kappa * cap:
        cap *= _CAP_FACTOR_WITH_INFLOW
    return max(cap, _LEAST_CAP)


moved.keep_old_names(__name__)
