"""The mixed derivative that the shear leaves.

The stiffness needs  (1 − a) ρσ (M_z ∂z) ⊗ (M_v v ∂v).  Three points match each factor on
quadratics, which keeps the nine points but is of second order. Five points match it on quartics,
which is of fourth order. So the first goes into the nine-point matrix, and the difference is
iterated on.
"""

import numpy as np

from svcj.parts import polynomials
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.sheared.operators import Sparse, kron, pair_in_v, pair_in_z
from svcj.support.arrays import Floats


def mixed_derivative(equation: Equation, mesh: Mesh, points: int = 3) -> Sparse:
    """The mixed term on so many points along each axis, to be added to the stiffness."""
    z, v = mesh.z.nodes, mesh.v.nodes
    (_, m_z), (_, m_v) = pair_in_z(equation, z), pair_in_v(equation, v)
    in_z, in_v = _times_slope(m_z, z, points), _times_slope(m_v * v, v, points)
    # If the top row holds the equation, it takes the slope of the last cell.
    in_v[-1] = 0
    in_v[-1, -2:] = m_v[-1, -1] * v[-1] * np.array([-1, 1]) / (v[-1] - v[-2])
    return kron(equation.mixed * in_z, in_v)


def _times_slope(tridiagonal: Floats, nodes: Floats, points: int) -> Floats:
    """The matrix on so many points that agrees with tridiagonal·∂ on polynomials through them."""
    size, rows = nodes.size, np.arange(nodes.size)
    stencils = polynomials.centred(rows, points, size)
    # For each row: its own node and the two beside it, and the slope of its polynomial at each.
    neighbours = polynomials.centred(rows, 3, size)
    at, index = nodes[neighbours].ravel(), stencils.repeat(3, axis=0)
    slopes = polynomials.taylor(nodes, at, index, 1)[1].reshape(size, 3, points)
    weights = np.take_along_axis(tridiagonal, neighbours, axis=1)

    matrix = np.zeros((size, size))
    np.put_along_axis(matrix, stencils, np.einsum("in,inp->ip", weights, slopes), axis=1)
    return matrix
