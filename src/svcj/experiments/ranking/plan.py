"""The jobs of the ranking: one for each problem and method."""

from typing import NamedTuple

from svcj.experiments.efficiency import doubt
from svcj.experiments.ranking import report, tables, trials
from svcj.experiments.ranking.settings import Ranking
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table


class RankingTables(NamedTuple):
    errors: Table  # at each level
    times: Table  # to reach each error


def plan(study: Study) -> RankingTables:
    settings = study.settings(Ranking)
    problems = [settings.problem(study.config, entry) for entry in settings.problems]
    levels, curves = sorted(settings.levels), []
    for problem in problems:
        for method in study.methods:
            floor = method.floor(problem, levels[-1], settings.reference_tol)
            declined = method.declines(problem.model, problem.option)
            measured = trials.on_problem(study, problem, method)
            curves.append(tables.Curve(problem, method.name, measured, floor, declined))
    # Richardson's extrapolation of a method of second order is the baseline to beat.
    baselines = [method.name for method in study.methods if method.order == 2]
    table = study.table("ranking", tables.ranking, curves, levels)
    errors = study.table("ranking_errors", tables.errors, table)
    summary = study.table("ranking_times", tables.times, table, curves)
    caption = report.caption(problems, baselines)
    study.figure("ranking", caption, report.ranking, table, summary, problems, baselines)
    study.numbers(report.problem_table, problems)
    study.numbers(report.numbers, table, summary, baselines)
    study.note(summary, lambda _: ["The ranking is in tables/ranking_times.csv."])
    study.note(table, report.absences)
    study.note(summary, report.stalls)
    doubt.watch(study, "ranking", *(c.measured for c in curves if c.measured), shown_with=table)
    return RankingTables(errors, summary)


EXPERIMENT = Experiment(
    "ranking", "Every method on the same problems: true error against time.", plan, (Ranking,)
)
