import difflib
import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from svcj.experiments import setup
from svcj.experiments.sweep import report, tables
from svcj.model import PARAMETERS, Model, family, restrict
from svcj.option import Option, has_formula
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.handles import Grid
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Distinct, Number, Positive, Settings, Triple, Word
from svcj.uniform.weights import can_sample

_SWEEPABLE = (*PARAMETERS, "strike", "maturity", "barrier_level")


def _sweepable(name: str) -> str:
    """`model.rho` and `rho` are the same parameter."""
    bare = re.sub(r"^(model|option)\.", "", name).replace(".", "_")
    if bare not in _SWEEPABLE:
        nearest = difflib.get_close_matches(bare, _SWEEPABLE, n=1, cutoff=0)[0]
        raise ValueError(f"{name} is no number of the model or the option: did you mean {nearest}?")
    return bare


class Sweep(Settings):
    key, optional = "sweep", True
    parameter: Annotated[Word, AfterValidator(_sweepable)]
    values: Annotated[Distinct[tuple[Number, ...]], Field(max_length=10_000)]
    mesh: Positive = 0.1
    size: Triple = (102, 31, 9)


def plan(study: Study) -> None:
    config, sweep = study.config, study.settings(Sweep)
    grids: list[tuple[float, Grid[object]]] = []
    with blaming("sweep"):
        start = config.model.build(), config.option.build()
        cases = {value: _vary(*start, sweep.parameter, value) for value in sweep.values}
    weights = setup.jump_weights(config)
    if not all(can_sample(model, sweep.mesh) for model, _ in cases.values()):
        weights = "interpolated"
    for value, (varied, option) in cases.items():
        model = restrict(varied, family(varied))
        for scheme in setup.uniform_schemes(config):
            mesh = setup.discretisation(config, sweep.mesh, "sweep.mesh", jump_weights=weights)
            grids.append((value, study.grid(UniformRun(scheme, model, option, mesh), "sweep.mesh")))
        if "graded" in config.schemes:
            grids.append((value, setup.graded_grid(study, model, option, sweep.size, "sweep.size")))
    strike = config.option.strike
    table = study.table("sweep", tables.sweep, grids, sweep.parameter, config.points, strike)
    shown = (
        ("smile of the exact price", "true")
        if has_formula(*start)
        else ("price across spots", "estimated")
    )
    caption = "The price, the {} with one curve for each of up to seven values, and the {} error."
    study.figure("sweep", caption.format(*shown), report.sweep, table)
    study.numbers(report.numbers, sweep.parameter, sweep.values, sweep.size, weights)


def _vary(model: Model, option: Option, parameter: str, value: float) -> tuple[Model, Option]:
    change: dict[str, Any] = {parameter: value}
    if parameter == "barrier_level":
        if option.barrier is None:
            raise ValueError("barrier_level needs a barrier: set option.barrier")
        return model, replace(option, barrier=replace(option.barrier, level=value))
    if hasattr(option, parameter):
        return model, replace(option, **change)
    return replace(model, **change), option


EXPERIMENT = Experiment("sweep", "Price, smile and error along one parameter.", plan, (Sweep,))
