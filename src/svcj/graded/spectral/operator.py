"""The differential part of the PIDE in `problem.py`, on the spectral solver's mesh."""

import numpy as np

from svcj.graded.axes import SpectralMesh
from svcj.graded.spectral.banded import KroneckerSum
from svcj.parts.put import Put


def assemble(put: Put, mesh: SpectralMesh) -> KroneckerSum:
    """Rows at both ends of x are zero, since u is given there. At v = 0 the PIDE holds."""
    identity_in_x, d_x, d_xx = mesh.x.differences()
    v, identity_in_v = mesh.v.nodes[:, None], np.eye(mesh.v.size)
    diffusion = put.sigma**2 / 2 * v * mesh.v.second_derivative
    transport = mesh.v.upwind(put.inflow - put.kappa * mesh.v.nodes)

    terms = [  # each is an operator in x, times one in the variance
        ((d_xx - d_x) / 2, v * identity_in_v),
        (d_x, put.rho * put.sigma * v * mesh.v.derivative),
        (identity_in_x, diffusion + transport - put.rate * identity_in_v),
    ]
    if put.drift:  # upwind, since nothing else damps wiggles at variance 0
        _, upwind_d_x = mesh.x.upwind(put.drift)
        terms.append((put.drift * upwind_d_x, identity_in_v))
    inside = np.ones((mesh.x.nodes.size, 1))
    inside[[0, -1]] = 0
    return KroneckerSum([(inside * in_x, in_v) for in_x, in_v in terms])
