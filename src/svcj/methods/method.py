"""A method with its parameters. It answers for itself what it prices, and how it is refined."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from svcj.methods import uniform
from svcj.methods.interface import Price, Traits, nominal_shape
from svcj.model import Model
from svcj.option import Option, describe_fully
from svcj.yardstick import reasons
from svcj.yardstick.problems import Problem

Parameters = tuple[tuple[str, Any], ...]  # pairs of a name and a value, so that they can be hashed

# The numerical settings that a sweep can vary, by the one that refines the method.
MESH_KEYS = {
    "h": ("h", "mesh_ratio", "x_max", "y_min", "closure"),
    "size": ("size",),
    "level": ("level",),
}


@dataclass(frozen=True)
class Method:
    """Its `source` is a price function, or with `on_grid` a function solve(model, option, grid).

    As a contender in a trial, its setting is a level.
    """

    name: str
    base: str  # the scheme of which it is a variant, or else its own name
    source: Any
    on_grid: bool = False  # it is a scheme on the uniform grid
    parameters: Parameters = ()
    order: float | None = None  # as declared
    traits: Traits = field(default_factory=Traits)

    @property
    def refined_by(self) -> str:
        """The setting that makes its cached grids finer: h, size or level."""
        if self.on_grid:
            return "h"
        return "size" if self.traits.tolerance else "level"

    @property
    def mesh_keys(self) -> tuple[str, ...]:
        return MESH_KEYS[self.refined_by]

    def declines(self, model: Model, option: Option) -> str:
        """The reason, if it is known without a call that the method does not price a contract."""
        if self.traits.accepts is None or self.traits.accepts(model, option):
            return ""
        return (
            f"{reasons.NOT_PRICED}: {self.name} gets only {self.traits.scope}, not this "
            f"{describe_fully(model, option)}"
        )

    def floor(self, problem: Problem, level: int, reference_tol: float) -> float:
        """An error this small need not fall further: it may be the reference's, or be promised."""
        promised = self.traits.tolerance(level) if self.traits.tolerance else 0
        return max(problem.floor(reference_tol), promised)

    def nodes(self, problem: Problem, level: int) -> int:
        """Of its mesh at a level. We know only the nominal count of a mesh of the method's own."""
        if not self.on_grid:
            return math.prod(nominal_shape(level))
        model = problem.model.flat(problem.option.maturity)
        grid = uniform.grid_for(model, problem.option, *problem.points(), level, self.order)
        return math.prod(grid.shape)

    def price(self) -> Price:
        """As a function of the model, the option, the spots, the variances and the level."""
        function = partial(self.function(), **dict(self.parameters))
        if self.on_grid and self.source not in (uniform.hoc, uniform.central):  # these wrap theirs
            return partial(uniform.priced_by, function, order=self.order)
        return function

    def function(self) -> Callable[..., Any]:
        """The method's own function."""
        function: Callable[..., Any] = self.source
        return function

    def job(self, problem: Problem, level: int) -> Callable[[], object]:
        price = self.price()
        return lambda: price(problem.model, problem.option, *problem.points(), level)

    def describe(self, level: int) -> dict[str, object]:
        return {"setting": f"level = {level}", "level": level}
