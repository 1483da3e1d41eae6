"""Lewis's integral for the European price and its Greeks.

    put / K = e^(−rT) · (1 − e^(f/2)/π · ∫₀^∞ Re[e^(iuf) φ(u − i/2)] / (u² + 1/4) du),  f = log(F/K)

The integrand may decay only as 1/u². Panels therefore grow geometrically, and on each one the
oscillation is taken out and integrated exactly.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from svcj.fourier import filon
from svcj.fourier.transform import exponents
from svcj.model import Model
from svcj.option import Option, require_formula
from svcj.quote import D_TAU, D_X, VALUE, Quote, forward_jet, from_jet
from svcj.support.arrays import Complexes, Floats

_EDGES = np.concatenate([[0.0], 0.75 * 3.0 ** np.arange(31)])
# A normal blur of this width makes an atom's transform decay. It moves a price by less than that.
_BLUR = 1e-13
_PANEL_TOLERANCE = 2e-14
_MOST_PANELS = 400
_FAR = 5.0  # in log(F/K)
_LEAST_SHARING = 4  # points for each distinct spot or variance
_MOST_VARIANCES = 400  # of a grid, since all are held at once
_BLOCK = 2**16  # nodes × points held at once


class _Term(NamedTuple):
    """A term of φ, amplitude · exp(constant + loading·v), and the rates of its parts in T."""

    amplitude: Complexes
    constant: Complexes
    loading: Complexes
    amplitude_rate: Complexes
    constant_rate: Complexes
    loading_rate: Complexes


def price(model: Model, option: Option, spot: Floats, variance: Floats) -> Quote:
    """The exact quote at points of equal shape."""
    jet, errors = exact_jet(model, option, np.log(spot / option.strike).ravel(), variance.ravel())
    return from_jet(jet, errors, option.strike, spot, variance)


def exact_jet(model: Model, option: Option, x: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The jet at x = log(S/K), and its errors as `from_jet` takes them."""
    require_formula(model, option, "fourier")
    maturity, flat = option.maturity, model.flat(option.maturity)
    f = x + (flat.rate - flat.dividend) * maturity

    term = partial(_term, model, maturity)
    probes = np.unique(np.quantile(v, np.linspace(0, 1, 5), method="nearest"))
    # On a grid, one demodulation for all variances makes the sums a product of matrices.
    variances = np.unique(v)
    on_grid = _is_grid(np.unique(f).size, variances.size, f.size)
    if not (on_grid and (whole := _panels(partial(term, None), variances, shared=True)).resolved):
        whole = _panels(partial(term, None), probes)
    if whole.resolved:
        pieces = [(partial(term, None), whole)]
    else:  # narrow jumps ripple for ever; with their number fixed, they are only a shift
        counts = _likely_counts(model, maturity)
        pieces = [(partial(term, n), _panels(partial(term, n), probes)) for n in counts]

    scale = np.exp(f / 2 - flat.rate * maturity) / np.pi
    jet = -scale * sum(_integrate(piece, panels, f, v) for piece, panels in pieces)
    jet[VALUE] += math.exp(-flat.rate * maturity)
    rate, dividend = model.forward_rates(0)  # as time passes, it is today's that drop out
    jet[D_TAU] += (rate - dividend) * jet[D_X] - rate * jet[VALUE]
    errors = scale * sum(_errors(panels, f) for _, panels in pieces) + _BLUR

    # Far from the money the time value is below rounding, and its Greeks would be pure noise.
    forward = forward_jet(model, option, x)
    intrinsic = np.where(f < 0, -forward, 0)
    settled = (np.abs(f) > _FAR) & (jet[VALUE] - intrinsic[VALUE] < errors[VALUE])
    jet = np.where(settled, intrinsic, jet)
    errors[1:, settled] = 0
    if option.kind == "call":
        jet, errors = jet + forward, errors + 1e-15 * np.exp(f)
    return jet, errors


def _is_grid(spots: int, variances: int, points: int) -> bool:
    is_shared = _LEAST_SHARING * (spots + variances) <= spots * variances <= points
    return is_shared and variances <= _MOST_VARIANCES


def _term(model: Model, maturity: float, count: int | None, u: Floats) -> _Term:
    """All of φ, or its part from the paths with `count` jumps."""
    e = exponents(model, maturity, u)
    constant = e.diffusion - model.jump_intensity * maturity - (_BLUR * u) ** 2 / 2
    rate = e.diffusion_rate - model.jump_intensity
    if count is None:
        shift = np.exp(1j * u * model.jump_mean)
        constant = constant + shift * e.jumps
        amplitude, amplitude_rate = np.ones_like(shift), shift * e.jumps_rate
    else:  # jumpsⁿ / n!, with the size held in the exponent so that it cannot overflow
        size = np.maximum(np.abs(e.jumps), 1e-200)
        constant = constant + count * (np.log(size) + 1j * u * model.jump_mean)
        constant -= scipy.special.gammaln(count + 1)
        amplitude = (e.jumps / size) ** count
        amplitude_rate = count * (e.jumps / size) ** max(count - 1, 0) * e.jumps_rate / size
    return _Term(amplitude, constant, e.loading, amplitude_rate, rate, e.loading_rate)


