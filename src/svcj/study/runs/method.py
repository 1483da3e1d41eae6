"""A method as a job knows it, and one solve by a method that has a mesh of its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from svcj.graded import pricer
from svcj.graded.mesh import Size
from svcj.methods import method
from svcj.methods.interface import PRICE_CONTRACT, Price, checked_prices, nominal_shape
from svcj.model import Model, family
from svcj.option import Option
from svcj.solution import Solution
from svcj.study.caching.sources import Script
from svcj.study.cost import Cost
from svcj.study.runs import loading
from svcj.study.runs.own import described
from svcj.support import progress

# A grid file holds the prices at the points that graded stores for this size: about 135 × 42.
_WINDOW = Size(68, 21, 1)


@dataclass(frozen=True)
class Method(method.Method):
    """An entry of the config's `schemes`. Its `source` may be a file, which `price` first runs."""

    source: Script | Price
    # Parameters whose defaults are known only once the file runs, and that have not been set.
    unset: tuple[str, ...] = ()

    @property
    def parameter_names(self) -> list[str]:
        return [*dict(self.parameters), *self.unset]

    def is_built_in(self, scheme: str) -> bool:
        """True for our scheme of that name and its variants, and not for a user's file."""
        return self.base == scheme and not isinstance(self.source, Script)

    def function(self) -> Callable[..., Any]:
        if isinstance(self.source, Script):
            return loading.function(self.source, "solve" if self.on_grid else "price")
        return self.source


def guessed_cost(level: int) -> Cost:
    """For the scheduler alone: a sparse factorisation, and twice the steps at each level."""
    nodes = math.prod(nominal_shape(level))
    return Cost(1e8 + 2e4 * nodes, 0.1 + 5e-6 * nodes * 2**level).within_limits()


@dataclass(frozen=True)
class MethodRun:
    """A method at one level, stored on a window of spots and variances."""

    costly: ClassVar = ()

    method: Method
    model: Model
    option: Option
    level: int
    moneyness: tuple[float, float]
    variance_max: float

    @property
    def scheme(self) -> str:
        return self.method.name

    @property
    def label(self) -> str:
        return f"{family(self.model)}-{self.scheme}-level{self.level}"

    @property
    def cost(self) -> Cost:
        return guessed_cost(self.level)

    def check(self) -> None:
        """Beyond its traits, only the method knows what it can price."""
        self.method.traits.require_level(self.level)

    def solve(self) -> Solution:
        contract, method = (self.model, self.option), self.method
        spot, variance = pricer.window_points(*contract, self.moneyness, self.variance_max, _WINDOW)
        points = [axis.ravel() for axis in np.meshgrid(spot, variance, indexing="ij")]
        price = method.price()
        source = method.source if isinstance(method.source, Script) else method.name
        progress.announce(f"{method.name}, at level = {self.level}")
        with loading.blaming(source, f"level {self.level}"):
            returned = price(*contract, *points, self.level)
            prices = checked_prices(returned, (spot.size * variance.size,), PRICE_CONTRACT)
        settings = {
            "level": self.level,
            "moneyness": list(self.moneyness),
            "variance_max": self.variance_max,
        } | described(method.name, method.base, method.parameters)
        prices = prices.reshape(spot.size, variance.size)
        return Solution(self.scheme, *contract, settings, spot, variance, prices)
