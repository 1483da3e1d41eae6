from dataclasses import replace

from svcj.experiments import setup
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.closures import report, tables
from svcj.model import family, restrict
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Grid
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Count, Distinct, Positive, Settings
from svcj.uniform.grid import CLOSURES
from svcj.uniform.schemes import SCHEMES


class Closures(Settings):
    key = "closures"
    y_min: Distinct[tuple[Positive, ...]] = (0.1, 1.0)
    steps: Count = 125
    refine: Count = 1


def plan(study: Study) -> None:
    config, settings = study.config, study.settings(Closures)
    setup.require_scheme(config, *SCHEMES)
    setup.require_nested(config)
    model, option = setup.models(config)[0], config.option.build()
    # The explicit jump term needs steps in proportion to the number of jumps.
    steps = max(settings.steps, round(10 * model.jump_intensity * option.maturity))

    def grid(scheme: str, closure: str, y_min: float, h: float) -> Grid[UniformRun]:
        h /= settings.refine
        ratio = max(config.mesh_ratio, option.maturity / (steps * h**2))
        domain = setup.moved_domain(config, y_min)
        mesh = setup.discretisation(config, h, closure=closure, mesh_ratio=ratio, **domain)
        return study.grid(UniformRun(scheme, model, option, mesh), "closures")

    ladders = [
        Ladder(
            closure,
            [grid(scheme, closure, y_min, h) for h in setup.meshes(config)],
            grid(scheme, closure, y_min, config.reference_mesh),
        )
        for closure in CLOSURES
        for y_min in sorted(settings.y_min)
        for scheme in setup.built_in_schemes(config)
    ]
    errors = study.table("closures", tables.closures, ladders, config.interior)
    finest = [ladder.grids[-1] for ladder in ladders]
    checks = [tables.Check(tables.TIME, grid, _halved(study, grid)) for grid in finest]
    # Exact data and the best scheme give the smallest errors, which are the easiest to disturb.
    best = ladders[-len(setup.built_in_schemes(config))]
    last, fine = best.grids[-1], (best.reference, _halved(study, best.reference))
    checks.append(tables.Check(tables.TIME_OF_BOTH, last, _halved(study, last), fine))
    checks += _other_edges(study, last)
    checked = study.table("closure_checks", tables.checks, checks)

    caption = (
        "Each rule on the lowest row: the largest error against the variant's own fine grid (left) "
        "and against the exact price (right)."
    )
    study.figure("closures", caption, report.closures, errors)
    study.numbers(report.numbers, errors, checked, steps)


def _halved(study: Study, grid: Grid[UniformRun]) -> Grid[UniformRun]:
    run = grid.run
    ratio = run.option.maturity / (2 * run.grid.steps(run.option.maturity) * run.grid.h**2)
    return study.grid(run.varied(mesh_ratio=ratio), "closures")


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
    return [tables.Check(name, grid, study.grid(new, "closures")) for name, new in changed.items()]


EXPERIMENT = Experiment(
    "closures", "Order and true error under each rule on the lowest row.", plan, (Closures,)
)
