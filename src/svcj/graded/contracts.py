"""Every contract as one or two puts, its *legs*, so that the solvers need only one bounded payoff.

- A European call is a put and a forward. `valuation` adds the forward.
- Any other call is *mirrored*. Counted in shares, it is a put on K/S, and K/S follows SVCJ too.
- A knock-in is the vanilla option less a knock-out.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from svcj import curve
from svcj.graded.local import refinement as local
from svcj.graded.local.terms import Date, Terms
from svcj.graded.mesh import Size
from svcj.graded.spectral import refinement as spectral
from svcj.graded.task import Estimate, PutTask
from svcj.model import Model
from svcj.option import Option
from svcj.parts.put import Period, Put, under_the_share, vanilla
from svcj.quote import D_TAU, D_X, VALUE
from svcj.support.arrays import Floats
from svcj.support.dates import share_left


@dataclass(frozen=True)
class Leg:
    """One put of a contract. The spectral solver takes it if it is smooth, and else the local."""

    put: Put
    terms: Terms
    holding: int = 1  # −1 if the contract is short of this leg

    @property
    def is_smooth(self) -> bool:
        """True if the spectral solver can price it."""
        has_plain_terms = self.terms == Terms(mirrored=self.terms.mirrored)
        # That solver splits a jump into two moves in x, and loses a path that the first takes over
        # a barrier and the second brings back. It can order them to avoid that at one barrier only.
        put = self.put
        jumps_twice_in_x = put.upsilon > 0 and put.jump_correlation != 0
        has_two_barriers = math.isfinite(put.floor) and math.isfinite(put.ceiling)
        return has_plain_terms and not (jumps_twice_in_x and has_two_barriers)

    def coordinate(self, x: Floats) -> Floats:
        """The solver's x for log(S/K)."""
        return (-x if self.terms.mirrored else x) + self.put.frame * self.put.maturity

    def task(self, x: Floats, v: Floats) -> PutTask:
        """The solver's task for the points x = log(S/K) and v."""
        weight = np.exp(x) if self.terms.mirrored else np.ones(x.shape)
        return PutTask(self.put, self.coordinate(x), v, weight)

    def to_tolerance(self, task: PutTask, tol: float) -> Estimate:
        if self.is_smooth:
            return spectral.to_tolerance(task, tol)
        return local.to_tolerance(task, self.terms, tol)

    def at_size(self, task: PutTask, size: Size, leak: float) -> Estimate:
        if self.is_smooth:
            return spectral.at_size(task, size, leak)
        return local.at_size(task, self.terms, size, leak)

    @property
    def least_size(self) -> Size:
        return (spectral.least_size if self.is_smooth else local.least_size)(self.put)

    def cost(self, size: Size) -> tuple[float, float]:
        """Bytes and floating-point operations of one solve, roughly."""
        return (spectral.cost if self.is_smooth else local.cost)(self.put, size)

    def unfold(self, estimate: Estimate, x: Floats) -> tuple[Floats, Floats]:
        """Undo the moving frame and the mirror: the jet of V/K in x = log(S/K), and its errors."""
        jet, errors = estimate.jet.copy(), estimate.errors.copy()
        jet[D_TAU] += self.put.frame * jet[D_X]
        if self.terms.mirrored:  # call(x) = eˣ put(−x)
            u, u_x, u_xx, u_v, u_tau = jet
            jet = np.exp(x) * np.array([u, u - u_x, u - 2 * u_x + u_xx, u_v, u_tau])
            errors[D_X] += errors[VALUE]  # delta now has both u and u_x in it
        return jet, errors


