from dataclasses import replace
from itertools import product

from svcj.experiments import setup
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.robustness import report, tables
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
    model, coarsest = setup.models(config)[0], max(config.meshes)
    own = UniformRun("hoc", model, config.option.build(), setup.discretisation(config, coarsest))
    study.check(own, "meshes")

    def ladder(maturity: float, y_min: float, x_max: float, closure: str) -> Ladder:
        run = replace(own, option=replace(own.option, maturity=maturity))
        changes = {"closure": closure, "x_max": x_max, **setup.moved_domain(config, y_min)}
        runs = [run.varied(h=h, **changes) for h in (*setup.meshes(config), config.reference_mesh)]
        grids = study.grids(
            [setup.with_most_steps(run, settings.steps) for run in runs], "robustness"
        )
        return Ladder(closure, grids[:-1], grids[-1], optional=True)

    # Each width becomes a whole number of the coarsest steps.
    widths = dict.fromkeys(
        round(coarsest * max(round(x / coarsest), 3), 12) for x in settings.x_max
    )
    with blaming("domain, meshes"):
        ladders = [
            ladder(maturity, y_min, x_max, closure)
            for maturity, y_min, x_max, closure in product(
                settings.maturity, settings.y_min, widths, settings.closure
            )
            if closure != EQUATION or y_min == 0
        ]
    if not ladders:
        raise ConfigError(
            "robustness: the closure equation needs y_min 0: add it to robustness.y_min"
        )
    table = study.table("robustness", tables.verdicts, ladders, config.interior)
    study.numbers(report.numbers, table, settings.steps)
    return table


EXPERIMENT = Experiment(
    "robustness", "The order of hoc under other maturities, domains and rules.", plan, (Robustness,)
)
