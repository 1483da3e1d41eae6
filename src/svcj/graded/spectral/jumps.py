"""The jump integral  Ju = E[u(x + Y, v + Z)],  as two averages that commute.

The normal part of Y is a dense matrix in x: the density integrated against the interpolant, so
any width works. The exponential Z needs no quadrature: w = E[u(x + ρ_J Z, v + Z)] solves

    w − υ (ρ_J w_x + w_v) = u.
"""

import numpy as np
import scipy

from svcj.graded.axes import Mesh, normal_average
from svcj.graded.problem import Put
from svcj.graded.spectral.banded import BandedLU, KroneckerSum
from svcj.support import normal
from svcj.support.arrays import Floats


class JumpIntegral:
    def __init__(self, put: Put, mesh: Mesh) -> None:
        x, std = mesh.x.nodes, max(put.jump_std, normal.NARROWEST)
        self._put, self._left = put, float(x[0])
        self._normal = normal_average(mesh.x, put.jump_mean, std, x)
        # The chance of landing left of the mesh, and the mean of eˣ over that event.
        gap = (x[0] - x - put.jump_mean) / std
        self._cash = scipy.special.ndtr(gap)[:, None]
        self._share = np.exp(x + put.jump_mean + std**2 / 2 + scipy.special.log_ndtr(gap - std))[
            :, None
        ]
        self._shift = put.upsilon * put.jump_correlation
        self._exponential = _exponential_average(put, mesh) if put.upsilon > 0 else None
        # The exponential average is known beyond the edge that its shift points to, and needs no
        # values beyond the other. So it comes first if it points at a barrier, and else last.
        source = 0 if self._shift < 0 else -1
        self._exponential_first = x[source] in (put.floor, put.ceiling)

    def __call__(self, u: Floats, tau: float) -> Floats:
        cash, share = self._put.far_field(tau, self._left)
        if self._exponential is None:
            return self._average(u, cash, share)
        if self._exponential_first:
            return self._average(self._exponential.solve(u), cash, share / (1 - self._shift))
        w = self._average(u, cash, share)
        if self._shift < 0:  # beyond the left edge, w = cash − c·eˣ
            w[0] = cash + (w[0] - cash) / (1 - self._shift)
        return self._exponential.solve(w)

    def _average(self, u: Floats, cash: float, share: float) -> Floats:
        """The normal average of u, which is cash − share·eˣ left of the mesh and 0 right of it."""
        w: Floats = self._normal @ u + (cash * self._cash - share * self._share)
        return w


def _exponential_average(put: Put, mesh: Mesh) -> BandedLU:
    """The factors of the equation for w. On the edge that ρ_J points to, w_x is left out."""
    same, d_x = mesh.x.upwind(put.jump_correlation)
    if put.jump_correlation:
        source = 0 if put.jump_correlation < 0 else -1
        d_x[source] = 0
    d_v = mesh.v.upwind(np.ones(mesh.v.size))
    slope = KroneckerSum([(put.jump_correlation * d_x, np.eye(len(d_v))), (same, d_v)])
    return slope.resolvent(put.upsilon)
