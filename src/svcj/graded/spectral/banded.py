"""Sums of Kronecker products, banded in x and dense in the variance."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from svcj.support.arrays import Floats


class KroneckerSum:
    """Σ X ⊗ V. Each X is given by its stencils, one centred row for each node."""

    def __init__(self, terms: Sequence[tuple[Floats, Floats]]) -> None:
        self._x = np.array([x for x, _ in terms])
        self._v = np.array([v for _, v in terms])
        self._reach = self._x.shape[2] // 2

    def __call__(self, u: Floats) -> Floats:
        padded = np.zeros((len(u) + 2 * self._reach, u.shape[1]))
        padded[self._reach : -self._reach] = u
        windows = sliding_window_view(padded, self._x.shape[2], axis=0).transpose(0, 2, 1)
        in_x = self._x.transpose(1, 0, 2) @ windows
        result: Floats = in_x.reshape(len(u), -1) @ np.concatenate(self._v.transpose(0, 2, 1))
        return result

    def resolvent(self, step: float) -> "BandedLU":
        """The factors of I − step·(this operator)."""
        nv, in_v = self._v.shape[1], self._v.transpose(1, 0, 2).copy()

        def block_row(i: int) -> Floats:
            blocks: Floats = -step * self._x[:, i].T @ in_v
            blocks[:, self._reach] += identity
            return blocks.reshape(nv, -1)

        identity = np.eye(nv)
        return BandedLU(map(block_row, range(self._x.shape[1])), self._x.shape[1], nv, self._reach)


class BandedLU:
    """Block elimination, with pivoting inside each diagonal block only.

    Its solves stream through 7 blocks a row. LAPACK's banded LU keeps 12 and reads them a column
    at a time, which took over twice as long on large meshes.
    """

    def __init__(self, rows: Iterable[Floats], nx: int, nv: int, reach: int) -> None:
        self._side = side = reach * nv
        self._inverse = np.empty((nx, nv, nv))
        lower = np.empty((nx, nv, side))
        upper = np.empty((nx, nv, side))[::-1]  # in memory as the back substitution reads it
        for i, row in enumerate(rows):
            for above in range(max(i - reach, 0), i):
                start = side - (i - above) * nv
                end = start + nv
                row[:, end : end + side] -= row[:, start:end] @ upper[above]
            factors, pivots, _ = scipy.linalg.lapack.dgetrf(row[:, side:-side])
            self._inverse[i] = inverse = scipy.linalg.lapack.dgetri(factors, pivots)[0]
            np.matmul(inverse, row[:, :side], out=lower[i])
            np.matmul(inverse, row[:, -side:], out=upper[i])
        # Both sweeps, as (block, where it reads, where it subtracts) in the padded vector.
        self._sweeps = [(lower[i].T, i * nv, side + i * nv) for i in range(nx)]
        self._sweeps += [(upper[i].T, side + (i + 1) * nv, side + i * nv) for i in range(nx)[::-1]]

    def solve(self, right: Floats) -> Floats:
        padded, gemv = np.zeros(right.size + 2 * self._side), scipy.linalg.blas.dgemv
        solution = padded[self._side : -self._side].reshape(right.shape)
        np.matmul(self._inverse, right[:, :, None], out=solution[:, :, None])
        for block, source, target in self._sweeps:  # padded[target:] −= blockᵀ padded[source:]
            gemv(-1.0, block, padded, 1.0, padded, source, 1, target, 1, 1, 1)
        return solution
