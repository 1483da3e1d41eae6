"""The scheme without its compactness, to show what that gives: plain differences on five points.

They have the same order, and the same mesh, edges and time steps. The mass is the identity.
"""

import numpy as np

from svcj.parts.stencils import differences
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.sheared.operators import Sparse, kron, top_holds_the_equation
from svcj.sheared.pair import Linear
from svcj.support.arrays import Floats

_MOST_PECLET = 2  # above this, central differences for a drift may oscillate


def assemble(equation: Equation, mesh: Mesh) -> tuple[Sparse, Sparse]:
    """The mass and the stiffness, with the mixed term. Both are 0 on the far edges."""
    z, v = mesh.z.nodes, mesh.v.nodes
    inner_z, inner_v = np.eye(z.size), np.eye(v.size)
    inner_z[[0, -1]] = 0
    inner_v[-1, -1] = top_holds_the_equation(equation, v)

    l_z, l_v = _operator(z, *equation.in_z()), _operator(v, *equation.in_v(v))
    (d_z, _), (d_v, _) = differences(z), differences(v)
    stiffness = kron(inner_z @ l_z, inner_v * v) + kron(inner_z, inner_v @ l_v)
    stiffness += kron(equation.mixed * inner_z @ d_z, inner_v * v @ d_v)
    return kron(inner_z, inner_v), stiffness


def _operator(nodes: Floats, diffusion: Linear, drift: Linear) -> Floats:
    """α ∂² + β ∂. Where the drift outweighs the diffusion, its stencil leans one node upwind."""
    alpha, beta = (np.broadcast_to(one.value, nodes.shape) for one in (diffusion, drift))
    leans = np.abs(beta) * np.gradient(nodes) > _MOST_PECLET * alpha
    (first, _), (_, second) = differences(nodes, lean=np.sign(beta) * leans), differences(nodes)
    operator: Floats = alpha[:, None] * second + beta[:, None] * first
    return operator
