"""Local polynomials on uneven nodes: the source of differences, interpolation and quadrature."""

import numpy as np

from svcj.support.arrays import Floats, Integers


def taylor(nodes: Floats, at: Floats, index: Integers, degree: int) -> Floats:
    """Taylor coefficients about `at[i]` of the Lagrange basis on `nodes[index[i]]`.

    The result has the axes (power, i, stencil). Indices off the mesh are left out of the stencil.
    """
    width, index = index.shape[1], index.T.copy()
    used = (index >= 0) & (index < nodes.size)
    z = nodes.take(index, mode="clip") - at
    # Basis k is the product over m ≠ k of (t − z_m) / (z_k − z_m) = constant + slope·t.
    factor = used[:, None] & used & ~np.eye(width, dtype=bool)[:, :, None]
    slope = factor / np.where(factor, z - z[:, None], 1)
    constant = np.where(factor, -z[:, None] * slope, 1)
    coefficients = np.zeros((degree + 1, *z.shape))
    coefficients[0] = used
    for m in range(width):
        raised = slope[m] * coefficients[:-1]
        coefficients *= constant[m]
        coefficients[1:] += raised
    return coefficients.transpose(0, 2, 1)


def derivatives(nodes: Floats, at: Floats, index: Integers) -> Floats:
    """Weights of the value and of the first two derivatives."""
    weights = taylor(nodes, at, index, 2)
    weights[2] *= 2
    return weights


def around(cell: Integers, width: int, size: int) -> Integers:
    """The `width` nodes nearest to each cell [i, i + 1], moved inwards at the ends."""
    first = np.minimum(np.maximum(cell + (1 - width // 2), 0), size - width)
    return first[:, None] + np.arange(width)