def legs(model: Model, option: Option) -> list[Leg]:
    """The contract's legs. A knock-in has two, with the vanilla option first, and any other one."""
    model = as_felt(model, option)
    put, barrier = vanilla(model.flat(option.maturity), option.maturity), option.barrier
    dates = _dates(model, option)
    # An American option is solved as one only if exercise can pay at any time. If it can pay only
    # at cash dividends, `dates` has those chances.
    american = option.exercise == "american" and exercise_can_pay(model, option)
    if not (american or dates or barrier):
        return [Leg(put, Terms())]

    periods = _periods(model, option.maturity)
    if len(periods) > 1:  # the steps must land on each change of the rates, so it becomes a date
        taken = {date.tau for date in dates}
        changes = [Date(period.tau) for period in periods[1:] if period.tau not in taken]
        put, dates = replace(put, periods=periods), tuple(sorted([*dates, *changes]))
    mirrored = option.kind == "call"
    put = replace(_mirror(model, put) if mirrored else put, at_rest=True)
    terms = Terms(mirrored, american, dates)
    if barrier is None:
        return [Leg(put, terms)]

    low, high = (math.log(level / option.strike) if level else -math.inf for level in barrier.range)
    if mirrored:
        low, high = -high, -low
    if barrier.monitoring_times is None:
        put = replace(put, floor=low, ceiling=high, at_rest=False)
    elif any(date.fixing for date in dates):  # its only fixing may be today's
        terms = replace(terms, alive=(low, high))
    rebate = barrier.rebate / option.strike
    if barrier.knocks_in:
        # Its rebate is paid at maturity, on the paths that the knock-out survives. We are short of
        # that leg, so the rebate enters it with a minus sign.
        plain = legs(model, replace(option, barrier=None))
        return [*plain, Leg(put, replace(terms, bonus=-rebate), holding=-1)]
    return [Leg(put, replace(terms, rebate=rebate))]


def as_felt(model: Model, option: Option) -> Model:
    """The model without the cash dividends that cannot affect the option.

    The holder of an American or Bermudan call exercises just before a dividend at maturity.
    """
    if option.kind == "put" or option.exercise == "european":
        return model
    early = [pair for pair in model.cash_dividends if share_left(pair[0], option.maturity) > 0]
    return replace(model, cash_dividends=early) if len(early) < len(model.cash_dividends) else model


def exercise_can_pay(model: Model, option: Option) -> bool:
    """False if early exercise never gains, leaving cash dividends aside.

    Exercising a put earns interest on the strike and gives up the yield, and a call the reverse.
    """
    return not all(
        option.sign * period.dividend <= 0 <= option.sign * period.rate
        for period in _periods(model, option.maturity)
    )


def _periods(model: Model, maturity: float) -> tuple[Period, ...]:
    """The stretches of constant forward rates, from maturity back to today."""
    knots = {share_left(time, maturity) for time in curve.knots(model.rate)}
    knots |= {share_left(time, maturity) for time in curve.knots(model.dividend)}
    shares = [0.0, *sorted(left for left in knots if 0 < left < 1), 1.0]
    return tuple(
        Period(start * maturity, *model.forward_rates((1 - (start + end) / 2) * maturity))
        for start, end in pairwise(shares)
    )


def _dates(model: Model, option: Option) -> tuple[Date, ...]:
    """The contract's dates, from maturity back. Today's are left to the module `today`."""
    dates: dict[float, Date] = {}  # by the share of the time left, which merges equal times

    def on(time: float) -> tuple[float, Date]:
        left = share_left(time, option.maturity)
        return left, dates.get(left, Date(left * option.maturity))

    dividends = model.dividends_until(option.maturity)
    for time, amount in dividends:
        left, date = on(time)
        can_exercise = option.exercise == "american" and left > 0
        total = date.dividend + amount / option.strike
        dates[left] = date._replace(dividend=total, exercise=can_exercise)
    if option.exercise == "bermudan" and (dividends or exercise_can_pay(model, option)):
        for left, date in map(on, option.exercise_times or ()):
            if left > 0:  # exercise at maturity is the payoff itself
                dates[left] = date._replace(exercise=True)
    if option.barrier:
        for left, date in map(on, option.barrier.monitoring_times or ()):
            dates[left] = date._replace(fixing=True)
    return tuple(dates[left] for left in sorted(dates) if left < 1)


def _mirror(model: Model, put: Put) -> Put:
    """The put on K/S that is a call under this model."""
    return replace(
        vanilla(under_the_share(model.flat(put.maturity)), put.maturity),
        periods=tuple(Period(tau, dividend, rate) for tau, rate, dividend in put.periods),
    )