def _likely_counts(model: Model, maturity: float) -> range:
    mean = model.jump_intensity * maturity * math.sqrt(1 + model.compensator)
    return range(max(0, int(mean - 9 * math.sqrt(mean))), int(mean + 9 * math.sqrt(mean)) + 16)


class _Panels(NamedTuple):
    middle: Floats
    half: Floats
    error: float
    resolved: bool
    noise: Floats  # on each panel: what is left out of the integrand, or lost to rounding
    shared: bool = False  # every variance has the ω of the least


def _demodulate(term: _Term, u: Floats, v: Floats, shared: bool) -> tuple[Complexes, Floats]:
    """exp(constant + loading·v) / (u² + 1/4) as g(t)·e^(iωt) on each panel: returns g and ω."""
    exponent = term.constant + term.loading * v[:, None, None]
    omega = (exponent[..., -1] - exponent[..., 0]).imag / (2 * filon.NODES[-1])
    omega = omega[:1] if shared else omega
    return np.exp(exponent - 1j * omega[..., None] * filon.NODES) / (u**2 + 0.25), omega


def _panels(term_at: Callable[[Floats], _Term], variances: Floats, shared: bool = False) -> _Panels:
    """Bisect panels until the integrand is resolved at the given variances."""
    middle, half = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 2
    kept_middle, kept_half, noise, error = np.empty(0), np.empty(0), np.empty(0), 0.0
    while middle.size:
        u = filon.nodes(middle, half)
        term = term_at(u)
        g = term.amplitude * _demodulate(term, u, variances, shared)[0]
        left_out = half * filon.unresolved(g).max(axis=0)
        give_up = kept_middle.size + 2 * middle.size > _MOST_PANELS
        done = (left_out < _PANEL_TOLERANCE) | give_up
        # Gamma's integrand is u² times larger, and decides which panels matter.
        keep = done & (half * (np.abs(g) * (1 + u**2)).max(axis=(0, 2)) > _PANEL_TOLERANCE)
        kept_middle = np.append(kept_middle, middle[keep])
        kept_half = np.append(kept_half, half[keep])
        noise = np.append(noise, (left_out + 1e-15 * half * np.abs(g).max(axis=(0, 2)))[keep])
        error += 2 * left_out[done].sum()
        middle, half = middle[~done], half[~done] / 2
        middle, half = np.concatenate([middle - half, middle + half]), np.tile(half, 2)
    return _Panels(kept_middle, kept_half, error, not give_up, noise, shared)


def _errors(panels: _Panels, f: Floats) -> Floats:
    """Each derivative multiplies the noise by u. A fast oscillation averages it out."""
    damping = 1 / (1 + np.abs(np.outer(panels.half, f)) / filon.SIZE**2)
    reach = 1 + panels.middle + panels.half
    greeks = 2 * (panels.noise * np.array([reach, reach**2])) @ damping
    return np.vstack([np.zeros_like(f), greeks]) + panels.error + _BLUR


def _integrate(term_at: Callable[[Floats], _Term], panels: _Panels, f: Floats, v: Floats) -> Floats:
    """The jet of the integral, with each derivative in f acting on e^(f/2) too."""
    u = filon.nodes(*panels[:2])
    term = term_at(u)
    iz, a = 0.5 + 1j * u, term.amplitude
    factors = [a, a * iz, a * iz**2, a * term.loading]
    factors += [term.amplitude_rate + a * term.constant_rate, a * term.loading_rate]
    matrix = np.reshape(factors, (len(factors), u.size))

    sums = (_grid_sums if panels.shared else _point_sums)(matrix, term, panels, f, v)
    sums[D_TAU] += v * sums[-1]
    return sums[:-1]


def _point_sums(matrix: Complexes, term: _Term, panels: _Panels, f: Floats, v: Floats) -> Floats:
    u, sums = filon.nodes(*panels[:2]), np.empty((len(matrix), f.size))
    for block in np.array_split(np.argsort(v), min(f.size, 1 + f.size * u.size // _BLOCK)):
        distinct, index = np.unique(v[block], return_inverse=True)
        g, omega = _demodulate(term, u, distinct, shared=False)
        weights = filon.on_panels(*panels[:2], f[block], omega[index])
        weights *= g[index].reshape(weights.shape)
        sums[:, block] = (matrix @ weights.T).real
    return sums


def _grid_sums(matrix: Complexes, term: _Term, panels: _Panels, f: Floats, v: Floats) -> Floats:
    (spots, row), (variances, column) = (np.unique(at, return_inverse=True) for at in (f, v))
    g, omega = _demodulate(term, filon.nodes(*panels[:2]), variances, shared=True)
    # Re(ab) is the real product of a with the conjugate of b.
    right = (matrix[:, None] * g.reshape(variances.size, -1)).conj().view(float)
    blocks = np.array_split(spots, min(spots.size, 1 + spots.size * g[0].size // _BLOCK))
    sums = [right @ filon.on_panels(*panels[:2], block, omega).view(float).T for block in blocks]
    return np.concatenate(sums, axis=2)[:, column, row]
