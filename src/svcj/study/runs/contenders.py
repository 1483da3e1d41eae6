"""Grids as contenders in a trial: one that is solved there and then, and one that is cached."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from svcj.solution import Solution
from svcj.study.handles import Attempt
from svcj.study.runs.uniform import UniformRun
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import OutsideGrid
from svcj.yardstick.trial import Answer, Trial, trial


@dataclass(frozen=True)
class OnMesh:
    """A scheme on the uniform grid. Its setting is the run that it solves."""

    name: str

    def job(self, problem: Problem, run: UniformRun) -> Callable[[], Answer]:
        def solve() -> Answer:
            solution, facts = run.solve_in_phases()
            return Answer(_at_points(solution, problem), facts)

        return solve

    def describe(self, run: UniformRun) -> dict[str, object]:
        grid = run.grid
        return {"setting": f"h = {grid.h:g}", "h": grid.h, "jump_evaluation": grid.jump_evaluation}


@dataclass(frozen=True)
class FromCache:
    """Any method's cached grid, which is its setting. Nothing is solved."""

    name: str

    def job(self, problem: Problem, attempt: Attempt[Any]) -> Callable[[], Answer]:
        solution = attempt.solved and attempt.solved.load()  # a damaged file must stop the job

        def interpolate() -> Answer:
            if not solution:
                raise Refusal(attempt.reason)
            return Answer(_at_points(solution, problem), {"nodes": solution.price.size})

        return interpolate

    def describe(self, attempt: Attempt[Any]) -> dict[str, object]:
        return {"setting": attempt.grid.run.label if attempt.grid else ""}


def where_covered(problem: Problem, name: str, attempt: Attempt[Any]) -> Trial:
    """The trial of a cached grid on those of the problem's points that it covers, if on any."""
    if grid := attempt.solved:
        solution = grid.load()
        spots = np.array([solution.covers(one, solution.variance[0]) for one in problem.spots])
        variances = np.array([solution.covers(solution.spot[0], one) for one in problem.variances])
        if spots.any() and variances.any():
            problem = problem.part(spots, variances)
    return trial(problem, FromCache(name), attempt)


def _at_points(solution: Solution, problem: Problem) -> Floats:
    if not solution.covers(problem.spots, problem.variances):
        raise OutsideGrid(
            f"it covers variances {solution.variance[0]:g} to {solution.variance[-1]:g} and spots "
            f"{solution.spot[0]:.3g} to {solution.spot[-1]:.3g}; widen the domain, or move the "
            f"points"
        )
    return solution.interpolate(*problem.points())
