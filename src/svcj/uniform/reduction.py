"""Block cyclic reduction, for a matrix with the same three blocks on every line in x.

Each level eliminates every other line, and leaves a system of the same form. All the lines of a
level share their blocks, so a solve is five matrix products a level.
"""

import numpy as np
from numpy.typing import ArrayLike

from svcj.support.arrays import Floats

_NEGLIGIBLE = 1e-18  # beside the largest entry of a row, or as a coupling between lines
_STRIP = 24  # columns


class CyclicReduction:
    """Solves  left·u[i−1] + centre·u[i] + right·u[i+1] = r[i]  for so many lines, with 0 beyond."""

    def __init__(
        self, left: Floats, centre: Floats, right: Floats, lines: int, last: Floats | None = None
    ) -> None:
        """`last` replaces `centre` on the last line. That line stays if the count is even."""
        last = centre if last is None else last
        inverse, self._last_inverse = (trimmed(np.linalg.inv(b)) for b in (centre, last))
        from_left, from_right = trimmed(inverse @ left), trimmed(inverse @ right)
        self._kept = None
        if lines > 1 and np.abs([from_left, from_right]).max() > _NEGLIGIBLE:
            self._couplings = [_Band(b, lines // 2) for b in (left, right, from_left, from_right)]
            self._last_from_left = trimmed(self._last_inverse @ left)
            self._kept = CyclicReduction(
                trimmed(-left @ from_left),
                centre - left @ from_right - right @ from_left,
                trimmed(-right @ from_right),
                lines // 2,
                (centre - right @ self._last_from_left if lines % 2 else last) - left @ from_right,
            )
        self._inverse = _Band(inverse, (lines + 1) // 2 if self._kept else lines)

    def solve(self, r: Floats) -> None:
        """Overwrite r, which has a row for each line, with u."""
        drops_last = self._kept is None or len(r) % 2
        dropped, kept = (r[::2], r[1::2]) if self._kept else (r, r[:0])
        alone = self._inverse(dropped)
        if drops_last:
            alone[-1] = self._last_inverse @ dropped[-1]
        if self._kept:
            left, right, from_left, from_right = self._couplings
            n = len(kept)
            kept -= left(alone[:n])
            kept[: len(alone) - 1] -= right(alone[1:])
            self._kept.solve(kept)
            alone[:n] -= from_right(kept)
            alone[1:n] -= from_left(kept[:-1])
            if drops_last:
                alone[-1] -= self._last_from_left @ kept[-1]
        dropped[:] = alone


class _Band:
    """A block, applied to many lines. It decays away from its diagonal, so strips skip most."""

    def __init__(self, block: Floats, lines: int) -> None:
        self._result = np.empty((lines, len(block)))  # reused: fresh pages cost as much as the sums
        self._strips = []
        for part in np.array_split(np.arange(len(block)), max(1, len(block) // _STRIP)):
            used = np.flatnonzero(block[part].any(axis=0))
            rows = slice(part[0], part[-1] + 1)
            columns = slice(used[0], used[-1] + 1) if used.size else slice(0)
            self._strips.append((columns, block[rows, columns].T.copy(), rows))

    def __call__(self, lines: Floats) -> Floats:
        result = self._result[: len(lines)]
        for source, strip, target in self._strips:
            np.matmul(lines[:, source], strip, out=result[:, target])
        return result


def trimmed(block: ArrayLike) -> Floats:
    """Without its negligible entries, whose products would also be subnormal, and so slow."""
    size = np.abs(block)
    return np.where(size > _NEGLIGIBLE * size.max(axis=1, keepdims=True), block, 0.0)
