"""A cash dividend, as a change of coordinate on the mesh."""

import math
from functools import cached_property

import numpy as np
import scipy

from svcj.graded.local.axis import Axis
from svcj.graded.local.far import Far
from svcj.graded.local.terms import Terms
from svcj.support.arrays import Floats, Integers

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_ENDS = 4  # so many nodes at each end have lopsided basis functions


class Dividend:
    def __init__(self, terms: Terms, axis: Axis, amount: float) -> None:
        self._terms, self._axis, self._amount = terms, axis, amount
        self._after, self._scale = self._moved(axis.nodes)
        self._stencils: dict[bool, tuple[Integers, Floats, Floats, Floats]] = {}

    def before(self, x: float) -> float:
        """The x that the dividend takes to the given one."""
        if math.isinf(x) or not self._amount:
            return x
        return float(self._terms.coordinate(self._terms.spot(np.array(x)) + self._amount))

    def linear(self, cash: float, share: float) -> Floats:
        """The column of values before the dividend, if they are cash − share·eˣ after it."""
        return (self._scale * (cash - share * np.exp(self._after)))[:, None]

    def read(self, u: Floats, low: Far, is_rough: bool) -> Floats:
        """The values before the dividend, from those after it. Both are net of any rebate.

        `low` is the end of low spots. If u is rough, each node takes the mean over its basis
        function. That is less accurate than interpolation for a smooth u, but keeps the sums.
        """
        values = self._sample(u, low, dense=False)
        if is_rough:
            values[_ENDS:-_ENDS] = (self._means[1] @ self._sample(u, low, dense=True))[_ENDS:-_ENDS]
        return values

    def _sample(self, u: Floats, low: Far, dense: bool) -> Floats:
        if dense not in self._stencils:
            after, scale = self._moved(self._means[0]) if dense else (self._after, self._scale)
            beyond = (after - low.edge) * (1 if self._terms.mirrored else -1) > 0
            # Past a barrier, the mirror image continues u smoothly up to the cut.
            first, weights = self._axis.interpolation(np.where(beyond, 2 * low.edge - after, after))
            weights *= (scale * np.where(beyond, -low.fixed, 1))[:, None]
            index = first[:, None] + np.arange(4)
            self._stencils[dense] = index, weights[:, None], after, scale * beyond * (not low.fixed)
        index, weights, after, outside = self._stencils[dense]
        far = low(after) - self._terms.rebate * self._terms.cash(after)
        values: Floats = (weights @ u[index])[:, 0] + (outside * far)[:, None]
        return values

    def _moved(self, x: Floats) -> tuple[Floats, Floats]:
        """Where each x goes, and the factor by which that changes the unit of u."""
        terms = self._terms
        after = terms.coordinate(terms.spot(x) - self._amount) if self._amount else x
        return after, terms.cash(x) / terms.cash(after)

    @cached_property
    def _means(self) -> tuple[Floats, "scipy.sparse.csc_array"]:
        """Gauss points between the nodes and their images, and the matrix from there to means."""
        x, terms = self._axis.nodes, self._terms
        images = terms.coordinate(terms.spot(x) + self._amount)
        edges = np.union1d(x, images.clip(x[0], x[-1]))
        halves = np.diff(edges)[:, None] / 2
        points = (edges[:-1, None] + halves * (1 + _NODES)).ravel()
        first, weights = self._axis.interpolation(points)
        index = (first[:, None] + np.arange(4)).ravel()
        weights = (weights * (halves * _WEIGHTS).reshape(-1, 1)).ravel()
        weights /= np.bincount(index, weights)[index]
        return points, scipy.sparse.csc_array((weights, index, np.arange(0, index.size + 1, 4)))
