"""What both solvers are asked, and what they answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svcj.graded.mesh import Size
from svcj.graded.problem import Put
from svcj.quote import D_X, D_XX, VALUE
from svcj.support.arrays import Floats

ROUNDING = 1e-12
# Where two solves are compared, in cells of x and of the variance from each point. At the point
# itself, their gap may happen to cross 0.
AROUND = np.array([[0, 0], [-1.5, 0], [1.5, 0], [-0.7, -0.5], [0.7, -0.5], [-0.7, 0.5], [0.7, 0.5]])


@dataclass(frozen=True)
class Task:
    """A put, the points where it is wanted, and the weight of an error at each."""

    put: Put
    x: Floats
    v: Floats
    weight: Floats


class Boundary(NamedTuple):
    """The critical x at each τ and variance."""

    taus: Floats
    variances: Floats
    x: Floats


class Estimate(NamedTuple):
    jet: Floats
    errors: Floats  # of the three rows of `judged`, weighted
    size: Size
    boundary: Boundary | None = None
    premium: Floats | None = None  # with dividends: roughly what exercise adds, weighted


def judged(jet: Floats) -> Floats:
    """u, u_x and u_xx − u_x: the value, S·delta and S²·gamma."""
    return np.array([jet[VALUE], jet[D_X], jet[D_XX] - jet[D_X]])


def with_allowances(errors: Floats, leak: float) -> Floats:
    """For the domain and for rounding. A Greek that no solve moves, as after exercise, is exact."""
    uncertain = errors > 0
    uncertain[VALUE] = True
    total: Floats = errors + uncertain * (leak / 3 + ROUNDING / 2)
    return total


def growth(errors: Floats, tol: float, orders: tuple[float, float, float]) -> Floats:
    """By what factor to refine each direction, so that their errors add up to `tol`."""
    # A direction that is already accurate leaves its share of the tolerance to the others.
    spent = np.append(0, np.cumsum(np.sort(errors))[:-1])
    share = ((tol - spent) / np.array([3, 2, 1])).max()
    factors: Floats = (errors / share) ** (1 / np.array(orders))
    return np.clip(np.nan_to_num(factors, nan=2), 1, 2.5)


def affordable(wanted: Floats, least: Size, largest: Size, fits: Callable[[Size], bool]) -> Size:
    """The wanted size, shrunk evenly until it is within the limits of work."""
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
