"""QuantLib as a contender in a trial."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from svcj.graded.mesh import Size
from svcj.peer.task import Task
from svcj.peer.tuning import Setup
from svcj.support.refusal import Refusal
from svcj.yardstick.problems import Problem


@dataclass(frozen=True)
class QuantLibEngine:
    """Its setting is one of QuantLib's grids. It solves once for each point."""

    tuned: bool = False  # as in `Setup`

    @property
    def name(self) -> str:
        return "quantlib_tuned" if self.tuned else "quantlib"

    def job(self, problem: Problem, grid: Size) -> Callable[[], list[float]]:
        solves = [
            Setup(grid, self.tuned).job(Task(problem.model, problem.option, (spot,), v), spot)
            for spot in problem.spots
            for v in problem.variances
        ]

        def prices() -> list[float]:
            try:
                found = [solve() for solve in solves]
            except RuntimeError:  # it refuses the parameters, such as a vol_of_vol of 0
                found = [math.nan]
            if any(map(math.isnan, found)):
                raise Refusal("QuantLib does not solve this task on this grid")
            return found

        return prices

    def describe(self, grid: Size) -> dict[str, object]:
        return {"setting": str(grid)}
