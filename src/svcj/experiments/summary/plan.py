"""The solves behind the summary, for this study and for the default one. None is timed."""

from contextlib import suppress

from svcj.experiments import setup
from svcj.experiments.ranking import measure, trials
from svcj.experiments.ranking.settings import ProblemEntry, Ranking
from svcj.experiments.summary import report, tables
from svcj.study.configuration.schema import Config, ConfigError
from svcj.study.experiment import Experiment, Study
from svcj.study.runs.method import Method, guessed_cost
from svcj.study.schemes import methods, own_schemes


def plan(study: Study) -> None:
    usual = own_schemes.found()
    defaults = [
        methods.resolve(name, name, {}, usual)
        for name in study.config.schemes
        if name in Config().schemes
    ]
    this = _sources(study, study.methods)
    baseline = _sources(study.under(_baseline(study)), defaults)
    table = study.table("summary", tables.summary, this, baseline)
    study.numbers(report.numbers, table)
    study.detail(table, report.lines)
    study.note(table, lambda _: report.instabilities(this.ladders))


def _baseline(study: Study) -> Config:
    """The default config, with this study's meshes, levels and points."""
    config, ranking = study.config, study.settings(Ranking)
    kept = {"meshes": config.meshes, "reference_mesh": config.reference_mesh, "ranking": ranking}
    return type(config)().model_copy(update=kept)


def _sources(study: Study, chosen: list[Method]) -> tables.SummarySources:
    config = study.config
    problem = study.settings(Ranking).problem(config, ProblemEntry(name="study"))
    ladders, errors = [], []
    for method in chosen:
        if method.declines(problem.model, problem.option):
            continue
        if method.on_grid:
            with suppress(ConfigError):  # the experiment `convergence` gives the reason
                model = setup.models(config)[0]
                ladders.append(setup.ladder(study, model, method.name, "default", optional=True))
        level, posed = trials.levels_of(study, method)[-1], [trials.pose(study, problem)]
        errors.append(
            study.measurement(
                "summary", guessed_cost(level), measure.levels, posed, method, [level], 0
            )
        )
    prices = trials.reference(study, problem)
    return tables.SummarySources(prices, problem.option.strike, ladders, config.interior, errors)


EXPERIMENT = Experiment(
    "summary",
    "Prices, orders and errors beside the default study's. It times nothing.",
    plan,
    in_every_report=True,
)
