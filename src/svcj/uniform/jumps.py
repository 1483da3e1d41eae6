"""The jump integral  (Ju)ᵢⱼ = Σₗ Σₘ kernel[l, m] · u[i + l, j + m].

The quadrature weights are anchored at the evaluation point, so the sum is a correlation. Beyond
the grid, u is the far-field value in x and continues linearly in y. That splits the sum in three:
the jumps that land on the grid, those that pass over its top, and those that leave it in x.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from svcj import moved
from svcj.model import Model
from svcj.option import Option
from svcj.support.arrays import Complexes, Floats
from svcj.uniform.band import Band, trimmed
from svcj.uniform.grid import ONE_SIDED, Discretisation
from svcj.uniform.schemes import Scheme
from svcj.uniform.weights import kernel

_TOP_SLOPE = -ONE_SIDED[4][::-1]  # h·u_y at the top row, from the last five
_ROUNDING = 3e-16  # of the kernel's mass: a smaller weight or mode is left out of the FFT

# The sum over the jumps that stay within the grid's range of x. It is given u, and the top row of u
# with its slope. Without those two, it leaves out the jumps over the top.
_GridSum = Callable[[Floats, Floats | None], Floats]


class UniformJumps:
    """The jump sum on one grid. `grid.jump_tails` says whether jumps off the grid count."""

    def __init__(self, model: Model, option: Option, grid: Discretisation, scheme: Scheme) -> None:
        nx, ny = grid.shape
        offsets, weights = kernel(model, grid, scheme)
        on_grid = weights[np.abs(offsets) < nx]
        self._over_top = grid.jump_tails and weights.shape[1] > 1
        evaluate = _fast_sum if grid.jump_evaluation == "fast" else direct_sum
        self._grid_sum = evaluate(on_grid[:, :ny], _top_kernels(on_grid, ny), ny)

        # From each node: the mass that lands beyond the in-the-money edge, and its mean of eˣ.
        self._mass_beyond = self._mean_exp_beyond = np.zeros((nx, 1))
        if grid.jump_tails:
            landing, mass = grid.x[:, None] + grid.h * offsets, weights.sum(axis=1)
            is_beyond = option.sign * landing > grid.x_max + grid.h / 2
            self._mass_beyond = (np.where(is_beyond, 1.0, 0.0) @ mass)[:, None]
            self._mean_exp_beyond = (np.where(is_beyond, np.exp(landing), 0.0) @ mass)[:, None]

    def __call__(self, u: Floats, cash: float, share: float) -> Floats:
        """Ju, where u = cash + share·eˣ beyond the in-the-money edge."""
        top = np.array([u[:, -1], u[:, -5:] @ _TOP_SLOPE]) if self._over_top else None
        beyond = cash * self._mass_beyond + share * self._mean_exp_beyond
        total: Floats = self._grid_sum(u, top) + beyond
        return total


def _top_kernels(weights: Floats, ny: int) -> Floats:
    """The kernels in x that act on the top row and on its slope, by (which of the two, l, row j).

    A jump of m rows from row j passes over the top if m ≥ n = ny − j. It then finds the top row's
    value, plus m − n + 1 times the slope.
    """
    padded = np.pad(weights, ((0, 0), (0, ny)))
    mass = np.cumsum(padded[:, ::-1], axis=1)  # Σ over m ≥ n, for n descending
    moment = np.cumsum(mass, axis=1)  # Σ (m − n + 1) over m ≥ n
    return np.array([mass[:, -ny - 1 : -1], moment[:, -ny - 1 : -1]])


def direct_sum(weights: Floats, top_kernels: Floats, ny: int) -> _GridSum:
    """The sum term by term: one Toeplitz product in x for each offset in y."""
    nx = (len(weights) + 1) // 2
    result, kept = np.empty((ny, nx)), trimmed(weights.T)
    toeplitz = [Band(block[::-1], result) for block in sliding_window_view(kept, nx, axis=1)]

    def evaluate(u: Floats, top: Floats | None) -> Floats:
        rows, total = np.ascontiguousarray(u.T), np.zeros((ny, nx))
        for m, product in enumerate(toeplitz):
            total[: ny - m] += product(rows[m:])
        if top is not None:
            for row, kernels in zip(top, top_kernels, strict=True):
                total += kernels.T @ sliding_window_view(np.pad(row, nx - 1), nx).copy()
        return total.T

    return evaluate


def _fast_sum(weights: Floats, top_kernels: Floats, ny: int) -> _GridSum:
    """The same sum by FFT, padded so that nothing wraps around."""
    nx, height = (len(weights) + 1) // 2, weights.shape[1]
    size = np.abs(weights).sum(axis=1) + np.abs(top_kernels).max(axis=(0, 2))
    reach = np.abs(np.flatnonzero(size > _ROUNDING) - (nx - 1)).max(initial=0)  # in steps of x
    period_x = scipy.fft.next_fast_len(nx + reach, real=True)
    period_y = scipy.fft.next_fast_len(ny + height - 1)
    jumps_in_y = height > 1

    def transform(kernels: Floats) -> Complexes:
        """In x. A correlation is a convolution with the reversed kernel."""
        offsets = np.arange(-reach, reach + 1)
        wrapped = np.zeros((period_x, kernels.shape[1]))
        np.add.at(wrapped, -offsets % period_x, kernels[offsets + nx - 1])
        spectrum: Complexes = scipy.fft.rfft(wrapped, axis=0)
        return spectrum

    # A wide normal density leaves most modes in x empty. Only the others are transformed in y.
    spectrum = transform(weights)
    live = np.flatnonzero(np.abs(spectrum).sum(axis=1) > 10 * _ROUNDING)
    spectrum = spectrum[live].T.copy()
    if jumps_in_y:  # the inverse transform, since this too is a correlation
        spectrum = period_y * np.fft.ifft(spectrum, period_y, axis=0)
    top_spectra = [transform(kernels)[live].T.copy() for kernels in top_kernels]

    # Work arrays, with a row for each y. The two extra rows hold the top row and its slope.
    padded, total = np.zeros((ny + 2, period_x)), np.empty((ny, period_x))
    u_waves, total_waves = np.zeros((2, ny + 2, period_x // 2 + 1), complex)
    live_waves, modes = np.zeros((2, period_y, live.size), complex)

    def evaluate(u: Floats, top: Floats | None) -> Floats:
        padded[:ny, :nx] = u.T
        padded[ny:, :nx] = 0 if top is None else top
        np.fft.rfft(padded, out=u_waves)
        u_waves[:ny].take(live, axis=1, out=live_waves[:ny], mode="clip")  # "clip" needs no buffer
        if jumps_in_y:
            np.fft.fft(live_waves, axis=0, out=modes)
            np.multiply(modes, spectrum, out=modes)
            np.fft.ifft(modes, axis=0, out=modes)
        else:
            np.multiply(live_waves, spectrum, out=modes)
        if top is not None:
            for row, spectra in zip(u_waves[ny:], top_spectra, strict=True):
                modes[:ny] += row[live] * spectra
        total_waves[:ny, live] = modes[:ny]
        return np.fft.irfft(total_waves[:ny], period_x, out=total)[:, :nx].T

    return evaluate


moved.keep_old_names(__name__)
