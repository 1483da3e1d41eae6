"""The linear system of an implicit step,  (M − c·(A + C)) u = known,  with u given on the edges.

C is a small *remainder* with a wider stencil than A's. It is kept out of the factorisation, and
iterated on:  (M − cA) u = known + c·C u*,  where u* is the latest guess.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from svcj.parts.rows import Sparse
from svcj.support.arrays import Floats

# If a sweep may leave more than this share of its error, C is factorised with the rest.
MOST_RATE = 0.5
_POWER_STEPS = 6


class ImplicitSystem:
    """An edge is a node whose row of the mass M is 0. Its rows of A and C must be 0 too."""

    def __init__(
        self, mass: Sparse, stiffness: Sparse, c: float, remainder: Sparse | None = None
    ) -> None:
        # A 1 on the diagonal lets a solve set the value on an edge.
        narrow = mass - c * stiffness + scipy.sparse.diags_array(mass.diagonal() == 0, dtype=float)
        self.c, self._inverse = c, _inverse(narrow)
        self._iterated: Sparse = None if remainder is None else c * remainder
        if self._iterated is not None and not self.rate() <= MOST_RATE:
            self._inverse, self._iterated = _inverse(narrow - self._iterated), None

    @property
    def iterates(self) -> bool:
        return self._iterated is not None

    def sweep(self, error: Floats) -> Floats:
        """What a sweep leaves of an error in the guess."""
        return self._inverse(self._iterated @ error)

    def rate(self) -> float:
        """The factor by which a sweep shrinks an error, estimated by the power method."""
        error = np.random.default_rng(0).standard_normal(self._iterated.shape[0])
        sizes = [np.linalg.norm(error := self.sweep(error)) for _ in range(_POWER_STEPS)]
        # The largest eigenvalues may be a complex pair, so two sweeps are taken together.
        return float(np.sqrt(sizes[-1] / sizes[-3])) if sizes[-3] else 0.0

    def solve(self, known: Floats, guess: Floats, sweeps: int) -> Floats:
        """On the edges, `known` must hold the values of u."""
        if self._iterated is None:
            return self._inverse(known)
        u = guess
        for _ in range(sweeps):
            u = self._inverse(known + self._iterated @ u)
        return u


def _inverse(matrix: Sparse) -> Callable[[Floats], Floats]:
    """Factorise the matrix, and return the function that solves with it."""
    # The pattern is symmetric, and pivots off the diagonal would spoil the ordering made for it.
    # SuperLU solves a third faster with the transpose of what it has factorised.
    factors = scipy.sparse.linalg.splu(matrix.T.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    return partial(factors.solve, trans="T")
