"""A step's linear system by FFT in x: each wave number leaves a tridiagonal system in y.

That gives the periodic solution. Two homogeneous solutions, which decay from the first and from the
last line, then give those lines their values.
"""

from functools import reduce

import numpy as np
import scipy

from svcj.support.arrays import Complexes, Floats
from svcj.uniform.reduction import trimmed

_EDGE = 6  # an edge's row has at most so many entries
_NEGLIGIBLE = 1e-17
_MOST_DOUBLINGS = 30


class WaveSolver:
    """Solves  Σ implicit[k]·u[i+k−1] = Σ mass[k]·w[i+k−1]  on the inner lines.

    Arrays have a row for each y here, so that a transform reads adjacent numbers.
    """

    def __init__(self, implicit: Floats, mass: Floats, ruled: list[int], nx: int) -> None:
        self._nx, self._ruled = nx, ruled
        self._period = period = scipy.fft.next_fast_len(nx, real=True)
        phases = np.exp(2j * np.pi * np.outer([-1, 0, 1], scipy.fft.rfftfreq(period)))

        def diagonals(blocks: Floats) -> tuple[Complexes, Complexes, Complexes]:
            below, centre, above = (
                phases.T.dot(np.diagonal(blocks, k, 1, 2)).T.copy() for k in (-1, 0, 1)
            )
            return below, centre, above

        self._mass = diagonals(mass)
        edges = np.tensordot(implicit[:, [0, -1]].astype(complex), phases, (0, 0))
        self._columns = _Columns(*diagonals(implicit), edges)
        self._powers = [_doublings(step, nx) for step in _decays(*implicit)]
        onwards, backwards = (_across(powers, nx - 1) for powers in self._powers)
        same = np.eye(len(onwards))
        self._ends = None  # on a wide grid, neither end feels the other
        if max(np.abs(onwards).max(), np.abs(backwards).max()) > _NEGLIGIBLE:
            self._ends = np.linalg.inv(np.block([[same, backwards], [onwards, same]]))

    def solve(self, w: Floats, in_x: Floats, in_y: Floats) -> Floats:
        """`in_x` has u on the first and the last line, and `in_y` the right sides of the rules."""
        waves = scipy.fft.rfft(w.T, self._period)
        below, centre, above = self._mass
        right = self._columns.right
        np.multiply(centre, waves, out=right)
        right[1:] += below * waves[:-1]
        waves[1:] *= above
        right[:-1] += waves[1:]
        rules = np.zeros((len(self._ruled), self._period))
        rules[:, 1 : self._nx - 1] = in_y.T
        right[self._ruled] = scipy.fft.rfft(rules)
        self._columns.solve()
        u: Floats = scipy.fft.irfft(right, self._period)[:, : self._nx].T

        gaps = in_x - u[[0, -1]]
        if self._ends is not None:
            gaps = (self._ends @ gaps.ravel()).reshape(gaps.shape)
        for gap, powers, lines in zip(gaps, self._powers, (u, u[::-1]), strict=True):
            wake = np.empty((min(2 ** len(powers), self._nx), gap.size))
            wake[0] = gap
            for n, power in enumerate(powers):
                later = wake[2**n : 2 ** (n + 1)]
                np.matmul(wake[: len(later)], power.T, out=later)
            lines[: len(wake)] += wake
        return u


class _Columns:
    """Thomas's algorithm on the inner rows, for all waves at once. The two edges border it."""

    def __init__(
        self, below: Complexes, centre: Complexes, above: Complexes, edges: Complexes
    ) -> None:
        self.right = np.zeros_like(centre)  # `solve` turns it into the solution
        pivots = centre[1:-1].copy()
        for j in range(1, len(pivots)):
            pivots[j] -= below[j] * above[j] / pivots[j - 1]
        self._scale, rows = 1 / pivots, list(self.right[1:-1])
        down = zip(rows[1:], below[1:-1] * self._scale[1:], rows, strict=False)
        up = zip(rows, above[1:-1] * self._scale[:-1], rows[1:], strict=False)
        self._sweeps = [*down, *reversed(list(up))]

        self._edges = edges[0, :_EDGE], edges[1, -_EDGE:]
        responses = np.zeros((2, *centre.shape), complex)  # to a 1 on either edge
        for response, edge, neighbour, link in zip(
            responses, (0, -1), (1, -2), (below[0], above[-1]), strict=True
        ):
            self.right[:], self.right[neighbour] = 0, -link
            self._sweep()
            response[:], response[edge] = self.right, 1
        on_edges = np.array([self._on_edges(response) for response in responses])
        self._weights = np.linalg.inv(on_edges.T).transpose(1, 2, 0)
        felt = np.abs(responses).max(axis=2) > _NEGLIGIBLE
        self._reach = slice(felt[0].sum()), slice(-felt[1].sum(), None)
        self._responses = [one[rows] for one, rows in zip(responses, self._reach, strict=True)]

    def solve(self) -> None:
        wanted = self.right[[0, -1]]
        self.right[[0, -1]] = 0
        self._sweep()
        shares = (self._weights * (wanted - self._on_edges(self.right))).sum(axis=1)
        for share, response, rows in zip(shares, self._responses, self._reach, strict=True):
            self.right[rows] += share * response

    def _sweep(self) -> None:
        self.right[1:-1] *= self._scale
        for row, factor, neighbour in self._sweeps:
            row -= factor * neighbour

    def _on_edges(self, u: Complexes) -> Complexes:
        lowest, top = self._edges
        return np.array([(lowest * u[:_EDGE]).sum(axis=0), (top * u[-_EDGE:]).sum(axis=0)])


def _decays(left: Floats, centre: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The matrices that carry a decaying solution one line onwards, and one line backwards.

    They solve  left + centre·S + right·S² = 0  and its mirror image, here by cyclic reduction.
    """
    a, b, c, first, last = left, centre, right, centre, centre
    for _ in range(_MOST_DOUBLINGS):
        inverse = trimmed(np.linalg.inv(b))
        from_left, from_right = trimmed(inverse @ a), trimmed(inverse @ c)
        if np.abs(from_left).max() * np.abs(from_right).max() < _NEGLIGIBLE:
            return -trimmed(np.linalg.solve(first, left)), -trimmed(np.linalg.solve(last, right))
        onwards, backwards = c @ from_left, a @ from_right
        first, last, b = first - onwards, last - backwards, b - onwards - backwards
        a, c = trimmed(-a @ from_left), trimmed(-c @ from_right)
    raise np.linalg.LinAlgError("no solution decays")


def _doublings(step: Floats, lines: int) -> list[Floats]:
    """S, S², S⁴ and so on, for as far as they matter."""
    powers: list[Floats] = []
    while 2 ** len(powers) < lines and np.abs(step).max() > _NEGLIGIBLE:
        powers.append(step)
        step = trimmed(step @ step)
    return powers or [step]


def _across(powers: list[Floats], lines: int) -> Floats:
    """S to the power `lines`."""
    if lines >= 2 ** len(powers):
        return np.zeros_like(powers[0])
    result: Floats = reduce(np.matmul, (power for n, power in enumerate(powers) if lines >> n & 1))
    return result
