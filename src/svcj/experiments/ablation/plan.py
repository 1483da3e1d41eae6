"""The jobs of the ablation: one for each European problem."""

from __future__ import annotations

from svcj.experiments.ablation import measure, report
from svcj.experiments.cure.plan import require_sheared
from svcj.experiments.ranking import trials
from svcj.experiments.ranking.settings import Ranking
from svcj.study.experiment import Experiment, NotPlanned, Study
from svcj.study.handles import Table
from svcj.study.runs.method import guessed_cost
from svcj.study.schemes import methods


def plan(study: Study) -> Table:
    settings, sheared = study.settings(Ranking), require_sheared(study)
    problems = [settings.problem(study.config, entry) for entry in settings.problems]
    problems = [problem for problem in problems if problem.has_exact_price]
    if not problems:
        raise NotPlanned("add a European problem to ranking.problems")
    level, measured = trials.levels_of(study, sheared)[-1], []
    parts = list(filter(None, measure.VARIANTS.values()))
    variants = [
        methods.varied(sheared, {part: part != absent for part in parts})
        for absent in measure.VARIANTS.values()
    ]
    for problem in problems:
        cost = guessed_cost(level)
        measured.append(
            study.measurement("ablation", cost, measure.errors, problem, variants, level)
        )
    table = study.publish("ablation", *measured)
    study.numbers(report.numbers, table)
    return table


EXPERIMENT = Experiment(
    "ablation", "sheared without its stretching, its shear or its compactness.", plan
)
