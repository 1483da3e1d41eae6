"""The PIDE, discretised in space:  u_τ = stiff(u) + jumps(u, τ)."""

import math

import numpy as np

from svcj.graded.axes import SpectralMesh
from svcj.graded.spectral import operator
from svcj.graded.spectral.jumps import SpectralJumpIntegral
from svcj.graded.spectral.start import smoothed_payoff
from svcj.parts.put import Put
from svcj.quote import D_TAU
from svcj.support.arrays import Floats


class System:
    """`stiff` is the differential part, and `jumps` is λ(Ju − u). At both ends of x, u is given."""

    def __init__(self, put: Put, mesh: SpectralMesh) -> None:
        self.put, self.mesh = put, mesh
        self.stiff = operator.assemble(put, mesh)
        self._integral = SpectralJumpIntegral(put, mesh) if put.intensity > 0 else None

    def start(self) -> Floats:
        """u at maturity."""
        u = np.repeat(smoothed_payoff(self.mesh.x)[:, None], self.mesh.v.size, axis=1)
        return self.with_edges(u, 0.0)

    def jumps(self, u: Floats, tau: float) -> Floats:
        if self._integral is None:
            return np.zeros_like(u)
        return self.put.intensity * (self._integral(u, tau) - u)

    def with_edges(self, u: Floats, tau: float) -> Floats:
        """Write into u the far field at the left end of x, and 0 at the right end."""
        left = float(self.mesh.x.nodes[0])
        cash, share = self.put.far_field(tau, left)
        u[0], u[-1] = cash - share * math.exp(left), 0
        return u

    def with_edge_rates(self, u_tau: Floats) -> Floats:
        """Write today's u_τ at both ends of x into `u_tau`."""
        left = self.mesh.x.nodes[:1]
        u_tau[0], u_tau[-1] = self.put.far_jet(left, float(left[0]))[D_TAU], 0
        return u_tau
