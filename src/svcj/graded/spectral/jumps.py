"""The spectral solver's jump integral,  Ju = E[u(x + Y, v + Z)].

The jump in x is Y = ρ_J·Z + N, where N is normal and independent of the exponential Z. So J is the
product of two averages, which commute.

The average over N is a dense matrix in x: the density integrated against the interpolant, so any
width works. The average over Z needs no quadrature. With υ for the mean of Z,
w = E[u(x + ρ_J Z, v + Z)] solves the transport equation

    w − υ (ρ_J w_x + w_v) = u.
"""

import numpy as np
import scipy

from svcj import moved
from svcj.graded.axes import SpectralMesh
from svcj.graded.spectral.banded import BandedLU, KroneckerSum
from svcj.parts.averages import normal_average
from svcj.parts.put import Put
from svcj.support import normal
from svcj.support.arrays import Floats


class SpectralJumpIntegral:
    """Call it with u and τ for Ju. Left of the mesh u is the put's far field, and right of it 0."""

    def __init__(self, put: Put, mesh: SpectralMesh) -> None:
        x, std = mesh.x.nodes, max(put.jump_std, normal.NARROWEST)
        self._put, self._left = put, float(x[0])
        self._normal = normal_average(mesh.x, put.jump_mean, std, x)
        # From each node: the chance that N lands left of the mesh, and E[eˣ] over that event.
        gap = (x[0] - x - put.jump_mean) / std
        self._chance_left = scipy.special.ndtr(gap)[:, None]
        log_mean = x + put.jump_mean + std**2 / 2 + scipy.special.log_ndtr(gap - std)
        self._mean_exp_left = np.exp(log_mean)[:, None]

        # The mean of ρ_J·Z. The average over Z multiplies eˣ by 1 / (1 − this).
        self._shift = put.upsilon * put.jump_correlation
        self._exponential = _exponential_average(put, mesh) if put.upsilon > 0 else None
        # The average over Z looks one way in x, and needs values beyond that edge alone. If the
        # edge is a barrier, u is 0 beyond it but its normal average is not, so Z must go first.
        # Otherwise it goes last, so that no average needs its values beyond the other edge.
        edge_ahead = x[0] if self._shift < 0 else x[-1]
        self._exponential_first = edge_ahead in (put.floor, put.ceiling)

    def __call__(self, u: Floats, tau: float) -> Floats:
        cash, share = self._put.far_field(tau, self._left)
        if self._exponential is None:
            return self._normal_average(u, cash, share)
        if self._exponential_first:
            return self._normal_average(self._exponential.solve(u), cash, share / (1 - self._shift))
        w = self._normal_average(u, cash, share)
        if self._shift < 0:  # on the left edge, take the average in x from the far field's form
            w[0] = cash + (w[0] - cash) / (1 - self._shift)
        return self._exponential.solve(w)

    def _normal_average(self, u: Floats, cash: float, share: float) -> Floats:
        """Of a function that is u on the mesh, cash − share·eˣ left of it, and 0 right of it."""
        w: Floats = self._normal @ u + (cash * self._chance_left - share * self._mean_exp_left)
        return w


def _exponential_average(put: Put, mesh: SpectralMesh) -> BandedLU:
    """The factors of the transport equation. On the edge that ρ_J points to, w_x is left out."""
    identity_in_x, d_x = mesh.x.upwind(put.jump_correlation)
    if put.jump_correlation:
        edge_ahead = 0 if put.jump_correlation < 0 else -1
        d_x[edge_ahead] = 0
    d_v = mesh.v.upwind(np.ones(mesh.v.size))
    slope = KroneckerSum([(put.jump_correlation * d_x, np.eye(len(d_v))), (identity_in_x, d_v)])
    return slope.resolvent(put.upsilon)


moved.keep_old_names(__name__)
