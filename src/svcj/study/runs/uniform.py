"""One solve by hoc or central."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from svcj.model import Model, family
from svcj.option import Option
from svcj.solution import Solution
from svcj.study.cost import FLOPS, Cost
from svcj.support.refusal import Refusal
from svcj.support.stopwatch import Stopwatch
from svcj.uniform import solver, solving
from svcj.uniform.grid import Discretisation

PHASES = ("assembly", "factorisation", "jumps", "solves")


@dataclass(frozen=True)
class UniformRun:
    """What the plan must know of a solve before it runs. It implements `study.outputs.Run`."""

    # If a run is refused as too costly, the message blames one of these settings, or the mesh.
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
        """Bytes and seconds, to refuse a hopeless run and to ask a cluster for enough.

        The constants are rough, and err on the high side. `python -m benchmarks scaling` gives
        true figures to hold them against.
        """
        nx, ny = self.grid.shape
        memory = 80 * ny**2 * math.log2(nx) + 2e3 * nx * ny  # the factors, and the work arrays
        flops_a_step = nx * ny * (100 + ny / 2) + 2e5  # the solve, and Python's overhead
        if self.grid.jump_evaluation == "direct" and self.model.jump_intensity > 0:
            stored_weights = nx**2 * ny
            memory += 8 * stored_weights
            flops_a_step += stored_weights * ny / 20
        if self.grid.closure == "exact":
            flops_a_step += 2e4 * nx  # a Fourier price at each node of the boundary
        return Cost(memory, self.grid.steps(self.option.maturity) * flops_a_step / FLOPS)

    def varied(self, **changes: Any) -> "UniformRun":
        """The same run with other settings of its grid."""
        return replace(self, grid=replace(self.grid, **changes))

    def check(self) -> None:
        try:
            solver.require_solvable(self.model, self.option, self.scheme, self.grid)
        except Refusal as error:
            advice = "(to use graded, set schemes: [graded])"
            raise Refusal(f"{error} {advice}", *error.suspects) from None

    def solve(self) -> Solution:
        return solving.solve(self.model, self.option, self.scheme, self.grid)

    def solve_in_phases(self) -> tuple[Solution, dict[str, object]]:
        """The solution, and the CPU seconds of each of PHASES."""
        watch, contract = Stopwatch(), (self.model, self.option)
        *_, price = solver.solve(*contract, self.scheme, self.grid, stopwatch=watch)
        solution = solving.on_grid(self.scheme, *contract, self.grid, price)
        return solution, {phase: watch.seconds[phase] for phase in PHASES}
