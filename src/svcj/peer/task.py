"""One pricing task, which every method is given."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svcj.model import PARAMETERS, Model, family
from svcj.option import Option
from svcj.support.arrays import Floats
from svcj.yardstick.problems import Problem

REFERENCE_TOL = 5e-7  # for a contract that has no exact price


@dataclass(frozen=True)
class Task:
    """Price this option at these spots and this variance."""

    model: Model
    option: Option
    spots: tuple[float, ...]
    variance: float
    known: tuple[float, ...] = ()  # the true prices, if they have been found before

    @property
    def name(self) -> str:
        """Such as "bates" or "heston_american". The record files its grids under this name."""
        return family(self.model) + ("" if self.option.is_vanilla else "_american")

    @property
    def mark(self) -> str:
        """A digest of the parameters. It tells whether a recorded search was for this task."""
        numbers = [getattr(self.model, name) for name in PARAMETERS]
        terms = (
            self.option.kind,
            self.option.strike,
            self.option.maturity,
            self.spots,
            self.variance,
        )
        return "p" + hashlib.sha256(repr([numbers, terms]).encode()).hexdigest()[:12]

    @property
    def problem(self) -> Problem:
        """As a trial takes it."""
        return Problem(self.name, self.model, self.option, self.spots, (self.variance,), self.known)

    @cached_property
    def truth(self) -> Floats:
        """The exact price at each spot, or else that of `graded` at a tight tolerance."""
        return np.array(self.known) if self.known else self.problem.true_prices(REFERENCE_TOL)

    def error(self, values: Floats) -> float:
        """The largest over the spots, in units of the strike."""
        return self.problem.error(values, self.truth)
