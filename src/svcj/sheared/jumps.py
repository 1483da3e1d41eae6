"""The jump term in the sheared variables."""

from svcj import moved
from svcj.parts.jumps import JumpIntegral
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.support.arrays import Floats


class JumpTerm:
    """Call it with a flattened u and τ for λ(Ju − u)."""

    def __init__(self, equation: Equation, mesh: Mesh) -> None:
        self._intensity = equation.model.jump_intensity
        self._integral = JumpIntegral(equation.model, *mesh, equation.far_value, equation.shear)

    def __call__(self, u: Floats, tau: float) -> Floats:
        return self._intensity * (self._integral(u, tau) - u)


moved.keep_old_names(__name__)
