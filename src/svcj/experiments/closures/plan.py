import math
from dataclasses import replace
from typing import Any, NamedTuple

from svcj.experiments import setup
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.closures import report, tables
from svcj.model import family, restrict
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Grid, Table
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Count, Distinct, Positive, Settings
from svcj.uniform.grid import CLOSURES, EQUATION
from svcj.uniform.schemes import SCHEMES


class Closures(Settings):
    key = "closures"
    y_min: Distinct[tuple[Positive, ...]] = (0.1, 1.0)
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

    def ladder(scheme: str, closure: str, domain: dict[str, float]) -> Ladder:
        changes: dict[str, Any] = {"closure": closure, **domain}
        runs = [
            UniformRun(
                scheme, model, option, setup.discretisation(config, h / settings.refine, **changes)
            )
            for h in (*setup.meshes(config), config.reference_mesh)
        ]
        grids = study.grids(
            [setup.with_most_steps(run, settings.steps) for run in runs], "closures"
        )
        return Ladder(closure, grids[:-1], grids[-1], optional=True)

    ladders = [
        ladder(scheme, closure, setup.moved_domain(config, y_min))
        for closure in CLOSURES
        for y_min in sorted({here, *settings.y_min})
        for scheme in schemes
    ]
    errors = study.table("closures", tables.closures, ladders, config.interior)
    finest = [ladder.grids[-1] for ladder in ladders]
    checks = [tables.Check(tables.TIME, grid, _halved(study, grid)) for grid in finest]
    # Exact data and the best scheme give the smallest errors, which are the easiest to disturb.
    best = ladders[-len(schemes)]
    last, fine = best.grids[-1], (best.reference, _halved(study, best.reference))
    checks.append(tables.Check(tables.TIME_OF_BOTH, last, _halved(study, last), fine))
    checks += _other_edges(study, last)
    checked = study.table("closure_checks", tables.checks, checks)

    caption = (
        "Each rule on the lowest row: the largest error against the variant's own fine grid (left) "
        "and against the exact price (right)."
    )
    study.figure("closures", caption, report.closures, errors)
    steps = setup.most_steps(model, option, settings.steps)
    study.numbers(report.numbers, errors, checked, steps, here)

    # The cure, one change at a time: the row moves down to 0, and then the equation closes it.
    above, coarsest = setup.moved_domain(config, here), max(config.meshes)
    down = {"y_min": 0, "y_max": round(coarsest * math.floor(above["y_max"] / coarsest + 1e-9), 12)}
    cures = [
        ladder(schemes[0], "extrapolated", above),
        ladder(schemes[0], "extrapolated", down),
        *(ladder(scheme, EQUATION, down) for scheme in schemes),
    ]
    columns = [[*one.grids, one.reference] for one in cures]
    halved = _halved(study, cures[2].reference)
    repair = study.table("repair", tables.repair, [*columns, [halved]], config.interior)
    study.numbers(report.repair, repair, down["y_max"])
    return Rules(errors, checked, repair, here)


def _halved(study: Study, grid: Grid[UniformRun]) -> Grid[UniformRun]:
    run = grid.run
    ratio = run.option.maturity / (2 * run.grid.steps(run.option.maturity) * run.grid.h**2)
    return study.grid(run.varied(mesh_ratio=ratio), "closures", optional=True)


def _other_edges(study: Study, grid: Grid[UniformRun]) -> list[tables.Check]:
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
