"""Values between the nodes of a mesh, and beyond its ends. A *row* is all the nodes at one v."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from svcj.parts.axis import PIECE, Axis, GivenAxis, as_axis
from svcj.support.arrays import Floats, Integers

Sparse = Any  # SciPy's sparse arrays have no type annotations
Beyond = Callable[[Floats, Floats, float], Floats]  # u at x and v, at the time to maturity τ


def along_rows(axis: Axis | GivenAxis, positions: Floats, row: Integers, rows: int) -> Sparse:
    """The matrix that takes a flattened u[i, j] to its values at `positions`, each on its `row`."""
    weights, index = axis.interpolation(positions)
    columns = index * rows + row[..., None]
    starts = np.arange(0, weights.size + 1, PIECE)
    shape = positions.size, axis.nodes.size * rows
    return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)


class RowSampler:
    """u at given x on given rows: interpolated on the mesh, and from a function beyond it."""

    def __init__(
        self, axis: Axis | GivenAxis, v: Floats, x: Floats, row: Integers, beyond: Beyond
    ) -> None:
        x, row = np.broadcast_arrays(x, row)
        self._beyond, self._shape = beyond, x.shape
        self._matrix = along_rows(axis, x, row, v.size)
        self._outside = np.flatnonzero((x < axis.low) | (x > axis.high))
        self._far_points = x.flat[self._outside], v[row.flat[self._outside]]

    def matrix(self) -> Floats:
        """As a dense matrix on a flattened u, if u is 0 beyond the mesh."""
        dense: Floats = self._matrix.toarray()
        dense[self._outside] = 0
        return dense

    def __call__(self, u: Floats, tau: float) -> Floats:
        values: Floats = self._matrix @ u.ravel()
        if self._outside.size:
            values[self._outside] = self._beyond(*self._far_points, tau)
        return values.reshape(self._shape)


def interpolate(
    x: Axis | ArrayLike, v: Axis | ArrayLike, u: Floats, at_x: ArrayLike, at_v: ArrayLike
) -> Floats:
    """From the nodes to some points, by polynomials through the six nearest nodes of each axis.

    Parameters
    ----------
    x, v : Axis or array
        The nodes of the two axes.
    u : ndarray
        `u[i, j]` is the value at `x[i]` and `v[j]`. It may be flattened.
    at_x, at_v : float or array
        The points, which broadcast. They must lie on the mesh.

    Returns
    -------
    ndarray
        The values at the points.

    Examples
    --------
    >>> x, v = np.linspace(-1, 1, 9), np.linspace(0, 1, 7) ** 2
    >>> svcj.parts.interpolate(x, v, np.outer(x**3, v**2), [0.1, 0.3], 0.5).round(8)
    array([0.00025, 0.00675])
    """
    axes = x_axis, v_axis = as_axis(x), as_axis(v)
    points = np.broadcast_arrays(np.asarray(at_x, float), np.asarray(at_v, float))
    for name, axis, at in zip("xv", axes, points, strict=True):
        if not axis.low <= at.min() <= at.max() <= axis.high:
            raise ValueError(
                f"the points have {name} from {at.min():g} to {at.max():g}, but the nodes only "
                f"from {axis.low:g} to {axis.high:g}: widen the mesh"
            )
    (in_x, i), (in_v, j) = x_axis.interpolation(points[0]), v_axis.interpolation(points[1])
    nearest = np.reshape(u, (x_axis.nodes.size, v_axis.nodes.size))[i[..., None], j[..., None, :]]
    values: Floats = np.einsum("...i,...ij,...j->...", in_x, nearest, in_v)
    return values
