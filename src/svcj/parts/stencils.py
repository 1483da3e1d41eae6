"""Finite differences on any nodes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from svcj.parts import polynomials
from svcj.parts.axis import Axis, as_axis
from svcj.support.arrays import Floats


def differences(
    nodes: Axis | ArrayLike, width: int = 5, lean: ArrayLike = 0
) -> tuple[Floats, Floats]:
    """The matrices of the first and the second derivative.

    Each row differentiates the polynomial through `width` nodes. Near an end, the stencil moves
    inwards. On a smooth mesh, a centred stencil has the order `width` − 1.

    Parameters
    ----------
    nodes : Axis or array
        In rising order.
    width : int
        The nodes in a stencil.
    lean : int or array of int
        By how many nodes each stencil is moved towards higher nodes. For a term β·u′ in u_τ, the
        sign of β leans upwind.

    Returns
    -------
    tuple of ndarray
        Two square matrices. They are dense, so pass them to `scipy.sparse.kron`.

    Examples
    --------
    >>> x = np.array([0, 0.1, 0.3, 0.6, 1.0, 1.5])
    >>> first, second = svcj.parts.differences(x)
    >>> np.allclose(first @ x**4, 4 * x**3), np.allclose(second @ x**4, 12 * x**2)
    (True, True)
    """
    if not (isinstance(width, int) and width >= 3):
        raise ValueError(f"width is {width!r}: give a whole number of at least 3")
    x = as_axis(nodes, width).nodes
    index = polynomials.centred(np.arange(x.size) + np.asarray(lean, int), width, x.size)
    first, second = np.zeros((2, x.size, x.size))
    _, slopes, curvatures = polynomials.derivatives(x, x, index)
    np.put_along_axis(first, index, slopes, axis=1)
    np.put_along_axis(second, index, curvatures, axis=1)
    return first, second
