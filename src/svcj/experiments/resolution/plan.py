from typing import Annotated

from pydantic import AfterValidator, Field

from svcj.experiments import setup, variants
from svcj.experiments.resolution import measure, report
from svcj.model import restrict
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Count, Number, Settings
from svcj.uniform.grid import EQUATION
from svcj.uniform.schemes import SCHEMES


def _of_contract(changes: dict[str, float]) -> dict[str, float]:
    named = {variants.key_of(key): value for key, value in changes.items()}
    if others := named.keys() - variants.OF_CONTRACT:
        raise ValueError(f"{min(others)} is no number of the model or the option: remove it")
    return named


class Resolution(Settings):
    key = "resolution"
    models: Annotated[
        tuple[Annotated[dict[str, Number], AfterValidator(_of_contract)], ...],
        Field(max_length=100),
    ] = (
        {"theta": 0.04, "maturity": 1},
        {"theta": 0.09, "vol_of_vol": 0.5, "rho": -0.7, "maturity": 1},
        {"kappa": 4, "theta": 0.09, "vol_of_vol": 0.4, "rho": 0},
        {"kappa": 1.5, "theta": 0.04, "vol_of_vol": 0.5, "maturity": 1},
    )
    steps: Count = 125


def plan(study: Study) -> Table:
    config, settings = study.config, study.settings(Resolution)
    setup.require_scheme(config, *SCHEMES)
    with blaming("resolution.models"):
        changed = [variants.contract(config, changes) for changes in ({}, *settings.models)]
    contracts = [
        (one, option) for model, option in changed for one in (model, restrict(model, "heston"))
    ]
    schemes, parts = setup.built_in_schemes(config), list[Table]()
    for model, option in dict.fromkeys(contracts):
        weights = setup.weights_for([(model, max(config.meshes))])
        changes = {"closure": EQUATION, "jump_weights": weights} | setup.moved_domain(config, 0)
        runs = [
            setup.with_most_steps(
                UniformRun(scheme, model, option, setup.discretisation(config, h, **changes)),
                settings.steps,
            )
            for scheme in schemes
            for h in setup.meshes(config) + [config.reference_mesh] * (scheme == schemes[0])
        ]
        if not parts:  # the study's own model. Of the others, the table says what is refused.
            study.check(runs[-1], "meshes")
        parts.append(
            study.measurement("resolution", in_turn(run.cost for run in runs), measure.errors, runs)
        )
    table = study.publish("resolution", *parts)
    caption = (
        "The largest true error near the strike, variance 0 included, against the mesh size (left) "
        "and with both divided by the model's width (right). Open markers have no jumps."
    )
    study.figure("resolution", caption, report.resolution, table)
    study.numbers(report.numbers, table, setup.most_steps(*contracts[0], settings.steps))
    return table


EXPERIMENT = Experiment(
    "resolution", "The error against the mesh size, over each model's width.", plan, (Resolution,)
)
