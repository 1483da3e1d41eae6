"""What a contract pays, in units of the strike, and how that looks to the solver."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svcj.support.arrays import Floats


class Date(NamedTuple):
    """All that happens at one time to maturity. If nothing does, the rates change."""

    tau: float
    dividend: float = 0.0
    exercise: bool = False
    fixing: bool = False


@dataclass(frozen=True)
class Terms:
    """A call is `mirrored`: x is log(K/S), and u is the value over the spot."""

    mirrored: bool = False
    american: bool = False
    dates: tuple[Date, ...] = ()  # by τ, from maturity to just after today
    alive: tuple[float, float] = (-math.inf, math.inf)  # the range of x that survives a fixing
    rebate: float = 0.0  # paid at a knock-out
    bonus: float = 0.0  # paid at maturity beside the payoff

    def spot(self, x: Floats) -> Floats:
        return np.exp(-x if self.mirrored else x)

    def coordinate(self, spot: Floats) -> Floats:
        x: Floats = np.log(np.maximum(spot, 1e-100))
        return -x if self.mirrored else x

    def cash(self, x: Floats) -> Floats:
        """u for one unit of cash."""
        return np.exp(x) if self.mirrored else np.ones_like(x)

    @property
    def has_exercise(self) -> bool:
        return self.american or any(date.exercise for date in self.dates)

    @property
    def dividends(self) -> list[float]:
        return [date.dividend for date in self.dates if date.dividend]
