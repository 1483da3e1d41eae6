"""The study's own run with some keys changed, as a sweep and a user's rule ask for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from svcj import moved
from svcj.experiments import setup
from svcj.methods import method as method_interface
from svcj.methods.interface import MOST_LEVEL
from svcj.model import PARAMETERS, Model, family, restrict
from svcj.option import Option
from svcj.study.configuration import hints
from svcj.study.configuration.schema import Closure, Config, ConfigError, Level, Number, Triple
from svcj.study.experiment import Study, blaming
from svcj.study.handles import Grid
from svcj.study.runs.graded import GradedRun
from svcj.study.runs.method import Method, MethodRun
from svcj.study.runs.uniform import UniformRun
from svcj.study.schemes import methods
from svcj.uniform.grid import Discretisation

OF_CONTRACT = (*PARAMETERS, "strike", "maturity", "barrier_level")
OF_UNIFORM = method_interface.MESH_KEYS["h"]
KEYS = (*OF_CONTRACT, *OF_UNIFORM, "size", "level")
_SECTIONS = ("model", "option", "domain", "barrier")  # any other word before a dot names a scheme

Run = UniformRun | GradedRun | MethodRun
_FINEST_LEVEL = 3  # it has as many nodes as the default study's finest mesh

_Size = Annotated[Triple, BeforeValidator(lambda v: v.split("x") if isinstance(v, str) else v)]
_READERS: dict[str, tuple[TypeAdapter[Any], str]] = {
    "size": (TypeAdapter(_Size), "nodes in x, nodes in the variance and steps, as in [102, 31, 9]"),
    "level": (TypeAdapter(Level), f"a whole number from 0 to {MOST_LEVEL}"),
    "closure": (TypeAdapter(Closure), "a rule on the lowest row, such as extrapolated"),
}
_NUMBER: tuple[TypeAdapter[Any], str] = (
    TypeAdapter(Number, config={"allow_inf_nan": False}),
    "a number",
)


def key_of(name: str) -> str:
    """One of KEYS, or a parameter of a scheme, as in cnab.stretch."""
    scheme, dot, parameter = name.strip().partition(".")
    if dot and scheme.lower() not in _SECTIONS:
        return f"{scheme.lower()}.{parameter}"
    if (bare := hints.bare(name)) not in KEYS:
        raise ConfigError(f"{name} cannot be varied: {hints.nearest(bare, KEYS)}")
    return bare


def value_of(key: str, value: object) -> Any:
    if "." in key:  # its type follows from the scheme's file
        return methods.plain_value(value)
    reader, wanted = _READERS.get(key, _NUMBER)
    try:
        return reader.validate_python(value)
    except ValidationError:
        raise ConfigError(f"{key} has {str(value)[:60]}: give {wanted}") from None


def applicable(method: method_interface.Method, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that concern a method: of the contract, of its mesh, and of its parameters."""
    return {
        key: value
        for key, value in changes.items()
        if key in OF_CONTRACT or key in method.mesh_keys or key.startswith(f"{method.name}.")
    }


def method_with(study: Study, scheme: str, changes: Mapping[str, Any]) -> Method:
    """The scheme, with those of the changes that are its parameters."""
    prefix = f"{scheme}."
    own = {key.removeprefix(prefix): v for key, v in changes.items() if key.startswith(prefix)}
    return methods.varied(study.method(scheme), own)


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


def run(study: Study, scheme: str, changes: Mapping[str, Any], weights: str | None = None) -> Run:
    """Unless they are changed, the mesh, the size and the level are the study's finest."""
    config, method = study.config, method_with(study, scheme, changes)
    model, option = contract(config, changes)
    if method.refined_by == "size":
        return setup.graded_run(
            config, model, option, changes.get("size", max(config.graded.sizes))
        )
    if method.refined_by == "level":
        level = changes.get("level", _FINEST_LEVEL)
        return setup.method_run(config, method, model, option, level)
    settings: dict[str, Any] = {"h": min(config.meshes)} | {
        k: v for k, v in changes.items() if k in OF_UNIFORM
    }
    if "y_min" in changes:
        settings |= setup.moved_domain(config, changes["y_min"])
    settings["jump_weights"] = weights or setup.jump_weights(config, (model, settings["h"]))
    grid = Discretisation(**setup.numerical_settings(config) | settings)
    return setup.uniform_run(study, method, model, option, grid)


def own_grid(study: Study, asked: Mapping[str, Any]) -> Grid[Run]:
    """`grid(...)` of a user's rule. The scheme is the config's first, unless it is given."""
    scheme = str(asked.get("scheme", study.config.schemes[0])).lower()
    method, changes = study.method(scheme), {}
    for name, value in asked.items():
        if name in method.parameter_names and name not in KEYS:
            name = f"{scheme}.{name}"
        if name != "scheme":
            with blaming(name):
                changes[key_of(name)] = value_of(key_of(name), value)
    if foreign := changes.keys() - applicable(method, changes):
        raise ConfigError(f"{scheme} has no {min(foreign)}: remove it, or name another scheme")
    try:
        found = run(study, scheme, changes)
        found.check()
    except ValueError as error:
        raise ConfigError(str(error)) from None
    return study.grid(found, "it")


moved.keep_old_names(__name__)
