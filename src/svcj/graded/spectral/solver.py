"""One solve of the put on one mesh."""

from dataclasses import dataclass

import numpy as np

from svcj.graded.axes import Mesh
from svcj.graded.problem import Put
from svcj.graded.spectral import stepping
from svcj.graded.spectral.system import System
from svcj.support.arrays import Floats


@dataclass(frozen=True)
class Surface:
    """Today's solution, which can be read at any point."""

    put: Put
    mesh: Mesh
    u: Floats
    u_tau: Floats

    def jet(self, x: Floats, v: Floats) -> Floats:
        """u, u_x, u_xx, u_v and u_τ at the points (x, v)."""
        fields = self.u, self.u @ self.mesh.v.derivative.T, self.u_tau
        left, right = self.mesh.x.nodes[[0, -1]]
        in_x, index = self.mesh.x.weights(np.clip(x, left, right))
        variances, column = np.unique(v, return_inverse=True)
        in_v = self.mesh.v.weights(variances).T
        u, *rest = ((field @ in_v)[index, column[:, None]] for field in fields)
        rows = np.sum([*(in_x * u), *(in_x[0] * field for field in rest)], axis=2)

        rows[:, x < left] = self.put.far_jet(x[x < left], left)
        rows[:, (x >= right) | (x <= self.put.floor)] = 0
        result: Floats = rows
        return result


def solve(put: Put, mesh: Mesh, steps: int) -> Surface:
    return Surface(put, mesh, *stepping.march(System(put, mesh), steps))
