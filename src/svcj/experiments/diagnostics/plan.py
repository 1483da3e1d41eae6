"""The convergence study of hoc on moved domains, and with one refinement off: an ablation."""

from typing import Annotated, Any, Literal, get_args

from svcj.experiments import setup
from svcj.experiments.accuracy import errors, ladders
from svcj.experiments.diagnostics import report, tables
from svcj.study.configuration.schema import (
    AnyCase,
    Count,
    Distinct,
    NonNegative,
    Positive,
    Settings,
)
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.uniform.grid import EQUATION

Ablation = Literal["smoothing", "jump_tails", "product_rule"]


class Diagnostics(Settings):
    key = "diagnostics"
    y_min: tuple[NonNegative, ...] = (0.4, 1.0)
    ablations: tuple[Annotated[Ablation, AnyCase], ...] = get_args(Ablation)
    mesh_ratios: Distinct[tuple[Positive, ...]] = (0.4, 1.6, 6.4, 25.6)
    steps: Count = 125


def plan(study: Study) -> Table:
    """Returns the errors under two heights of the domain."""
    config, settings = study.config, study.settings(Diagnostics)
    setup.require_scheme(config, "hoc")
    model, domain = setup.models(config)[0], config.domain
    default = setup.ladder(study, model, "hoc", "default")
    changes: dict[str, dict[str, Any]] = {}
    if config.closure != EQUATION:  # which closes no row above variance 0
        for y_min in sorted(set(settings.y_min) - {domain.y_min}):
            changes[f"y_min = {y_min:g}"] = setup.moved_domain(config, y_min)
    applies = {"jump_tails": model.jump_intensity > 0, "product_rule": domain.y_min > 0}
    for name in settings.ablations:
        if applies.get(name, True):
            changes[f"no {name.replace('_', ' ')}"] = {name: False}
    # As in the source's test, every variant is compared with a fine grid of its own.
    changed = [
        ladders.capped(study, name, default.reference.run, settings.steps, "meshes", **change)
        for name, change in changes.items()
    ]
    variants = study.table("diagnostics", tables.variants, [default, *changed], config.interior)
    steps = setup.most_steps(model, config.option.build(), settings.steps)
    study.numbers(report.variants, variants, domain.y_min, get_args(Ablation), steps)

    # About a third more height shows what the top edge costs.
    coarsest, pair = max(config.meshes), default.grids[-2:]
    y_max = round(domain.y_max + coarsest * round((domain.y_max - domain.y_min) / coarsest / 3), 12)
    raised = [study.grid(grid.run.varied(y_max=y_max), "meshes") for grid in pair]
    heights = study.table("top_edge", errors.exact, pair + raised, config.interior)
    return heights


EXPERIMENT = Experiment(
    "diagnostics",
    "hoc on other domains, and without each of its refinements.",
    plan,
    (Diagnostics,),
)
