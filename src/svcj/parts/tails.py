"""Rough facts about the change in x until maturity, from the model's moment generating function.

They size the mesh and add to the error estimate. They never enter a price.
"""

import math

import numpy as np
import scipy

from svcj.parts.put import Put
from svcj.support.arrays import Booleans, Complexes, Floats

_POWERS = 2.0 ** np.arange(-6, 18, 0.5)  # the p at which Chernoff's bound is tried
_TIMES = np.linspace(0, 1, 13)[1:]  # as shares of the maturity, for integrals over time
_HUGE_EXPONENT = 1e12  # a moment whose logarithm is larger counts as infinite
_FARTHEST = 1e3  # stands in for an infinite distance


class Tail:
    """How unlikely x is to move far: up if `sign` is 1, and down if it is −1.

    Call it with a distance and today's variance. It returns the *depth*, −log of a bound on the
    chance that x moves so far before maturity. The bound is Chernoff's: for any p > 0, the chance
    is at most E[e^(p·sign·Δx)] / e^(p·distance), and we take the best of many p.
    """

    def __init__(self, put: Put, sign: int) -> None:
        # The variance rises along the paths that go far, the more so in the direction of ρ. This is
        # its rise for each unit of distance.
        self.lift = put.sigma * (1 + sign * put.rho) / 2
        self._sway = put.sway
        diffusion, jumps, loading, exists = _exponents(put, sign * _POWERS + 0j)
        constant = (diffusion + jumps).real.max(axis=0)  # the largest over time
        usable = exists & (constant < _HUGE_EXPONENT)

        def column(values: Floats) -> Floats:
            """It starts with p = 0, whose bound is 1, so that no depth is negative."""
            return np.append(0.0, values[usable])[:, None]

        self._p, self._constant, self._loading = map(column, (_POWERS, constant, loading.real))

    def __call__(self, distance: Floats | float, variance: Floats | float) -> Floats:
        log_moment = np.maximum(self._constant + self._loading * variance, 0)
        beyond_sway = np.minimum(np.maximum(distance - self._sway, 0), _FARTHEST)
        depth: Floats = (self._p * beyond_sway - log_moment).max(axis=0)
        return depth


def ripple(put: Put, x: Floats, v: Floats) -> Floats:
    """The height of the ripple of period |jump_mean| in u, u_x and u_xx at each point.

    Narrow jumps repeat the payoff's kink at each multiple of their size. Two meshes that both step
    over these kinks agree with each other, so no comparison of solves can find them.
    """
    period, mean_count = abs(put.jump_mean), put.intensity * put.maturity
    if mean_count == 0 or period <= max(put.jump_std, 1e-6):
        return np.zeros((3, x.size))
    # What is left at maturity of a wave of that period, on the paths with at least one jump.
    omega = 2 * math.pi / period
    diffusion, jumps, loading, _ = _exponents(put, np.array([1j * omega]))
    after_diffusion = np.exp((diffusion[-1] + loading * v).real)
    damping = after_diffusion * np.abs(np.exp(jumps[-1]) - math.exp(-mean_count))
    # The number of jumps that takes each point to the strike, and its Poisson probability.
    count = np.maximum(-(x + put.drift * put.maturity) / put.jump_mean, 0)
    chance = np.exp(
        scipy.special.xlogy(count, mean_count) - mean_count - scipy.special.gammaln(count + 1)
    )
    # A row of kinks, at each of which the slope changes by 1, has a first harmonic of the height
    # 2 / (period·ω²). The kink of the paths with no jump is at the strike, which the mesh resolves.
    height: Floats = np.where(count > 0.5, 2 * damping * chance / (period * omega**2), 0)
    return omega ** np.arange(3.0)[:, None] * height


def _exponents(put: Put, p: Complexes) -> tuple[Complexes, Complexes, Complexes, Booleans]:
    """The parts of  log E[e^(p·Δx)] ≈ diffusion + jumps + loading·v,  and whether it is finite.

    The first two have a row for each of _TIMES, and come from a crude quadrature. The loading is
    that at maturity. It solves the Riccati equation  D′ = α − βD + σ²D²/2,  as in
    `fourier.transform`. The last result has a meaning only for real p.
    """
    t = put.maturity * _TIMES[:, None]
    alpha, beta = p * (p - 1) / 2, put.kappa - put.rho * put.sigma * p
    root = np.sqrt(beta**2 - 2 * alpha * put.sigma**2 + 1e-20)  # never exactly 0
    with np.errstate(all="ignore"):  # high moments explode
        divisor = beta + root / np.tanh(root * t / 2)
        loading = 2 * alpha / divisor
        # E[e^(pY + loading·Z)] is the ratio of these two.
        normal_part = np.exp(np.minimum(p * put.jump_mean + (p * put.jump_std) ** 2 / 2, 100))
        exponential_part = 1 - put.upsilon * (loading + put.jump_correlation * p)
        diffusion_rate = put.drift * p + put.inflow * loading
        jumps_rate = put.intensity * (normal_part / exponential_part - 1)
        totals = np.cumsum([diffusion_rate, jumps_rate], axis=1) * t[0]
    overflowed = np.where(totals.real > 0, 1e99, 0)
    diffusion, jumps = np.where(np.isfinite(totals), totals, overflowed)
    before_explosion = (np.abs(root.imag) * t < 2 * np.pi) & (divisor.real > 0)
    exists = before_explosion & (exponential_part.real > 0)
    return diffusion, jumps, loading[-1], exists.all(axis=0)
