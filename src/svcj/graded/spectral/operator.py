"""The differential part of the PIDE."""

import numpy as np

from svcj.graded.axes import Mesh
from svcj.graded.problem import Put
from svcj.graded.spectral.banded import KroneckerSum


def assemble(put: Put, mesh: Mesh) -> KroneckerSum:
    """Rows at both ends of x are zero: the values there are given. At v = 0 the PIDE holds."""
    same, d_x, d_xx = mesh.x.differences()
    v, identity = mesh.v.nodes[:, None], np.eye(mesh.v.size)
    transport = mesh.v.upwind(put.inflow - put.kappa * mesh.v.nodes)

    terms = [
        ((d_xx - d_x) / 2, v * identity),
        (d_x, put.rho * put.sigma * v * mesh.v.derivative),
        (same, put.sigma**2 / 2 * v * mesh.v.second_derivative + transport - put.rate * identity),
    ]
    if put.drift:  # upwind, since nothing else damps wiggles at variance 0
        terms.append((put.drift * mesh.x.upwind(put.drift)[1], identity))
    inside = np.pad(np.ones(len(same) - 2), 1)[:, None]
    return KroneckerSum([(inside * in_x, in_v) for in_x, in_v in terms])
