"""The convergence study of hoc, for each combination of settings that the source leaves out."""

from dataclasses import replace
from itertools import product
from typing import Annotated

from svcj.experiments import setup
from svcj.experiments.accuracy import ladders
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.robustness import report, tables
from svcj.study.configuration.schema import (
    Closure,
    ConfigError,
    Count,
    Distinct,
    NonNegative,
    Nullable,
    Positive,
    Settings,
)
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.uniform.grid import EQUATION


class Robustness(Settings):
    key = "robustness"
    maturity: Distinct[tuple[Positive, ...]] = (0.25, 0.5, 1.0)
    y_min: Distinct[tuple[NonNegative, ...]] = (0.0, 0.1, 1.0)
    x_max: Distinct[tuple[Positive, ...]] = (4.0,)
    closure: Distinct[tuple[Closure, ...]] = ("extrapolated", "neumann", "equation")
    x_max_check: Annotated[Positive | None, Nullable] = 2.0
    square: bool = True
    steps: Count = 125


def plan(study: Study) -> Table:
    config, settings = study.config, study.settings(Robustness)
    setup.require_scheme(config, "hoc")
    setup.require_nested(config)
    model, coarsest = setup.models(config)[0], max(config.meshes)
    own = UniformRun("hoc", model, config.option.build(), setup.discretisation(config, coarsest))
    study.check(own, "meshes")

    def in_whole_steps(x_max: float) -> float:
        return round(coarsest * max(round(x_max / coarsest), 3), 12)

    def ladder(maturity: float, y_min: float, x_max: float, closure: str) -> Ladder:
        run = replace(own, option=replace(own.option, maturity=maturity))
        changes = {"closure": closure, "x_max": x_max, **setup.moved_domain(config, y_min)}
        return ladders.capped(study, closure, run, settings.steps, "robustness", **changes)

    widths = [in_whole_steps(x_max) for x_max in settings.x_max]
    combinations = list(product(settings.maturity, settings.y_min, widths, settings.closure))
    if settings.x_max_check:
        # The edges in x reach furthest into the grid at the longest maturity.
        longest, width = max(settings.maturity), in_whole_steps(settings.x_max_check)
        above_zero = [y_min for y_min in settings.y_min if y_min > 0]
        combinations += product([longest], above_zero, [width], settings.closure)
    variants = [
        ladder(maturity, y_min, x_max, closure)
        for maturity, y_min, x_max, closure in dict.fromkeys(combinations)
        if closure != EQUATION or y_min == 0
    ]
    if not variants:
        raise ConfigError(
            "robustness: the closure equation needs y_min 0: add it to robustness.y_min"
        )
    table = study.table("robustness", tables.verdicts, variants, config.interior)
    study.numbers(report.numbers, table, settings.steps)

    # The source counts the nodes of both axes by one number, which suggests a square domain.
    rules = [
        (y_min, rule)
        for y_min in settings.y_min
        for rule in settings.closure
        if y_min > 0 and rule != EQUATION
    ]
    if settings.square and rules:
        rules.sort(key=lambda rule: rule != (config.domain.y_min, config.closure))
        half_height = in_whole_steps((config.domain.y_max - config.domain.y_min) / 2)
        squares, oblongs = (
            [ladder(own.option.maturity, y_min, x_max, rule) for y_min, rule in rules]
            for x_max in (half_height, widths[0])
        )
        found = study.table(
            "robustness_square", tables.on_a_square, squares, oblongs, config.interior
        )
        study.numbers(report.square, found)
    return table


EXPERIMENT = Experiment(
    "robustness", "The order of hoc under other maturities, domains and rules.", plan, (Robustness,)
)
