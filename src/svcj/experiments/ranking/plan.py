"""The jobs of the ranking: one for each problem and method."""

from typing import NamedTuple

from svcj.experiments.efficiency import doubt
from svcj.experiments.ranking import equal_time, figure, report, tables, trials
from svcj.experiments.ranking.settings import Ranking
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.schemes import methods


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
    # `study` and `american`, for example, may be one problem. The paper shows it once.
    shown = list({(one.model, one.option): one for one in reversed(problems)}.values())
    shown.sort(key=problems.index)
    caption = report.caption(shown, baselines)
    study.figure("ranking", caption, figure.ranking, table, summary, shown, baselines)
    study.numbers(report.problem_table, problems, shown)
    study.numbers(report.numbers, table, summary, baselines, [one.name for one in shown])
    study.detail(summary, lambda _: ["The ranking is in tables/ranking_times.csv."])
    # That one of our methods does not price some contract is no news.
    ours = [method.name for method in study.methods if methods.is_ours(method)]
    study.note(table, lambda table: report.absences(table, expected=ours))
    study.detail(table, lambda table: report.unpriced(table, ours))
    study.note(summary, report.stalls)
    study.note(summary, report.headline)
    if {"sheared", "cnab"} <= set(ours):
        floors = {one.name: settings.reference_tol for one in problems if not one.has_exact_price}
        study.numbers(
            equal_time.numbers, study.table("equal_time", equal_time.errors, table), floors
        )
    doubt.watch(study, "ranking", *(c.measured for c in curves if c.measured), shown_with=table)
    return RankingTables(errors, summary)


EXPERIMENT = Experiment(
    "ranking", "Every method on the same problems: true error against time.", plan, (Ranking,)
)
