from typing import Annotated, Literal, get_args

from svcj.experiments import setup
from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.diagnostics import report
from svcj.study.experiment import Experiment, Study
from svcj.study.schema import AnyCase, Distinct, Positive, Settings

Ablation = Literal["smoothing", "jump_tails", "product_rule"]


class Diagnostics(Settings):
    key = "diagnostics"
    y_min: tuple[Positive, ...] = (0.4, 1.0)
    ablations: tuple[Annotated[Ablation, AnyCase], ...] = get_args(Ablation)
    mesh_ratios: Distinct[tuple[Positive, ...]] = (0.4, 1.6, 6.4, 25.6)


def plan(study: Study) -> None:
    config, settings = study.config, study.settings(Diagnostics)
    setup.require_scheme(config, "hoc")
    model, domain = setup.models(config)[0], config.domain
    default = setup.ladder(study, model, "hoc", "default")
    ladders = [default] + [
        setup.ladder(study, model, "hoc", f"y_min = {y:g}", **setup.moved_domain(config, y))
        for y in sorted(set(settings.y_min) - {domain.y_min})
    ]
    for name in dict.fromkeys(settings.ablations):  # against the complete scheme's fine grid
        if name != "jump_tails" or model.jump_intensity > 0:
            grids = [study.grid(run.varied(**{name: False}), "meshes") for run in default.runs]
            ladders.append(Ladder(f"no {name.replace('_', ' ')}", grids, default.reference))
    variants = study.table("diagnostics", errors.convergence, ladders, config.interior)
    study.numbers(report.variants, variants, domain.y_min, get_args(Ablation))

    # About a third more height shows what the top edge costs.
    coarsest, pair = max(config.meshes), default.grids[-2:]
    y_max = round(domain.y_max + coarsest * round((domain.y_max - domain.y_min) / coarsest / 3), 12)
    raised = [study.grid(grid.run.varied(y_max=y_max), "meshes") for grid in pair]
    study.numbers(
        report.top_edge, study.table("top_edge", errors.exact, pair + raised, config.interior)
    )


EXPERIMENT = Experiment(
    "diagnostics",
    "hoc on other domains, and without each of its refinements.",
    plan,
    (Diagnostics,),
)
