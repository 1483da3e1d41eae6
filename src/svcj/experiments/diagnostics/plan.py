from typing import Annotated, Literal, get_args

from svcj.experiments import setup
from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.diagnostics import report
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.schema import AnyCase, Distinct, NonNegative, Positive, Settings
from svcj.uniform.grid import EQUATION

Ablation = Literal["smoothing", "jump_tails", "product_rule"]


class Diagnostics(Settings):
    key = "diagnostics"
    y_min: tuple[NonNegative, ...] = (0.4, 1.0)
    ablations: tuple[Annotated[Ablation, AnyCase], ...] = get_args(Ablation)
    mesh_ratios: Distinct[tuple[Positive, ...]] = (0.4, 1.6, 6.4, 25.6)


def plan(study: Study) -> Table:
    """Returns the errors under two heights of the domain."""
    config, settings = study.config, study.settings(Diagnostics)
    setup.require_scheme(config, "hoc")
    model, domain = setup.models(config)[0], config.domain
    default = setup.ladder(study, model, "hoc", "default")
    # The equation closes no row above variance 0, and a variant changes one thing only.
    moves = set() if config.closure == EQUATION else set(settings.y_min) - {domain.y_min}
    ladders = [default] + [
        setup.ladder(study, model, "hoc", f"y_min = {y:g}", **setup.moved_domain(config, y))
        for y in sorted(moves)
    ]
    applies = {"jump_tails": model.jump_intensity > 0, "product_rule": domain.y_min > 0}
    for name in dict.fromkeys(settings.ablations):  # against the complete scheme's fine grid
        if applies.get(name, True):
            grids = [
                study.grid(run.varied(**{name: False}), "meshes", optional=True)
                for run in default.runs
            ]
            ladders.append(
                Ladder(f"no {name.replace('_', ' ')}", grids, default.reference, optional=True)
            )
    variants = study.table("diagnostics", errors.convergence, ladders, config.interior)
    study.numbers(report.variants, variants, domain.y_min, get_args(Ablation))

    # About a third more height shows what the top edge costs.
    coarsest, pair = max(config.meshes), default.grids[-2:]
    y_max = round(domain.y_max + coarsest * round((domain.y_max - domain.y_min) / coarsest / 3), 12)
    raised = [study.grid(grid.run.varied(y_max=y_max), "meshes") for grid in pair]
    heights = study.table("top_edge", errors.exact, pair + raised, config.interior)
    study.numbers(report.top_edge, heights)
    return heights


EXPERIMENT = Experiment(
    "diagnostics",
    "hoc on other domains, and without each of its refinements.",
    plan,
    (Diagnostics,),
)
