"""`svcj.sheared.rows` of version 0.4, and other names that the sheared scheme had then."""

from svcj.parts.averages import exact_exponential_average as exponential_average
from svcj.parts.rows import RowSampler, along_rows
from svcj.sheared.equation import Equation
from svcj.sheared.mesh import Mesh
from svcj.support.arrays import Floats, Integers

__all__ = ["MOST_SHEAR", "Sampler", "along_rows", "exponential_average"]

MOST_SHEAR = 8.0  # the shear number above which the scheme refused to solve


class Sampler(RowSampler):
    """u at given z on given rows: interpolated on the mesh, and the far value beyond it."""

    def __init__(self, equation: Equation, mesh: Mesh, z: Floats, row: Integers) -> None:
        super().__init__(mesh.z, mesh.v.nodes, z, row, equation.far_value)
