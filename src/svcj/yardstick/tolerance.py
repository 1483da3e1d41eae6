"""The graded solver as a contender whose setting is a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass

from svcj.pricing import price
from svcj.support.arrays import Floats
from svcj.yardstick.problems import Problem


@dataclass(frozen=True)
class ToTolerance:
    name: str = "graded"

    def job(self, problem: Problem, tol: float) -> Callable[[], Floats]:
        return lambda: price(problem.model, problem.option, *problem.points(), "graded", tol).value

    def describe(self, tol: float) -> dict[str, object]:
        return {"setting": f"tol = {tol:g}"}
