"""Block cyclic reduction, for a matrix with the same three blocks on every line in x.

Each level eliminates every other line, and leaves a system of the same form. All the lines of a
level share their blocks, so a solve is five matrix products a level.
"""

import numpy as np

from svcj.support.arrays import Floats
from svcj.uniform.band import NEGLIGIBLE, Band, trimmed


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
        if lines > 1 and np.abs([from_left, from_right]).max() > NEGLIGIBLE:
            self._couplings = [_band(b, lines // 2) for b in (left, right, from_left, from_right)]
            self._last_from_left = trimmed(self._last_inverse @ left)
            self._kept = CyclicReduction(
                trimmed(-left @ from_left),
                centre - left @ from_right - right @ from_left,
                trimmed(-right @ from_right),
                lines // 2,
                (centre - right @ self._last_from_left if lines % 2 else last) - left @ from_right,
            )
        self._inverse = _band(inverse, (lines + 1) // 2 if self._kept else lines)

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


def _band(block: Floats, lines: int) -> Band:
    return Band(block, np.empty((lines, len(block))))
