"""Dense blocks that decay away from their diagonal."""

import numpy as np
from numpy.typing import ArrayLike

from svcj.support.arrays import Floats

NEGLIGIBLE = 1e-18  # beside the largest entry of a row
_STRIP = 32  # columns


class Band:
    """A block, applied to many lines. Strips of it skip most of its zeros."""

    def __init__(self, block: Floats, result: Floats) -> None:
        """`result` is reused by each call: fresh pages cost as much as the sums."""
        self._result, self._strips = result, []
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
    return np.where(size > NEGLIGIBLE * size.max(axis=1, keepdims=True), block, 0.0)
