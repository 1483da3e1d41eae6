"""The nine-point scheme, as products of a compact pair in z and a compact pair in v:

    (M_z ⊗ M_v) (u_τ − λ(Ju − u)) = (K_z ⊗ M_v diag(v) + M_z ⊗ K_v) u.

`mixed` adds the mixed derivative that the shear leaves. The matrices act on u[i, j] = u(z_i, v_j),
flattened. A row of zeros marks a node on a far edge, where u is given.
"""

import numpy as np
import scipy

from svcj.parts import polynomials, rows
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.sheared.pair import TURNING_PECLET, Linear, Weights, pair
from svcj.support.arrays import Floats

Sparse = rows.Sparse
_ONE_SIDED = 5  # nodes in a one-sided difference


def assemble(equation: Equation, mesh: Mesh) -> tuple[Sparse, Sparse]:
    """The matrices on the left and on the right, called the mass and the stiffness."""
    k_z, m_z = pair_in_z(equation, mesh.z.nodes)
    k_v, m_v = pair_in_v(equation, mesh.v.nodes)
    return kron(m_z, m_v), kron(k_z, m_v * mesh.v.nodes) + kron(m_z, k_v)


def pair_in_z(equation: Equation, z: Floats) -> tuple[Floats, Floats]:
    """K_z and M_z, on the nodes z."""
    return _inner_rows(z, *equation.in_z())


def pair_in_v(equation: Equation, v: Floats) -> tuple[Floats, Floats]:
    """K_v and M_v, on the nodes v."""
    k, m = _inner_rows(v, *equation.in_v(v[1:-1]))
    # At variance 0 the equation itself holds, and needs no condition.
    m[0, 0], k[0] = 1, _one_sided(equation, v, 0)
    if top_holds_the_equation(equation, v):
        m[-1, -1], k[-1] = 1, _one_sided(equation, v, v.size - 1)
    return k, m


def top_holds_the_equation(equation: Equation, v: Floats) -> bool:
    """True if the drift at the top points down and outweighs the diffusion.

    A given value would then leave a layer thinner than a cell, and send a zigzag down the rows.
    """
    diffusion, drift = equation.in_v(v[-1])
    return bool(-drift.value * (v[-1] - v[-2]) > TURNING_PECLET * diffusion.value)


def kron(in_z: Floats, in_v: Floats) -> Sparse:
    """in_z ⊗ in_v, as a sparse matrix. On a coarse mesh, SciPy's own is much slower."""
    (i, k), (j, m), rows = np.nonzero(in_z), np.nonzero(in_v), len(in_v)
    values = np.outer(in_z[i, k], in_v[j, m]).ravel()
    places = np.add.outer(rows * i, j).ravel(), np.add.outer(rows * k, m).ravel()
    return scipy.sparse.csr_array((values, places), shape=(len(in_z) * rows,) * 2)


def tridiagonal(weights: Weights) -> Floats:
    """The matrix with these weights at the inner nodes. Its first and last rows are 0."""
    size = len(weights[0]) + 2
    matrix, inner = np.zeros((size, size)), np.arange(1, size - 1)
    matrix[inner, [inner - 1, inner, inner + 1]] = weights
    return matrix


def _inner_rows(nodes: Floats, diffusion: Linear, drift: Linear) -> tuple[Floats, Floats]:
    # A trace of diffusion keeps the pair defined where the operator vanishes altogether.
    diffusion = Linear(diffusion.value + 1e-30, diffusion.slope)
    cells = np.diff(nodes)
    k, m = pair(diffusion, drift, cells[:-1], cells[1:])
    return tridiagonal(k), tridiagonal(m)


def _one_sided(equation: Equation, v: Floats, end: int) -> Floats:
    """The row of L_v at an end, from the polynomial through the nearest nodes."""
    index = polynomials.around(np.array([end]), _ONE_SIDED, v.size)
    _, slope, curvature = polynomials.derivatives(v, v[[end]], index)
    diffusion, drift = equation.in_v(v[end])
    row = np.zeros(v.size)
    row[index] = diffusion.value * curvature + drift.value * slope
    return row
