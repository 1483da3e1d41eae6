"""The solves that compare the rules on the lowest row, check them, and measure the repair.

The repair moves the lowest row to variance 0, where the pricing equation itself closes the grid.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from svcj.experiments import setup
from svcj.experiments.accuracy import ladders
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.closures import report, tables
from svcj.model import family, restrict
from svcj.study.configuration.schema import Count, Distinct, Positive, Settings
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Grid, Table
from svcj.study.runs.uniform import UniformRun
from svcj.uniform.grid import CLOSURES, EQUATION
from svcj.uniform.schemes import SCHEMES


class Closures(Settings):
    key = "closures"
    y_min: Distinct[tuple[Positive, ...]] = (0.1, 1.0)
    low_row: Positive = 0.025
    steps: Count = 125
    refine: Count = 1


class Rules(NamedTuple):
    errors: Table
    checks: Table
    repair: Table
    here: float  # the study's own lowest row, or the lowest of the settings if that one is at 0


def plan(study: Study) -> Rules:
    config, settings = study.config, study.settings(Closures)
    setup.require_scheme(config, *SCHEMES)
    setup.require_nested(config)
    model, option = setup.models(config)[0], config.option.build()
    schemes, here = setup.built_in_schemes(config), config.domain.y_min or min(settings.y_min)

    variants = [
        _ladder(study, scheme, closure, setup.moved_domain(config, y_min))
        for closure in CLOSURES
        for y_min in sorted({here, *settings.y_min})
        for scheme in schemes
    ]
    errors = study.table("closures", tables.closures, variants, config.interior)
    checked = study.table("closure_checks", tables.checks, _checks(study, variants))
    caption = (
        f"{schemes[0]} under each rule on the lowest row: the largest error on the whole grid, "
        "against the variant's "
        "own fine grid (left) and against the exact price (right)."
    )
    study.figure("closures", caption, report.closures, errors)
    steps = setup.most_steps(model, option, settings.steps)
    study.numbers(report.numbers, errors, checked, steps, here)
    return Rules(errors, checked, _repair(study, schemes, here), here)


def _ladder(study: Study, scheme: str, closure: str, domain: dict[str, float]) -> Ladder:
    config, settings = study.config, study.settings(Closures)
    grid = setup.discretisation(config, config.reference_mesh)
    run = UniformRun(scheme, setup.models(config)[0], config.option.build(), grid)
    return ladders.capped(
        study, closure, run, settings.steps, "closures", settings.refine, closure=closure, **domain
    )


def _checks(study: Study, variants: list[Ladder]) -> list[tables.Check]:
    """Whether the time step or the other edges, and not the rule, could explain the errors."""
    finest = [ladder.grids[-1] for ladder in variants]
    checks = [tables.Check(tables.TIME, grid, _halved(study, grid)) for grid in finest]
    # The first scheme, with exact data on the highest domain, has the smallest errors. Those are
    # the easiest to disturb.
    scheme = variants[0].reference.run.scheme
    *_, best = (ladder for ladder in variants if ladder.reference.run.scheme == scheme)
    grid, fine_grids = best.grids[-1], (best.reference, _halved(study, best.reference))
    checks.append(tables.Check(tables.TIME_OF_BOTH, grid, _halved(study, grid), fine_grids))
    return checks + _other_edges(study, grid)


def _repair(study: Study, schemes: list[str], here: float) -> Table:
    """One change at a time: the row moves from `here` down to 0, then the equation closes it."""
    config, low_row = study.config, study.settings(Closures).low_row
    above, coarsest = setup.moved_domain(config, here), max(config.meshes)
    height = round(coarsest * math.floor(above["y_max"] / coarsest + 1e-9), 12)
    from_zero = {"y_min": 0, "y_max": height}
    closed = [_ladder(study, scheme, EQUATION, from_zero) for scheme in schemes]
    variants = [
        _ladder(study, schemes[0], "extrapolated", above),
        _ladder(study, schemes[0], "extrapolated", from_zero),
        *closed,
    ]
    if low_row < here:  # the source allows any row above 0, so a low one is the fair rival
        low = {"y_min": low_row, "y_max": round(low_row + height, 12)}
        variants.append(_ladder(study, schemes[0], "extrapolated", low))
    grids = [[*ladder.grids, ladder.reference] for ladder in variants]
    repaired = closed[0].reference
    table = study.table(
        "repair", tables.repair, [*grids, [_halved(study, repaired)]], config.interior, repaired
    )
    study.numbers(report.repair, table, height)
    return table


def _halved(study: Study, grid: Grid[UniformRun]) -> Grid[UniformRun]:
    """The same solve with half the time step."""
    run = grid.run
    ratio = run.option.maturity / (2 * run.grid.steps(run.option.maturity) * run.grid.h**2)
    return study.grid(run.varied(mesh_ratio=ratio), "closures", optional=True)


def _other_edges(study: Study, grid: Grid[UniformRun]) -> list[tables.Check]:
    """The same solve on a domain half as wide or as tall again, and with no variance jump."""
    run, mesh = grid.run, grid.run.grid
    x_max = round(mesh.x_max + mesh.h * (mesh.shape[0] // 4), 12)
    y_max = round(mesh.y_max + mesh.h * (mesh.shape[1] // 2), 12)
    changed = {
        "wider": run.varied(x_max=x_max),
        "taller": run.varied(y_max=y_max),
        "larger": run.varied(x_max=x_max, y_max=y_max),
    }
    if family(run.model) == "svcj":
        changed["bates"] = replace(run, model=restrict(run.model, "bates"))
    return [
        tables.Check(name, grid, study.grid(new, "closures", optional=True))
        for name, new in changed.items()
    ]


EXPERIMENT = Experiment(
    "closures",
    "Order and true error under each rule on the lowest row, and the cure.",
    plan,
    (Closures,),
)
