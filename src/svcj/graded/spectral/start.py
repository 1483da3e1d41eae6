"""Initial values that keep the order of the scheme, although the payoff has a kink."""

import numpy as np

from svcj.graded.axes import SpotAxis
from svcj.parts.put import payoff
from svcj.support.arrays import Floats

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)


def smoothed_payoff(axis: SpotAxis) -> Floats:
    """The payoff at the nodes, corrected at those whose basis function covers the strike.

    The payoff has two smooth branches, 1 − eˣ and 0. A node takes the value of its own branch, plus
    the mean over its basis function of the payoff's departure from that branch. Sums over the nodes
    then match integrals of the payoff against smooth functions to high order.
    """
    x, (pieces, index) = axis.nodes, axis.pieces
    starts, ends = x[:-1], x[1:]
    strike = np.clip(0, starts, ends)  # it splits each cell, and one part may be empty

    def integral(low: Floats, high: Floats, times_branch: bool) -> Floats:
        """For each node, ∫ basis·(1 − eʸ) or ∫ basis, over [low, high] in every cell."""
        lengths = (high - low)[:, None]
        y = low[:, None] + lengths * (1 + _GAUSS_NODES) / 2
        weights = lengths * _GAUSS_WEIGHTS / 2
        if times_branch:
            weights = weights * -np.expm1(y)
        powers = np.polynomial.polynomial.polyvander(y - starts[:, None], len(pieces) - 1)
        moments = np.einsum("cq,cqk->kc", weights, powers)  # c is a cell, q a point, k a power
        by_cell_and_node = (moments[:, :, None] * pieces).sum(axis=0)
        return np.bincount(index.ravel(), by_cell_and_node.ravel()).astype(float)

    left_of_strike = integral(starts, strike, times_branch=True)
    right_of_strike = integral(strike, ends, times_branch=True)
    departure = np.where(x < 0, -right_of_strike, left_of_strike)
    return payoff(x) + departure / integral(starts, ends, times_branch=False)
