"""What both solvers are asked, what they answer, and the rules of refinement that they share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.graded.mesh import Size
from svcj.parts.put import Put
from svcj.quote import D_X, D_XX, VALUE
from svcj.support.arrays import Floats

ROUNDING = 1e-12  # the least error that a solve can claim, in units of the strike
LEAK_DIVISOR = 10  # the edges of the domain may cause the tolerance over this
MOST_ROUNDS = 6  # of refinement
FEWEST_X_NODES = 32  # with fewer, the coarse solves have too few nodes for their stencils
FEWEST_VARIANCE_NODES = 10
_MOST_LEAK = 1e-3  # however loose the tolerance
_MOST_GROWTH = 2.5  # of one count in one round
_LEAST_GAIN = 1.1  # in nodes times steps: a smaller refinement is not worth a round

# The gap between two solves may happen to cross 0 at a point. So they are compared at all these
# offsets from it, in cells of x and of the variance. The first is the point itself.
AROUND = np.array([[0, 0], [-1.5, 0], [1.5, 0], [-0.7, -0.5], [0.7, -0.5], [-0.7, 0.5], [0.7, 0.5]])


class ByDirection(NamedTuple):
    """A number for each direction in which a solve can be refined."""

    x: float
    variance: float
    time: float


@dataclass(frozen=True)
class PutTask:
    """A put, and the points (x, v) at which its value is wanted.

    An error of u at a point, times that point's `weight`, is an error in units of the strike. The
    weight is 1 for a put, and S/K for a mirrored call.
    """

    put: Put
    x: Floats
    v: Floats
    weight: Floats

    def unweighted(self, leak: float) -> float:
        """The leak of u that keeps the weighted error within `leak` at every point."""
        return float(min(leak / self.weight.max(), _MOST_LEAK))


class Boundary(NamedTuple):
    """The exercise boundary: `x[i, j]` at `taus[i]` and `variances[j]`."""

    taus: Floats
    variances: Floats
    x: Floats


class Estimate(NamedTuple):
    """A solver's answer to a task. Its arrays have a column for each point."""

    jet: Floats
    errors: Floats  # of the three rows of `judged`, weighted
    size: Size  # of the finest solve
    boundary: Boundary | None = None
    # Roughly what early exercise adds to the value, weighted. Given only with cash dividends.
    premium: Floats | None = None


def judged(jet: Floats) -> Floats:
    """What we estimate errors for: the value u, S·delta = u_x, and S²·gamma = u_xx − u_x."""
    return np.array([jet[VALUE], jet[D_X], jet[D_XX] - jet[D_X]])


def with_allowances(errors: Floats, leak: float) -> Floats:
    """Add what a comparison of solves can miss: some of the leak, and rounding.

    A Greek on which all solves agree exactly, as where the option is exercised, stays exact.
    """
    is_uncertain = errors > 0
    is_uncertain[VALUE] = True
    total: Floats = errors + np.where(is_uncertain, leak / 3 + ROUNDING / 2, 0)
    return total


def growth(errors: Floats, tol: float, orders: tuple[float, float, float]) -> Floats:
    """The factor by which to refine each direction, so that their errors add up to `tol`."""
    # Each direction may err by a third of the tolerance. But if the one or two most accurate err by
    # less, the others share what those leave.
    used_by_most_accurate = np.append(0, np.cumsum(np.sort(errors))[:-1])
    allowed = ((tol - used_by_most_accurate) / np.array([3, 2, 1])).max()
    factors: Floats = (errors / allowed) ** (1 / np.array(orders))
    return np.clip(np.nan_to_num(factors, nan=2), 1, _MOST_GROWTH)


def affordable(wanted: Floats, least: Size, largest: Size, fits: Callable[[Size], bool]) -> Size:
    """The wanted counts, held between two sizes, and shrunk evenly until `fits` accepts them."""
    while True:
        size = Size(*map(int, np.maximum(np.minimum(np.ceil(wanted), largest), least)))
        if fits(size) and size.steps <= largest.steps:
            return size
        if size == least:
            raise ValueError(
                f"jump_intensity * maturity needs {least.steps} time steps, but graded takes at "
                f"most {largest.steps}: lower one of them"
            )
        wanted = 0.97 * np.minimum(wanted, largest)


def is_held_back(tried: Size, wanted: Floats, granted: Size) -> bool:
    """True if a larger size is wanted, but the limits of work grant little more than was tried."""
    return bool(math.prod(granted) < _LEAST_GAIN * math.prod(tried) < math.prod(wanted))


moved.keep_old_names(__name__)
