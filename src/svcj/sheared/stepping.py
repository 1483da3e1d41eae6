"""Time steps for a European put, with the far value on the far edges."""

import math
from collections.abc import Callable
from functools import partial

from svcj.parts.stepping import runge_kutta
from svcj.sheared.equation import Equation
from svcj.sheared.jumps import JumpTerm
from svcj.sheared.mesh import Mesh
from svcj.sheared.operators import Sparse
from svcj.sheared.start import smoothed_payoff
from svcj.support.arrays import Floats


def count(equation: Equation, level: int) -> int:
    """The number of steps. The jumps are explicit, so a step may expect two of them at the most."""
    jumps = equation.model.jump_intensity * equation.maturity
    steps: int = math.ceil(max(2, jumps / 2) * 2**level)
    return steps


def march(
    equation: Equation,
    mesh: Mesh,
    mass: Sparse,
    stiffness: Sparse,
    steps: int,
    remainder: Sparse | None = None,
) -> Floats:
    """Today's u, flattened, after so many equal steps. The `remainder` is iterated on."""
    start, edges = smoothed_payoff(equation, mesh).ravel(), edge_values(equation, mesh, mass)
    jump_term = JumpTerm(equation, mesh) if equation.model.jump_intensity else None
    return runge_kutta(
        mass, stiffness, start, equation.maturity, steps, edges, jump_term, remainder
    )


def edge_values(equation: Equation, mesh: Mesh, mass: Sparse) -> Callable[[float], Floats]:
    """u on the far edges, as a function of τ. Those are the nodes whose rows of the mass are 0."""
    on_edge = mass.diagonal() == 0
    z, v = mesh.nodes
    return partial(equation.far_value, z.ravel()[on_edge], v.ravel()[on_edge])
