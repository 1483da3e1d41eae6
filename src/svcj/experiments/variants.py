"""The study's own run with some keys changed, as a sweep and a user's rule ask for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from svcj.experiments import setup
from svcj.model import PARAMETERS, Model, family, restrict
from svcj.option import Option
from svcj.study import hints
from svcj.study.experiment import Study
from svcj.study.handles import Grid
from svcj.study.runs.graded import GradedRun
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Closure, Config, ConfigError, Number, Triple
from svcj.uniform.grid import Discretisation

OF_CONTRACT = (*PARAMETERS, "strike", "maturity", "barrier_level")
OF_UNIFORM = ("h", "mesh_ratio", "x_max", "y_min", "closure")
KEYS = (*OF_CONTRACT, *OF_UNIFORM, "size")

_Size = Annotated[Triple, BeforeValidator(lambda v: v.split("x") if isinstance(v, str) else v)]
_READERS: dict[str, tuple[TypeAdapter[Any], str]] = {
    "size": (TypeAdapter(_Size), "nodes in x, nodes in the variance and steps, as in [102, 31, 9]"),
    "closure": (TypeAdapter(Closure), "a rule on the lowest row, such as extrapolated"),
}
_NUMBER: tuple[TypeAdapter[Any], str] = (
    TypeAdapter(Number, config={"allow_inf_nan": False}),
    "a number",
)


def key_of(name: str) -> str:
    if (bare := hints.bare(name)) not in KEYS:
        raise ConfigError(f"{name} cannot be varied: {hints.nearest(bare, KEYS)}")
    return bare


def value_of(key: str, value: object) -> Any:
    reader, wanted = _READERS.get(key, _NUMBER)
    try:
        return reader.validate_python(value)
    except ValidationError:
        raise ConfigError(f"{key} has {str(value)[:60]}: give {wanted}") from None


def applying(scheme: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Without the numerical settings of the other kind of solver."""
    foreign = OF_UNIFORM if scheme == "graded" else ("size",)
    return {key: value for key, value in changes.items() if key not in foreign}


def contract(config: Config, changes: Mapping[str, Any]) -> tuple[Model, Option]:
    model, option = config.model.build(), config.option.build()
    model = replace(model, **{key: changes[key] for key in PARAMETERS if key in changes})
    option = replace(
        option, **{key: changes[key] for key in ("strike", "maturity") if key in changes}
    )
    if "barrier_level" in changes:
        if option.barrier is None:
            raise ValueError("barrier_level needs a barrier: set option.barrier")
        option = replace(option, barrier=replace(option.barrier, level=changes["barrier_level"]))
    model = replace(model, cash_dividends=model.dividends_until(option.maturity))
    return restrict(model, family(model)), option


def run(
    study: Study, scheme: str, changes: Mapping[str, Any], weights: str | None = None
) -> UniformRun | GradedRun:
    """Unless they are changed, the mesh and the size are the study's finest."""
    config = study.config
    model, option = contract(config, changes)
    if scheme == "graded":
        return setup.graded_run(
            config, model, option, changes.get("size", max(config.graded.sizes))
        )
    settings: dict[str, Any] = {"h": min(config.meshes)} | {
        k: v for k, v in changes.items() if k in OF_UNIFORM
    }
    if "y_min" in changes:
        settings |= setup.moved_domain(config, changes["y_min"])
    settings["jump_weights"] = weights or setup.jump_weights(config, (model, settings["h"]))
    grid = Discretisation(**setup.numerical_settings(config) | settings)
    return setup.uniform_run(study, scheme, model, option, grid)


def own_grid(study: Study, asked: Mapping[str, Any]) -> Grid[UniformRun | GradedRun]:
    """`grid(...)` of a user's rule. The scheme is the config's first, unless it is given."""
    scheme = str(asked.get("scheme", study.config.schemes[0])).lower()
    changes = {key_of(name): value for name, value in asked.items() if name != "scheme"}
    changes = {key: value_of(key, value) for key, value in changes.items()}
    if foreign := changes.keys() - applying(scheme, changes):
        raise ConfigError(f"{scheme} has no {min(foreign)}: remove it, or name another scheme")
    try:
        found = run(study, scheme, changes)
        found.check()
    except ValueError as error:
        raise ConfigError(str(error)) from None
    return study.grid(found, "it")
