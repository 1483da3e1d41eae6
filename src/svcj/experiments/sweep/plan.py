import math
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from svcj.experiments import setup, variants
from svcj.experiments.sweep import report, tables
from svcj.option import has_formula
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.schema import (
    ConfigError,
    Distinct,
    Nullable,
    Number,
    Positive,
    Settings,
    Triple,
    Word,
)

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
    parameter: Annotated[Annotated[Word, AfterValidator(variants.key_of)] | None, Nullable] = None
    values: Annotated[
        Annotated[Distinct[tuple[Number, ...]], Field(max_length=MOST_COMBINATIONS)] | None,
        Nullable,
    ] = None
    mesh: Positive = 0.1
    size: Triple = (102, 31, 9)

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
    schemes = setup.uniform_schemes(config) + ["graded"] * ("graded" in config.schemes)
    for scheme in study.own_schemes:
        study.script(scheme)  # a fault of the file is not one of a combination
    for key in axes:
        if not any(key in variants.applying(scheme, axes) for scheme in schemes):
            raise ConfigError(
                f"sweep: none of the schemes has {key}: remove it, or add one that has"
            )
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    meshed = []
    for changes in combinations:
        with suppress(ValueError) if sweep.over else blaming("sweep"):
            meshed.append((variants.contract(config, changes)[0], changes.get("h", sweep.mesh)))
    weights = setup.jump_weights(config, *meshed)

    usual = {"h": sweep.mesh, "size": sweep.size}
    cases = [
        tables.Case(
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
    study.figure("sweep", report.caption(list(axes), exact), report.sweep, table, list(axes))
    study.numbers(report.numbers, table, axes, sweep.size, weights)
    study.note(table, report.refusals)


EXPERIMENT = Experiment(
    "sweep", "Price, smile and error over combinations of keys.", plan, (Sweep,)
)
