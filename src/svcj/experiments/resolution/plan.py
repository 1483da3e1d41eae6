"""The solves that fit the rule for the mesh, and those that test it on other models."""

from typing import Annotated

from pydantic import AfterValidator, Field

from svcj.experiments import setup, variants
from svcj.experiments.resolution import held_out, measure, report
from svcj.model import Model, restrict
from svcj.option import Option
from svcj.study.configuration.schema import Config, Count, Number, Settings
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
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
    held_out: Annotated[Count, Field(le=1000)] = 24
    steps: Count = 125


def plan(study: Study) -> Table:
    """Returns the errors of the models to which the law is fitted."""
    config, settings = study.config, study.settings(Resolution)
    setup.require_scheme(config, *SCHEMES)
    with blaming("resolution.models"):
        changed = [variants.contract(config, changes) for changes in ({}, *settings.models)]
    contracts = [
        (one, option) for model, option in changed for one in (model, restrict(model, "heston"))
    ]
    schemes, parts = setup.built_in_schemes(config), list[Table]()
    for model, option in dict.fromkeys(contracts):
        # The law is fitted to the first scheme, so only that one takes the fine grid too.
        runs = [
            _from_zero(config, scheme, model, option, h, settings.steps)
            for scheme in schemes
            for h in setup.meshes(config)
        ]
        finest = _from_zero(
            config, schemes[0], model, option, config.reference_mesh, settings.steps
        )
        runs.insert(len(config.meshes), finest)
        if not parts:  # the study's own model. Of the others, the table says what is refused.
            study.check(runs[-1], "meshes")
        parts.append(_measured(study, runs))
    table = study.publish("resolution", *parts)
    caption = (
        "The largest true error at the grid's nodes near the strike, variance 0 included. It is "
        "shown against the mesh size (left), and with both divided by the model's width w (right), "
        "the scale on which its price varies at variance 0. Open markers have no jumps."
    )
    if len(schemes) > 1:
        caption += (
            f" The lines are {schemes[0]}, and the lone points on the right are {schemes[1]}."
        )
    study.figure("resolution", caption, report.resolution, table)
    study.numbers(report.numbers, table, setup.most_steps(*contracts[0], settings.steps))
    study.numbers(report.on_lowest_row, changed[0][0], config.option.maturity, config.domain.y_min)
    study.numbers(report.changes, [dict(changes) for changes in settings.models])
    tested = study.publish("resolution_held_out", held_out_errors(study))
    study.numbers(report.held_out_numbers, table, tested)
    return table


def held_out_errors(study: Study) -> Table:
    """The first scheme's errors for the seeded models, on the study's finest two meshes."""
    config, settings = study.config, study.settings(Resolution)
    scheme, runs = setup.built_in_schemes(config)[0], []
    for drawn in held_out.draw(settings.held_out):
        model, option = variants.contract(config, drawn)
        heston = restrict(model, "heston")
        for h in setup.meshes(config)[-2:]:
            runs.append(_from_zero(config, scheme, heston, option, h, settings.steps))
    return _measured(study, runs)


def _from_zero(
    config: Config, scheme: str, model: Model, option: Option, h: float, steps: int
) -> UniformRun:
    """A run whose lowest row lies at variance 0, and is closed by the equation."""
    weights = setup.weights_for([(model, max(config.meshes))])
    changes = {"closure": EQUATION, "jump_weights": weights} | setup.moved_domain(config, 0)
    run = UniformRun(scheme, model, option, setup.discretisation(config, h, **changes))
    return setup.with_most_steps(run, steps)


def _measured(study: Study, runs: list[UniformRun]) -> Table:
    return study.measurement("resolution", in_turn(run.cost for run in runs), measure.errors, runs)


EXPERIMENT = Experiment(
    "resolution", "The error against the mesh size, over each model's width.", plan, (Resolution,)
)
