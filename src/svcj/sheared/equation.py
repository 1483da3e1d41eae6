"""The pricing equation of a put, in sheared variables.

Let x = log(S/K), let τ be the time to maturity and μ the drift of the spot between jumps. The
*shear* s = aρ/σ has a share a from 0 to 1. Put

    z = x − s·v + (μ − sκθ) τ,      u = e^(rτ) V/K.

The shear removes the share a of the mixed derivative, and the moving frame leaves a drift in z that
is proportional to v:

    u_τ = v L_z u + L_v u + (1 − a) ρσ v u_zv + λ (Ju − u),
    L_z = (1 − 2aρ² + a²ρ²)/2 ∂zz + (κs − 1/2) ∂z,
    L_v = σ²v/2 ∂vv + κ(θ − v) ∂v.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svcj.model import Model
from svcj.parts import moments
from svcj.parts.values import undiscounted_put
from svcj.sheared.pair import Linear
from svcj.support.arrays import Floats


class Exercise(NamedTuple):
    """Of a put that is exercised now, in the units of u."""

    payoff: Floats
    earnings: Floats  # a year: the interest on the strike, less the yield, if that is positive


@dataclass(frozen=True)
class Equation:
    """The coefficients above, the change of variable, and the values far from the strike."""

    model: Model  # with flat rates
    maturity: float
    rho: float  # aρ, the part of the correlation that the shear removes
    is_american: bool = False

    @property
    def mixed(self) -> float:
        """(1 − a) ρσ, the coefficient of v u_zv."""
        return (self.model.rho - self.rho) * self.model.vol_of_vol

    @property
    def shear(self) -> float:
        return self.rho / self.model.vol_of_vol if self.rho else 0.0

    @property
    def inflow(self) -> float:
        """κθ, the drift of the variance at 0."""
        return self.model.kappa * self.model.theta

    @property
    def sources(self) -> float:
        """κθ + λυ, the mean rate at which the drift and the jumps add variance."""
        return moments.sources(self.model)

    def z(self, x: Floats, v: Floats, tau: float) -> Floats:
        return x - self.shear * v + (self.model.drift - self.shear * self.inflow) * tau

    def x(self, z: Floats, v: Floats, tau: float) -> Floats:
        return z + self.shear * v - (self.model.drift - self.shear * self.inflow) * tau

    def in_z(self) -> tuple[Linear, Linear]:
        """The diffusion and the drift of L_z."""
        diffusion = (1 - 2 * self.rho * self.model.rho + self.rho**2) / 2
        return Linear(diffusion, 0), Linear(self.model.kappa * self.shear - 1 / 2, 0)

    def in_v(self, v: Floats) -> tuple[Linear, Linear]:
        """The diffusion and the drift of L_v."""
        kappa, sigma = self.model.kappa, self.model.vol_of_vol
        return Linear(sigma**2 * v / 2, sigma**2 / 2), Linear(self.inflow - kappa * v, -kappa)

    def memory(self, tau: float) -> float:
        """∫ e^(−κt) dt over [0, τ]: for how long today's variance matters."""
        return moments.memory(self.model, tau)

    def total_variance(self, v: Floats | float, tau: float) -> Floats | float:
        """The mean of the variance's integral over a time τ, if it starts at v."""
        return moments.total_variance(self.model, v, tau)

    def exercise(self, z: Floats, v: Floats, tau: float) -> Exercise:
        rate, dividend = self.model.forward_rates(0)
        spot, growth = np.exp(np.minimum(self.x(z, v, tau), 0)), math.exp(rate * tau)
        return Exercise(
            growth * (1 - spot), growth * np.maximum(rate - dividend * spot, 0) * (spot < 1)
        )

    def far_value(self, z: Floats, v: Floats, tau: float) -> Floats:
        """u on and beyond the mesh's far edges: Black's put, or exercise if that is worth more."""
        held = undiscounted_put(self.model, self.x(z, v, tau), v, tau)
        return np.maximum(held, self.exercise(z, v, tau).payoff) if self.is_american else held
