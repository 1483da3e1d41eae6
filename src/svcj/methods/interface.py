"""What a method is, and how its answer is checked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svcj.model import Model
from svcj.option import Option
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal

# price(model, option, spot, variance, level, **parameters) gives today's prices in currency.
Price = Callable[..., Floats]

PRICE_CONTRACT = (
    "price(model, option, spot, variance, level) must return an array of today's prices, "
    "in the shape of spot"
)
SOLVE_CONTRACT = (
    "solve(model, option, grid) must return an array of today's prices on grid.x × grid.y"
)
MOST_LEVEL = 12


class WrongAnswer(ValueError):
    """A method returned something other than an array of real numbers in the right shape."""


class NotFinite(Refusal):
    """A method returned NaN or infinity, as an unstable solve does."""


def checked_level(level: object) -> int:
    """The level as an int, if it is a whole number in range."""
    if not checks.is_whole(level, MOST_LEVEL):
        raise ValueError(f"level is {level!r}: give a whole number from 0 to {MOST_LEVEL}")
    return int(level)


@dataclass(frozen=True)
class Traits:
    """What is known of a method before it runs. The defaults claim nothing."""

    accepts: Callable[[Model, Option], bool] | None = None  # whether it prices a contract
    scope: str = ""  # those contracts, in words
    most_level: int = MOST_LEVEL
    # For a method that refines until it meets a tolerance: the tolerance of each level.
    tolerance: Callable[[int], float] | None = None

    def require_level(self, level: int) -> None:
        """Refuse a level above the finest that the method can solve."""
        if level > self.most_level:
            nodes = " × ".join(f"{count:,}" for count in nominal_shape(level))
            raise Refusal(
                f"level {level} has about {nodes} nodes, too many to solve: "
                f"give a level of at most {self.most_level}",
                "level",
            )


def nominal_shape(level: int) -> tuple[int, int]:
    """The nodes in the spot and in the variance that a level stands for."""
    return 20 * 2**level + 1, 10 * 2**level + 1


def checked_prices(returned: object, shape: tuple[int, ...], contract: str) -> Floats:
    """A method's answer as floats. A message follows the method's name, as in 'returned NaN'."""
    if not (isinstance(returned, list | tuple) or hasattr(returned, "__array__")):
        raise WrongAnswer(f"returned {type(returned).__name__}: {contract}")
    try:
        prices = np.asarray(returned)
    except ValueError:
        raise WrongAnswer(f"returned rows of different lengths: {contract}") from None
    if prices.dtype.kind not in "iuf":
        raise WrongAnswer(f"returned {prices.dtype}: {contract}")
    if prices.shape != shape:
        raise WrongAnswer(f"returned the shape {prices.shape}, not {shape}: {contract}")
    if count := np.sum(~np.isfinite(prices)):
        raise NotFinite(
            f"returned NaN or infinity at {count} of {prices.size} points: return finite prices"
        )
    return prices.astype(float)
