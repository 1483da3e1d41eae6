from dataclasses import replace
from itertools import product

from svcj.experiments import setup
from svcj.experiments.robustness import measure, report, tables
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Closure, ConfigError, Count, Distinct, NonNegative, Positive, Settings
from svcj.uniform.grid import EQUATION


class Robustness(Settings):
    key = "robustness"
    maturity: Distinct[tuple[Positive, ...]] = (0.25, 0.5, 1.0)
    y_min: Distinct[tuple[NonNegative, ...]] = (0.0, 0.1, 1.0)
    x_max: Distinct[tuple[Positive, ...]] = (2.0, 4.0)
    closure: Distinct[tuple[Closure, ...]] = ("extrapolated", "neumann", "equation")
    steps: Count = 125


def plan(study: Study) -> Table:
    config, settings = study.config, study.settings(Robustness)
    setup.require_scheme(config, "hoc")
    setup.require_nested(config)
    model, coarsest, parts = setup.models(config)[0], max(config.meshes), []
    # Each width becomes a whole number of the coarsest steps.
    widths = dict.fromkeys(
        round(coarsest * max(round(x / coarsest), 3), 12) for x in settings.x_max
    )
    own = UniformRun("hoc", model, config.option.build(), setup.discretisation(config, coarsest))
    study.check(own, "meshes")
    for maturity, y_min, x_max in product(settings.maturity, settings.y_min, widths):
        run = replace(own, option=replace(own.option, maturity=maturity))
        domain = setup.moved_domain(config, y_min) | {"x_max": x_max}
        with blaming("domain, meshes"):
            ladders = [
                [
                    setup.with_most_steps(
                        run.varied(h=h, closure=closure, **domain), settings.steps
                    )
                    for h in (*setup.meshes(config), config.reference_mesh)
                ]
                for closure in settings.closure
                if closure != EQUATION or y_min == 0
            ]
        if ladders:
            cost = in_turn(run.cost for runs in ladders for run in runs)
            parts.append(
                study.measurement("robustness", cost, measure.errors, ladders, config.interior)
            )
    if not parts:
        raise ConfigError(
            "robustness: the closure equation needs y_min 0: add it to robustness.y_min"
        )
    table = study.table("robustness", tables.verdicts, parts)
    study.numbers(report.numbers, table, settings.steps)
    return table


EXPERIMENT = Experiment(
    "robustness", "The order of hoc under other maturities, domains and rules.", plan, (Robustness,)
)
