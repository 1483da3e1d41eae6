"""From an entry of the config's `schemes` to the method that it names."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from svcj.methods import uniform
from svcj.methods.interface import Traits
from svcj.methods.named import BUILT_IN, built_in
from svcj.study.caching import syntax
from svcj.study.caching.sources import Script
from svcj.study.runs.method import Method
from svcj.study.schemes import own_schemes

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = ("null", "none", "~", "")


def known(scripts: Mapping[str, Script]) -> list[str]:
    return list({**BUILT_IN, **scripts})


def resolve(
    name: str, base: str, parameters: Mapping[str, object], scripts: Mapping[str, Script]
) -> Method:
    """The scheme `base` with these parameters, under this name. A user's file comes first."""
    if script := scripts.get(base):
        method = _from_file(base, script)
    elif base in BUILT_IN:
        method = Method(**vars(built_in(base)))
    else:
        raise ValueError(f"scheme is {base[:60]}, but must be one of {', '.join(known(scripts))}")
    return varied(replace(method, name=name), parameters)


def _from_file(name: str, script: Script) -> Method:
    own_schemes.require_plain_name(script)
    function, defaults = own_schemes.signature(script)
    traits = uniform.TRAITS if function == "solve" else Traits()
    if (most := own_schemes.declared(script, "MOST_LEVEL")) is not None:
        traits = replace(traits, most_level=min(int(most), traits.most_level))
    return Method(
        name,
        name,
        script,
        on_grid=function == "solve",
        parameters=tuple(defaults.items()),
        order=own_schemes.declared_order(script),
        traits=traits,
        unset=own_schemes.computed_parameters(script),
    )


def varied(method: Method, changes: Mapping[str, object]) -> Method:
    """The same method with other values of some parameters."""
    values = dict(method.parameters)
    for name, given in changes.items():
        if name not in method.parameter_names:
            raise ValueError(
                f"{method.base} has no parameter {name}: it has "
                f"{', '.join(method.parameter_names) or 'none'}. A parameter is a further argument "
                "that has a default"
            )
        values[name] = _like(values.get(name), given, f"{method.name}.{name}")
    unset = tuple(name for name in method.unset if name not in values)
    return replace(method, parameters=tuple(values.items()), unset=unset)


def plain_value(given: object) -> Any:
    """The config's reader leaves every value as text. This finds what the text spells."""
    if not isinstance(given, int | float | str | None):
        raise ValueError(
            f"{str(given)[:60]} is no plain value: give a number, a text or true/false"
        )
    if not isinstance(given, str):
        return given
    for convert in (int, float):
        with suppress(ValueError):
            return convert(given)
    if "/" in given:
        with suppress(ValueError, ZeroDivisionError):
            return float(Fraction(given))
    word = given.strip().lower()
    return None if word in _NOTHING else _TRUTHS.get(word, given)


def _like(default: object, given: object, key: str) -> Any:
    """The given value, in the type of the parameter's default."""
    if isinstance(default, str) and given is not None:
        return str(given)
    value = plain_value(given)
    if default is None or value is None:
        return value
    if isinstance(default, bool):
        if value not in (True, False):
            raise ValueError(f"{key} is {given}: give true or false")
        return bool(value)
    if isinstance(value, bool | str) or not math.isfinite(value):
        raise ValueError(f"{key} is {str(given)[:60]}: give a finite number")
    return int(value) if isinstance(default, int) and value == int(value) else float(value)


def is_ours(method: Method) -> bool:
    """True for a method that the paper describes: a built-in one or cnab, with its own name, code
    and parameters."""
    usual = own_schemes.found()
    if method.name not in known(usual) or not has_our_code(method):
        return False
    return method.parameters == resolve(method.name, method.base, {}, usual).parameters


def has_our_code(method: Method) -> bool:
    if not isinstance(method.source, Script):
        return True
    own, ours = (syntax.outline(s.path.read_bytes()) for s in (method.source, own_schemes.BASELINE))
    return own.meaning == ours.meaning
