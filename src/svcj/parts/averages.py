"""Averages of a piecewise polynomial over a normal or an exponential jump, as matrices.

Each integrates its density exactly against the interpolant, so it may be narrower than a cell.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from svcj.parts import polynomials
from svcj.support import normal
from svcj.support.arrays import Floats, Integers


@dataclass(frozen=True)
class Piecewise:
    """Uneven nodes. On each cell, the interpolant is a polynomial through the nearest nodes."""

    nodes: Floats
    piece: int  # nodes in each piece of the interpolant

    @cached_property
    def pieces(self) -> tuple[Floats, Integers]:
        """The basis polynomials on each cell, and the nodes that they belong to.

        The first has the axes (power, cell, place in the stencil). The powers are those of the
        distance from the cell's left node.
        """
        index = polynomials.around(np.arange(self.nodes.size - 1), self.piece, self.nodes.size)
        return polynomials.taylor(self.nodes, self.nodes[:-1], index, self.piece - 1), index

    def cell(self, x: Floats) -> Integers:
        """The number of the cell that holds each point, or of the nearest one."""
        return np.clip(np.searchsorted(self.nodes, x, "right") - 1, 0, self.nodes.size - 2)


def normal_average(axis: Piecewise, mean: float, std: float, at: Floats) -> Floats:
    """The matrix of u ↦ ∫ u(y) N(y; x + mean, std) dy on the mesh. It has a row for each x `at`."""
    x, (pieces, index) = axis.nodes, axis.pieces
    offset = x[:-1, None] - at - mean  # of each cell's left node from each density's centre
    moments = normal.moments(offset, np.diff(x), std, len(pieces) - 1)
    # The integral of each basis polynomial over each cell. A node's weight is the sum of its own.
    integrals = (pieces.transpose(1, 2, 0) @ moments).reshape(index.size, at.size)
    sum_by_node = scipy.sparse.csc_array(
        (np.ones(index.size), index.ravel(), np.arange(index.size + 1))
    )
    matrix: Floats = (sum_by_node @ integrals).T
    return matrix


def exponential_average(v: Floats, mean: float, index: Integers, weights: Floats) -> Floats:
    """The matrix of u ↦ E[u(v + Z)] for an exponential Z, with u constant above the last node.

    The caller integrates over the jumps from each node that land in the cell just above it:
    `weights` has a row for each cell, with the weights on the nodes in that row of `index`.
    """
    within_cell = np.zeros((v.size, v.size))
    np.put_along_axis(within_cell[:-1], index, weights, axis=1)
    within_cell[-1, -1] = 1  # the last cell has no end

    # Z has no memory. So a higher cell counts in the same way, times the chance of reaching it.
    mean_jumps_apart = np.minimum(np.abs(v - v[:, None]) / mean, 50)  # e⁻⁵⁰ is as good as 0
    matrix: Floats = np.triu(np.exp(-mean_jumps_apart)) @ within_cell
    return matrix


def exact_exponential_average(v: Floats, mean: float, piece: int = 6) -> Floats:
    """The matrix of u ↦ E[u(v + Z)], which is exact for the interpolant of u."""
    if mean == 0:
        return np.eye(v.size)
    pieces, index = Piecewise(v, piece).pieces
    k = np.arange(piece)[:, None]
    # Over a cell of length ℓ,  ∫ tᵏ e^(−t/υ)/υ dt = υᵏ k! P(k + 1, ℓ/υ),  where P is the
    # regularised incomplete gamma function.
    share_in_cell = scipy.special.gammainc(k + 1, np.diff(v) / mean)
    moments = mean**k * scipy.special.factorial(k) * share_in_cell
    weights = np.einsum("kc,kcn->cn", moments, pieces)  # k is a power, c a cell, n a node
    return exponential_average(v, mean, index, weights)
