"""The put's payoff on the mesh. Its kink lies on z = −s·v, and each row is smoothed across it."""

from svcj.option import Option
from svcj.parts import values
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.support.arrays import Floats


def smoothed_payoff(equation: Equation, mesh: Mesh) -> Floats:
    put = Option("put", 1, equation.maturity)
    return values.smoothed_payoff(put, mesh.z, equation.shear * mesh.v.nodes)
