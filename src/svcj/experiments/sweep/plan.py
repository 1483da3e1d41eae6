import math
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from svcj.experiments import setup, variants
from svcj.experiments.accuracy import stalling
from svcj.experiments.ranking import trials
from svcj.experiments.sweep import report, tables
from svcj.option import has_formula
from svcj.study.configuration.schema import (
    ConfigError,
    Distinct,
    Level,
    Nullable,
    Number,
    Positive,
    Settings,
    Triple,
)
from svcj.study.experiment import Experiment, Study, blaming

MOST_COMBINATIONS = 10_000


def _axes(given: object) -> dict[str, tuple[Any, ...]]:
    if not (
        isinstance(given, dict)
        and given
        and all(isinstance(v, list | tuple) and v for v in given.values())
    ):
        raise ValueError("give each key a list of values, as in {rho: [-0.9, 0], h: [0.2, 0.1]}")
    if (count := math.prod(map(len, given.values()))) > MOST_COMBINATIONS:
        raise ValueError(
            f"it has {count:,} combinations, but the limit is {MOST_COMBINATIONS:,}: "
            "give fewer values"
        )
    axes: dict[str, tuple[Any, ...]] = {}
    for name, listed in given.items():
        key = variants.key_of(str(name))
        values = tuple(variants.value_of(key, value) for value in listed)
        if key in axes or len(set(values)) < len(values):
            raise ValueError(f"{key} or one of its values appears twice: remove the repeat")
        axes[key] = values
    return axes


class Sweep(Settings):
    key, optional = "sweep", True
    over: Annotated[
        Annotated[dict[str, tuple[Any, ...]], BeforeValidator(_axes)] | None, Nullable
    ] = None
    # One key, in another spelling.
    parameter: Annotated[Annotated[str, AfterValidator(variants.key_of)] | None, Nullable] = None
    values: Annotated[
        Annotated[Distinct[tuple[Number, ...]], Field(max_length=MOST_COMBINATIONS)] | None,
        Nullable,
    ] = None
    mesh: Positive = 0.1
    size: Triple = (102, 31, 9)
    level: Level = 2

    @model_validator(mode="after")
    def _one_spelling(self) -> Self:
        if (bool(self.parameter), bool(self.values)) != (not self.over,) * 2:
            raise ValueError("give either over, or both parameter and values; null removes a key")
        _ = self.axes
        return self

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        return self.over or _axes({self.parameter: self.values})


def plan(study: Study) -> None:
    config, sweep = study.config, study.settings(Sweep)
    axes = sweep.axes
    schemes = setup.uniform_schemes(study) + [one.name for one in setup.meshing_methods(study)]
    schemes += [one.name for one in study.methods if one.refined_by == "size"]
    _require_owners(study, schemes, axes)
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    meshed = []
    for changes in combinations:
        with suppress(ValueError) if sweep.over else blaming("sweep"):
            meshed.append((variants.contract(config, changes)[0], changes.get("h", sweep.mesh)))
    weights = setup.jump_weights(config, *meshed)

    usual = {"h": sweep.mesh, "size": sweep.size, "level": sweep.level}
    cases = [
        tables.SweepCase(
            changes,
            scheme,
            study.attempt(partial(variants.run, study, scheme, usual | changes, weights)),
        )
        for changes in combinations
        for scheme in schemes
    ]
    if not any(case.attempt.grid for case in cases):
        raise ConfigError(f"sweep: every combination is refused: {cases[0].attempt.refused}")
    table = study.table("sweep", tables.sweep, cases, config.points, config.option.strike)
    exact = has_formula(config.model.build(), config.option.build())
    screened, draw = trials.screening(study, schemes), partial(report.sweep, table, list(axes))
    study.figure("sweep", report.caption(list(axes), exact), stalling.marked, screened, draw)
    study.numbers(report.numbers, table, axes, sweep.size, weights, setup.uniform_schemes(study))
    study.state([("sweep.level", str(sweep.level))])
    study.note(table, report.refusals)
    study.note(table, lambda _: stalling.warnings_of("the sweep", screened))


def _require_owners(study: Study, schemes: list[str], axes: dict[str, tuple[Any, ...]]) -> None:
    """Each key must belong to a scheme. A fault of a parameter is not one of a combination."""
    for key, values in axes.items():
        owners = [name for name in schemes if key in variants.applicable(study.method(name), axes)]
        if not owners:
            raise ConfigError(
                f"sweep: none of the schemes has {key}: remove it, or add one that has"
            )
        if "." in key:
            with blaming("sweep"):
                for value in values:
                    variants.method_with(study, owners[0], {key: value})


EXPERIMENT = Experiment(
    "sweep", "Price, smile and error over combinations of keys.", plan, (Sweep,)
)
