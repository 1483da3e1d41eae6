"""The far field: the value at and beyond one end of x.

So far from the strike, the option is as good as a holding of cash and shares. Two numbers then
describe it, and they are carried from maturity to today beside the solution on the mesh.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from svcj.graded.local.terms import Date, Terms
from svcj.parts.put import Put, linear_jet
from svcj.quote import D_TAU
from svcj.support.arrays import Floats


@dataclass
class Far:
    """u = cash − share·eˣ at and beyond the end x = `edge`.

    For a put, u = V/K and eˣ = S/K: the holder has `cash` strikes, and is short of `share` shares.
    A call is solved as a mirrored put, with u = V/S and eˣ = K/S. Then `cash` counts shares, and
    `share` counts the strikes owed.
    """

    put: Put  # under curves, the march replaces it whenever the rate or the yield changes
    terms: Terms
    edge: float
    cash: float = 0.0
    share: float = 0.0
    # True if the end is a continuous barrier, where u is the rebate and never changes. This has
    # nothing to do with a fixing, which is a date on which a discrete barrier is checked.
    fixed: bool = field(init=False)

    def __post_init__(self) -> None:
        self.fixed = not self.put.floor < self.edge < self.put.ceiling
        self.start()

    def start(self) -> None:
        """Take the value at maturity, after any dividend or fixing on that day."""
        if self.fixed:
            self._hold_money(self.terms.rebate)
            return
        self._hold_money(self.terms.bonus)  # 0, unless this is a leg of a knock-in with a rebate
        if self.edge < 0:  # in the money, so add the payoff 1 − eˣ
            self.cash += 1
            self.share += 1

    def __call__(self, x: Floats) -> Floats:
        return self.cash - self.share * np.exp(x)

    @property
    def value(self) -> float:
        """u at the end itself."""
        return self.cash - self.share * math.exp(self.edge)

    def jet(self, x: Floats) -> Floats:
        """u and its derivatives, stacked in the order of `svcj.quote`.

        A rebate or an exercised option does not change with time.
        """
        jet = linear_jet(x, self.cash, self.share)
        # `exercise` sets both numbers to exactly 1, and any discounting since has moved them.
        is_exercised = self.terms.american and self.cash == self.share == 1
        if not (self.fixed or is_exercised):
            jet[D_TAU] = self.put.dividend * self.share * np.exp(x) - self.put.rate * self.cash
        return jet

    def wait(self, time: float) -> None:
        """Discount over a time in which nothing happens."""
        if not self.fixed:
            self.cash *= math.exp(-self.put.rate * time)
            self.share *= math.exp(-self.put.dividend * time)  # the yield, not a cash dividend

    def undo(self, date: Date) -> None:
        """Cross a date backwards in time: from the value just after it to that just before.

        Exercise is tried on both sides of a dividend: a put gains after it, and a call before.
        """
        if date.fixing:
            self.fix()
        if date.exercise:
            self.exercise()
        if date.dividend and not self.fixed:
            self.pay(date.dividend)
            if date.exercise:
                self.exercise()

    def exercise(self) -> None:
        """Take the payoff 1 − eˣ, if it is worth more at the end.

        The end is never `fixed` here, because `Option` refuses early exercise with a barrier.
        """
        if -math.expm1(self.edge) > self.value:
            self.cash = self.share = 1.0

    def fix(self) -> None:
        """Apply a fixing: take the rebate, if the end is beyond a discrete barrier."""
        lower, upper = self.terms.alive
        if not lower < self.edge < upper:
            self._hold_money(self.terms.rebate)

    def pay(self, dividend: float) -> None:
        """Apply a cash dividend, given in units of the strike.

        Each share is worth the dividend less, or nothing if the spot cannot pay it.
        """
        if self.terms.mirrored:  # V/K = cash·S/K − share
            if math.exp(-self.edge) > dividend:
                self.share += dividend * self.cash
            else:
                self.cash = 0.0
        elif math.exp(self.edge) > dividend:  # V/K = cash − share·S/K
            self.cash += dividend * self.share
        else:
            self.share = 0.0

    def _hold_money(self, amount: float) -> None:
        """Be worth `amount` times the strike, whatever the spot."""
        if self.terms.mirrored:
            self.cash, self.share = 0.0, -amount
        else:
            self.cash, self.share = amount, 0.0
