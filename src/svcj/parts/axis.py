"""One axis of the mesh: the nodes  centre + width·sinh ξ,  with ξ evenly spaced."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from svcj.parts import polynomials
from svcj.parts.averages import Piecewise
from svcj.support.arrays import Floats, Integers

PIECE = 6  # nodes in each piece of an interpolant, which then errs less than the scheme does
_GROWTH = 1.1  # of the cells that extend given nodes


@dataclass(frozen=True)
class Axis:
    """Nodes that are gathered at a point.

    Parameters
    ----------
    low, high : float
        The first and the last node.
    centre : float
        Where the cells are smallest. It may lie at an end.
    width : float
        The cells are about even within this distance of the centre, and grow beyond it.
    cells : int
        How many there are. The attribute `nodes` has one more entry.

    Examples
    --------
    >>> svcj.parts.Axis(low=0, high=1, centre=0, width=0.1, cells=4).nodes.round(2)
    array([0.  , 0.08, 0.21, 0.47, 1.  ])
    """

    low: float
    high: float
    centre: float
    width: float
    cells: int

    def __post_init__(self) -> None:
        if not (self.low < self.high and self.width > 0 and self.cells >= 1):
            raise ValueError(f"{self} is no axis: give low < high, a width above 0, and some cells")

    def to_xi(self, position: Floats | float) -> Floats:
        xi: Floats = np.arcsinh((position - self.centre) / self.width)
        return xi

    def from_xi(self, xi: Floats) -> Floats:
        return self.centre + self.width * np.sinh(xi)

    @cached_property
    def xi(self) -> Floats:
        return np.linspace(self.to_xi(self.low), self.to_xi(self.high), self.cells + 1)

    @cached_property
    def nodes(self) -> Floats:
        return np.concatenate([[self.low], self.from_xi(self.xi[1:-1]), [self.high]])

    @property
    def h(self) -> float:
        """The step in ξ."""
        return float(self.xi[1] - self.xi[0])

    def extended(self, low: float, high: float) -> Axis:
        """With more nodes by the same rule, until they cover `low` and `high`."""
        below = max(math.ceil((self.xi[0] - self.to_xi(low)) / self.h), 0)
        above = max(math.ceil((self.to_xi(high) - self.xi[-1]) / self.h), 0)
        ends = self.from_xi(self.xi[[0, -1]] + self.h * np.array([-below, above]))
        return Axis(ends[0], ends[1], self.centre, self.width, below + self.cells + above)

    def interpolation(self, positions: Floats) -> tuple[Floats, Integers]:
        """Lagrange's weights in ξ, and the numbers of their nodes, each along a new last axis."""
        # The place of each position on the axis, as a fractional node number.
        number = np.clip((self.to_xi(positions.ravel()) - self.xi[0]) / self.h, 0, self.cells)
        index = polynomials.around(number.astype(np.intp), PIECE, self.cells + 1)
        weights = np.vander(number - index[:, 0], PIECE, increasing=True) @ _LAGRANGE
        return weights.reshape(*positions.shape, PIECE), index.reshape(*positions.shape, PIECE)


# Column k holds the coefficients of the polynomial that is 1 at node k, and 0 at the others.
_LAGRANGE = np.linalg.inv(np.vander(np.arange(float(PIECE)), increasing=True))


class GivenAxis(Piecewise):
    """Any rising nodes, with the methods of `Axis` that the jump integral needs."""

    @property
    def low(self) -> float:
        return float(self.nodes[0])

    @property
    def high(self) -> float:
        return float(self.nodes[-1])

    def extended(self, low: float, high: float) -> GivenAxis:
        """With more nodes, until they cover `low` and `high`."""
        below, above = _growing(self.nodes[1::-1], low), _growing(self.nodes[-2:], high)
        return GivenAxis(np.concatenate([below[::-1], self.nodes, above]), self.piece)

    def interpolation(self, positions: Floats) -> tuple[Floats, Integers]:
        """Lagrange's weights, and the numbers of their nodes, each along a new last axis."""
        at = np.clip(positions.ravel(), self.low, self.high)
        index = polynomials.around(self.cell(at), self.piece, self.nodes.size)
        (weights,) = polynomials.taylor(self.nodes, at, index, 0)
        return weights.reshape(*positions.shape, -1), index.reshape(*positions.shape, -1)


def _growing(last_two: Floats, goal: float) -> Floats:
    """Nodes that go on from these two until they pass the goal. Each cell is a little longer."""
    nodes, cell = [last_two[1]], last_two[1] - last_two[0]
    while (goal - nodes[-1]) * cell > 0:
        cell *= _GROWTH
        nodes.append(nodes[-1] + cell)
    return np.array(nodes[1:])


def as_axis(given: Axis | ArrayLike, fewest: int = PIECE) -> Axis | GivenAxis:
    """An `Axis` as it is, or else the nodes as an axis. Either needs at least `fewest` nodes."""
    axis = given if isinstance(given, Axis) else GivenAxis(np.asarray(given, float), PIECE)
    nodes = axis.nodes
    if nodes.ndim != 1 or nodes.size < fewest or not (np.diff(nodes) > 0).all():
        raise ValueError(f"the nodes of an axis must rise, and there must be at least {fewest}")
    return axis
