"""The value at and beyond an end of the mesh, where it is linear in the spot."""

import math
from dataclasses import dataclass

import numpy as np

from svcj.graded.local.terms import Date, Terms
from svcj.graded.problem import Put, linear_jet
from svcj.quote import D_TAU
from svcj.support.arrays import Floats


@dataclass
class Far:
    """u = cash − share·eˣ. On a continuous barrier it is the rebate, and never changes."""

    put: Put
    terms: Terms
    edge: float
    cash: float = 0.0
    share: float = 0.0

    def __post_init__(self) -> None:
        self.fixed = not self.put.floor < self.edge < self.put.ceiling
        self.start()

    def start(self) -> None:
        """At maturity, after all that happens then."""
        if self.fixed:
            self._hold(self.terms.rebate)
        else:
            self._hold(self.terms.bonus)
            self.cash, self.share = self.cash + (self.edge < 0), self.share + (self.edge < 0)

    def __call__(self, x: Floats) -> Floats:
        return self.cash - self.share * np.exp(x)

    @property
    def value(self) -> float:
        return self.cash - self.share * math.exp(self.edge)

    def jet(self, x: Floats) -> Floats:
        jet = linear_jet(x, self.cash, self.share)
        if not self.fixed and not (self.terms.american and self.cash == self.share == 1):
            jet[D_TAU] = self.put.dividend * self.share * np.exp(x) - self.put.rate * self.cash
        return jet

    def wait(self, time: float) -> None:
        if not self.fixed:
            self.cash *= math.exp(-self.put.rate * time)
            self.share *= math.exp(-self.put.dividend * time)

    def undo(self, date: Date) -> None:
        if date.fixing:
            self.fix()
        if date.exercise:
            self.exercise()
        if date.dividend and not self.fixed:
            self.pay(date.dividend)
            if date.exercise:
                self.exercise()

    def exercise(self) -> None:
        if -math.expm1(self.edge) > self.value:
            self.cash = self.share = 1.0

    def fix(self) -> None:
        if not self.terms.alive[0] < self.edge < self.terms.alive[1]:
            self._hold(self.terms.rebate)

    def pay(self, dividend: float) -> None:
        """A share is worth the dividend less, or nothing if the spot is below it."""
        keeps = math.exp(-self.edge if self.terms.mirrored else self.edge) > dividend
        if self.terms.mirrored:
            self.cash, self.share = keeps * self.cash, self.share + keeps * dividend * self.cash
        else:
            self.cash, self.share = self.cash + keeps * dividend * self.share, keeps * self.share

    def _hold(self, amount: float) -> None:
        self.cash, self.share = (0.0, -amount) if self.terms.mirrored else (amount, 0.0)
