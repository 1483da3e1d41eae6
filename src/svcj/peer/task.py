"""One pricing task, which every method is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svcj.model import Model, family
from svcj.option import Option
from svcj.pricing import price
from svcj.support.arrays import Floats

REFERENCE_TOL = 5e-7  # for a contract that has no exact price


@dataclass(frozen=True)
class Task:
    model: Model
    option: Option
    spots: tuple[float, ...]
    variance: float

    @property
    def name(self) -> str:
        return family(self.model) + ("" if self.option.is_vanilla else "_american")

    @cached_property
    def truth(self) -> Floats:
        return price(self.model, self.option, self.spots, self.variance, tol=REFERENCE_TOL).value

    def error(self, values: Floats) -> float:
        return float(np.abs(values - self.truth).max() / self.option.strike)
