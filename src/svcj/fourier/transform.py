"""The affine transform of SVCJ on Lewis's line z = u − i/2.

With X = log(S_T / F), E[e^(izX)] = exp(diffusion + D·v + jumps − λT). D solves the Riccati
equation D' = α − βD + σ²D²/2. The forms below divide by neither σ nor κ.
"""

from typing import NamedTuple

import numpy as np
import scipy

from svcj.model import Model
from svcj.support.arrays import Complexes, Floats


class Exponents(NamedTuple):
    """The parts of the exponent, and the derivative of each in the maturity."""

    diffusion: Complexes
    loading: Complexes  # D, the factor of the variance
    jumps: Complexes  # without the factor e^(iuγ), which only shifts the log price
    diffusion_rate: Complexes
    loading_rate: Complexes
    jumps_rate: Complexes


class Riccati:
    """D, and the time integrals that the exponent needs. u and the maturity broadcast."""

    def __init__(
        self, kappa: float, sigma: float, rho: float, maturity: Floats | float, u: Floats
    ) -> None:
        self._maturity, self._iz = maturity, 0.5 + 1j * u
        self._alpha = alpha = -(u**2 + 0.25) / 2
        pull = kappa - rho * sigma / 2
        beta = pull - 1j * rho * sigma * u
        # d² = β² − 2ασ², expanded so that the u² terms do not cancel at |ρ| = 1
        self._d = d = np.sqrt(
            pull**2 + sigma**2 * (0.25 + (1 - rho**2) * u**2) - 2j * pull * rho * sigma * u
        )
        self._gap = gap = _ratio(2 * alpha * sigma**2, beta + d, 0)  # β − d
        # E = (1 − e^(−dT)) / d
        self._span = span = _ratio(-scipy.special.expm1(-d * maturity), d, maturity)
        self._log = scipy.special.log1p(gap * span / 2)
        self.loading = alpha * span / (1 + gap * span / 2)
        self.loading_integral = alpha * self._time_integral(gap, self._log)

    @property
    def loading_rate(self) -> Complexes:
        rate: Complexes = (
            self._alpha * np.exp(-self._d * self._maturity) / (1 + self._gap * self._span / 2) ** 2
        )
        return rate

    def jump_integral(self, upsilon: float, correlation: float) -> Complexes:
        """∫ dt / (1 − υ(ρ_J·iz + D)) over [0, T]."""
        c = 1 - upsilon * correlation * self._iz
        gap = self._gap - 2 * upsilon * self._alpha / c
        log = scipy.special.log1p(gap * self._span / 2)
        # Each factor of 1 + bE/2 stays off the branch cut, but their product may cross it.
        turns = (self._log.imag + np.angle(1 - upsilon * self.loading / c) - log.imag) / (2 * np.pi)
        log += 2j * np.pi * np.round(turns)
        integral: Complexes = (
            self._maturity + upsilon * self._alpha / c * self._time_integral(gap, log)
        ) / c
        return integral

    def _time_integral(self, b: Complexes, log: Complexes) -> Complexes:
        """∫ E / (1 + bE/2) dt over [0, T], given the continuous log(1 + bE/2)."""
        t, span = self._maturity, self._span
        return _ratio(t - span * _ratio(log, b * span / 2, 1), self._d + b / 2, t**2 / 2)


def exponents(model: Model, maturity: float, u: Floats) -> Exponents:
    riccati = Riccati(model.kappa, model.vol_of_vol, model.rho, maturity, u)
    iz, upsilon, level = 0.5 + 1j * u, model.variance_jump_mean, model.kappa * model.theta
    compensation = -model.jump_intensity * model.compensator * iz
    size = model.jump_intensity * np.exp(model.jump_mean / 2 + (model.jump_std * iz) ** 2 / 2)
    return Exponents(
        diffusion=level * riccati.loading_integral + compensation * maturity,
        loading=riccati.loading,
        jumps=size * riccati.jump_integral(upsilon, model.jump_correlation),
        diffusion_rate=level * riccati.loading + compensation,
        loading_rate=riccati.loading_rate,
        jumps_rate=size / (1 - upsilon * (model.jump_correlation * iz + riccati.loading)),
    )


def _ratio(top: Complexes | Floats, bottom: Complexes, limit: Floats | float) -> Complexes:
    """top / bottom, with the given limit where both vanish."""
    result = np.full_like(bottom, limit)
    np.divide(top, bottom, out=result, where=np.abs(bottom) > 1e-150)
    return result
