"""One solve by hoc or central."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from svcj.model import Model, family
from svcj.option import Option
from svcj.solution import Solution
from svcj.study.cost import FLOPS, Cost
from svcj.support.refusal import Refusal
from svcj.uniform import solver, solving
from svcj.uniform.grid import Discretisation


@dataclass(frozen=True)
class UniformRun:
    # The settings that the cost grows with, besides the mesh.
    costly: ClassVar = ("mesh_ratio", "x_max", "y_max", "maturity")

    scheme: str
    model: Model
    option: Option
    grid: Discretisation

    @property
    def label(self) -> str:
        return f"{family(self.model)}-{self.scheme}-h{self.grid.h:g}"

    @property
    def cost(self) -> Cost:
        nx, ny = self.grid.shape
        direct = nx**2 * ny * (self.grid.jump_evaluation == "direct")
        each_step = nx * ny * (100 + ny / 2) + direct * ny / 20 + 2e5
        each_step += 2e4 * nx * (self.grid.closure == "exact")
        steps = self.grid.steps(self.option.maturity)
        return Cost(
            80 * ny**2 * math.log2(nx) + 2e3 * nx * ny + 8 * direct, steps * each_step / FLOPS
        )

    def varied(self, **changes: Any) -> "UniformRun":
        """The same run with other settings of its grid."""
        return replace(self, grid=replace(self.grid, **changes))

    def check(self) -> None:
        try:
            solver.require_solvable(self.model, self.option, self.scheme, self.grid)
        except Refusal as error:
            raise Refusal(f"{error} (set schemes: [graded])", *error.suspects) from None

    def solve(self) -> Solution:
        return solving.solve(self.model, self.option, self.scheme, self.grid)
