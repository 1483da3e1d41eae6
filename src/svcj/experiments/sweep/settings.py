"""The config's section `sweep`, and the cases that it names."""

import math
from itertools import product
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from svcj.experiments import variants
from svcj.study.configuration.schema import (
    Distinct,
    Level,
    Nullable,
    Number,
    Positive,
    Settings,
    Triple,
)

MOST_COMBINATIONS = 10_000
Values = dict[str, tuple[Any, ...]]  # for each key


def _axes(given: object) -> Values:
    if not (
        isinstance(given, dict)
        and given
        and all(isinstance(v, list | tuple) and v for v in given.values())
    ):
        raise ValueError("give each key a list of values, as in {rho: [-0.9, 0], h: [0.2, 0.1]}")
    axes: Values = {}
    for name, listed in given.items():
        key = variants.key_of(str(name))
        values = tuple(variants.value_of(key, value) for value in listed)
        if key in axes or len(set(values)) < len(values):
            raise ValueError(f"{key} or one of its values appears twice: remove the repeat")
        axes[key] = values
    return axes


_Axes = Annotated[Annotated[Values, BeforeValidator(_axes)] | None, Nullable]


class Sweep(Settings):
    key, optional = "sweep", True

    each: _Axes = None  # one key at a time
    over: _Axes = None  # every combination
    # One key of `over`, in another spelling.
    parameter: Annotated[Annotated[str, AfterValidator(variants.key_of)] | None, Nullable] = None
    values: Annotated[
        Annotated[Distinct[tuple[Number, ...]], Field(max_length=MOST_COMBINATIONS)] | None,
        Nullable,
    ] = None
    mesh: Positive = 0.1
    size: Triple = (102, 31, 9)
    level: Level = 2

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        spelled = bool(self.parameter), bool(self.values)
        if (any(spelled) and (self.over or not all(spelled))) or not (self.axes or self.each):
            raise ValueError(
                "give either over, or both parameter and values, or each alone or beside those; "
                "null removes a key"
            )
        each = self.each or {}
        if both := each.keys() & self.axes.keys():
            raise ValueError(f"{min(both)} is both in each and in over: remove one")
        count = math.prod(map(len, self.axes.values())) * max(sum(map(len, each.values())), 1)
        if count > MOST_COMBINATIONS:
            raise ValueError(
                f"it has {count:,} combinations, but the limit is {MOST_COMBINATIONS:,}: "
                "give fewer values"
            )
        return self

    @property
    def axes(self) -> Values:
        """The keys of which every combination is taken."""
        return (
            _axes({self.parameter: self.values})
            if self.parameter and self.values
            else self.over or {}
        )

    @property
    def swept(self) -> Values:
        return (self.each or {}) | self.axes

    def cases(self) -> list[tuple[str, dict[str, Any]]]:
        """For each case, the key of `each` that it varies, if any, and all its changes."""
        singles = [
            (key, {key: value}) for key, values in (self.each or {}).items() for value in values
        ]
        axes = self.axes
        return [
            (varied, change | dict(zip(axes, values, strict=True)))
            for varied, change in singles or [("", {})]
            for values in product(*axes.values())
        ]
