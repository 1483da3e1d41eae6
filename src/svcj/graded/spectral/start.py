"""Initial values that keep the order of the scheme."""

import numpy as np

from svcj.graded.axes import SpotAxis
from svcj.graded.problem import payoff
from svcj.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def smoothed_payoff(axis: SpotAxis) -> Floats:
    """The payoff, averaged over each node's basis function where that covers the strike.

    Sums over the nodes then match integrals of the payoff against smooth functions to high order.
    Only the payoff's departure from the node's own smooth branch is averaged.
    """
    x, (pieces, index) = axis.nodes, axis.pieces
    starts, ends = x[:-1], x[1:]
    kink = np.clip(0, starts, ends)

    def integral(low: Floats, high: Floats, weighted: bool) -> Floats:
        """∫ basis·(1 − eʸ) or ∫ basis, for each node, over [low, high] in each cell."""
        y = low[:, None] + (high - low)[:, None] * (1 + _NODES) / 2
        values = (high - low)[:, None] * _WEIGHTS / 2 * (-np.expm1(y) if weighted else 1)
        powers = np.polynomial.polynomial.polyvander(y - starts[:, None], len(pieces) - 1)
        shares = np.einsum("cq,cqk->kc", values, powers)[:, :, None] * pieces
        return np.bincount(index.ravel(), shares.sum(axis=0).ravel()).astype(float)

    departure = np.where(x < 0, -integral(kink, ends, True), integral(starts, kink, True))
    return payoff(x) + departure / integral(starts, ends, False)
