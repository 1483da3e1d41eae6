"""One solve of the put on one mesh, and how prices and Greeks are read off it."""

from dataclasses import dataclass

import numpy as np

from svcj import moved
from svcj.graded.axes import SpectralMesh
from svcj.graded.spectral import stepping
from svcj.graded.spectral.system import System
from svcj.parts.put import Put
from svcj.support.arrays import Floats


@dataclass(frozen=True)
class SpectralSurface:
    """Today's u and u_τ on the mesh, which can be read at any point."""

    put: Put
    mesh: SpectralMesh
    u: Floats
    u_tau: Floats

    def jet(self, x: Floats, v: Floats) -> Floats:
        """u, u_x, u_xx, u_v and u_τ at the points (x, v)."""
        left, right = self.mesh.x.nodes[[0, -1]]
        in_x, index = self.mesh.x.weights(np.clip(x, left, right))
        variances, column = np.unique(v, return_inverse=True)
        in_v = self.mesh.v.weights(variances).T

        def near_points(field: Floats) -> Floats:
            """At each point's variance, and at the nodes of its stencil in x."""
            values: Floats = (field @ in_v)[index, column[:, None]]
            return values

        u, u_tau = near_points(self.u), near_points(self.u_tau)
        u_v = near_points(self.u @ self.mesh.v.derivative.T)
        value_weights = in_x[0]
        jet: Floats = np.sum([*(in_x * u), value_weights * u_v, value_weights * u_tau], axis=2)

        jet[:, x < left] = self.put.far_jet(x[x < left], left)
        jet[:, (x >= right) | (x <= self.put.floor)] = 0  # worthless, or knocked out
        return jet


def solve(put: Put, mesh: SpectralMesh, steps: int) -> SpectralSurface:
    """From maturity to today, in so many equal steps."""
    return SpectralSurface(put, mesh, *stepping.march(System(put, mesh), steps))


moved.keep_old_names(__name__)
