"""Polynomials through a few uneven nodes: the source of differences, interpolation and quadrature.

Each function serves many points at once. `index` has a row for each point, which lists the numbers
of the nodes in its stencil.
"""

import numpy as np

from svcj.support.arrays import Floats, Integers

UNUSED = -1  # in a row of `index`, a place that holds no node. So does any number beyond the axis.


def taylor(nodes: Floats, at: Floats, index: Integers, degree: int) -> Floats:
    """Taylor coefficients about `at[i]` of the Lagrange basis on `nodes[index[i]]`.

    The result has the axes (power, i, place in the stencil). An unused place gets zeros.
    """
    width, index = index.shape[1], index.T.copy()
    used = (index >= 0) & (index < nodes.size)
    z = nodes.take(index, mode="clip") - at
    # With t the distance from `at`, basis polynomial k is the product over m ≠ k of
    # (t − z_m) / (z_k − z_m) = constant + slope·t. These arrays have the axes (m, k, i), and hold
    # the factor 1 where m = k or a place is unused.
    is_factor = used[:, None] & used & ~np.eye(width, dtype=bool)[:, :, None]
    slope = np.divide(1, z - z[:, None], out=np.zeros(is_factor.shape), where=is_factor)
    constant = np.where(is_factor, -z[:, None] * slope, 1)

    coefficients = np.zeros((degree + 1, *z.shape))
    coefficients[0, used] = 1
    for m in range(width):
        raised = slope[m] * coefficients[:-1]
        coefficients *= constant[m]
        coefficients[1:] += raised
    return coefficients.transpose(0, 2, 1)


def derivatives(nodes: Floats, at: Floats, index: Integers) -> Floats:
    """Weights of the value and of the first two derivatives, with the axes of `taylor`."""
    weights = taylor(nodes, at, index, 2)
    weights[2] *= 2
    return weights


def around(cell: Integers, width: int, size: int) -> Integers:
    """The `width` nodes nearest to each cell [i, i + 1], on an axis of `size` nodes."""
    first = np.minimum(np.maximum(cell + (1 - width // 2), 0), size - width)
    return first[:, None] + np.arange(width)


def centred(node: Integers, width: int, size: int) -> Integers:
    """The `width` nodes about each node, on an axis of `size` nodes."""
    return around(node - width % 2, width, size)
