"""Rough moments of the change in x. They size the mesh and never enter a price."""

import math

import numpy as np
import scipy

from svcj.graded.problem import Put
from svcj.support.arrays import Booleans, Complexes, Floats

_POWERS = 2.0 ** np.arange(-6, 18, 0.5)
_TIMES = np.linspace(0, 1, 13)[1:]


class Tail:
    """−log of a bound on the chance that sign·x rises by a given distance before maturity."""

    def __init__(self, put: Put, sign: int) -> None:
        # The variance rises along the paths that go far, the more so in the direction of ρ.
        self.lift = put.sigma * (1 + sign * put.rho) / 2
        self._sway = put.sway
        diffusion, jumps, loading, exists = _exponents(put, sign * _POWERS + 0j)
        constant = (diffusion + jumps).real.max(axis=0)
        terms = np.array([_POWERS, constant, loading.real])[:, exists & (constant < 1e12)]
        self._terms = np.column_stack([np.zeros(3), terms])

    def __call__(self, distance: Floats | float, variance: Floats | float) -> Floats:
        p, constant, loading = self._terms
        growth = np.maximum(constant + np.outer(variance, loading), 0)
        depth: Floats = (np.outer(np.clip(distance - self._sway, 0, 1e3), p) - growth).max(axis=1)
        return depth


def ripple(put: Put, x: Floats, v: Floats) -> Floats:
    """The height of the ripple of period |jump_mean| in u, u_x and u_xx at each point.

    Narrow jumps repeat the kink at each multiple of their size. Two meshes that both step over
    these kinks agree with each other, so no comparison of solves can find them.
    """
    period, mean_count = abs(put.jump_mean), put.intensity * put.maturity
    if mean_count == 0 or period <= max(put.jump_std, 1e-6):
        return np.zeros((3, x.size))
    omega = 2 * math.pi / period
    diffusion, jumps, loading, _ = _exponents(put, np.array([1j * omega]))
    quiet = np.exp((diffusion[-1] + loading * v).real)
    damping = quiet * np.abs(np.exp(jumps[-1]) - math.exp(-mean_count))
    count = np.maximum(-(x + put.drift * put.maturity) / put.jump_mean, 0)
    share = np.exp(
        scipy.special.xlogy(count, mean_count) - mean_count - scipy.special.gammaln(count + 1)
    )
    height: Floats = (count > 0.5) * 2 * damping * share / (period * omega**2)
    return omega ** np.arange(3.0)[:, None] * height


def _exponents(put: Put, p: Complexes) -> tuple[Complexes, Complexes, Complexes, Booleans]:
    """log E[e^(p·Δx)] ≈ diffusion + jumps + loading·v, and for real p whether it is finite.

    The first two are given over time, by a crude quadrature, and the loading at maturity.
    """
    t = put.maturity * _TIMES[:, None]
    alpha, beta = p * (p - 1) / 2, put.kappa - put.rho * put.sigma * p
    d = np.sqrt(beta**2 - 2 * alpha * put.sigma**2 + 1e-20)
    with np.errstate(all="ignore"):
        divisor = beta + d / np.tanh(d * t / 2)
        loading = 2 * alpha / divisor
        room = 1 - put.upsilon * (loading + put.jump_correlation * p)
        size = np.exp(np.minimum(p * put.jump_mean + (p * put.jump_std) ** 2 / 2, 100))
        rates = put.drift * p + put.inflow * loading, put.intensity * (size / room - 1)
        diffusion, jumps = np.nan_to_num(np.cumsum(rates, axis=1) * t[0], posinf=1e99, neginf=-1e99)
    exists = (np.abs(d.imag) * t < 2 * np.pi) & (divisor.real > 0) & (room.real > 0)
    return diffusion, jumps, loading[-1], exists.all(axis=0)
