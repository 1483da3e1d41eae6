"""Plan the measurement of one method. The ranking and other experiments share these jobs."""

from collections.abc import Sequence
from dataclasses import replace

from svcj.experiments.accuracy.stalling import Curves
from svcj.experiments.ranking import measure
from svcj.experiments.ranking.settings import ProblemEntry, Ranking
from svcj.study.cost import Cost, in_turn
from svcj.study.experiment import Study, blaming
from svcj.study.handles import Table
from svcj.study.runs.method import Method, guessed_cost
from svcj.yardstick.problems import Problem


def levels_of(study: Study, method: Method) -> list[int]:
    """The ranking's levels, from coarse to fine. It refuses one that the method cannot afford."""
    levels = sorted(study.settings(Ranking).levels)
    with blaming(f"ranking.levels, for {method.name}"):
        method.traits.require_level(levels[-1])
    return levels


def timed(study: Study, name: str, posed: Sequence[measure.Posed], method: Method) -> Table:
    """Time the method on these problems, at each of the ranking's levels. `name` names the rule."""
    levels, repeats = levels_of(study, method), study.config.timing.repeats
    cost = in_turn(map(guessed_cost, levels), repeats * len(posed)).within_limits()
    return study.timing(name, cost, measure.levels, list(posed), method, levels, repeats)


def untimed(study: Study, name: str, problem: Problem, method: Method) -> Table:
    """As `timed`, for one problem and with no times. Such a job need not run alone."""
    levels = levels_of(study, method)
    cost = in_turn(map(guessed_cost, levels)).within_limits()
    return study.measurement(name, cost, measure.levels, [pose(study, problem)], method, levels, 0)


def pose(study: Study, problem: Problem) -> measure.Posed:
    """The problem, with a job for its reference if it has no exact price."""
    return problem, None if problem.has_exact_price else reference(study, problem)


def on_problem(study: Study, problem: Problem, method: Method) -> Table | None:
    """The ranking's timed trials of a method. None if it is known not to take the contract."""
    if method.declines(problem.model, problem.option):
        return None
    return timed(study, "ranking", [pose(study, problem)], method)


def reference(study: Study, problem: Problem) -> Table:
    """The true prices at the problem's points. Problems that differ in name alone share them."""
    tol = study.settings(Ranking).reference_tol
    return study.measurement("reference", Cost(), measure.reference, replace(problem, name=""), tol)


def screening(study: Study, names: Sequence[str]) -> list[Curves]:
    """The errors, on the study's own problem, of those of these schemes that come from a file.

    Every figure that shows such a scheme asks whether these errors fall.
    """
    settings = study.settings(Ranking)
    problem = settings.problem(study.config, ProblemEntry(name="study"))
    own = [study.method(name) for name in names if name in study.own_schemes]
    tables = [on_problem(study, problem, method) for method in own]
    return [Curves(table, floor=problem.floor(settings.reference_tol)) for table in tables if table]
