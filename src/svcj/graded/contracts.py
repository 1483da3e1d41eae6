"""Every contract as a portfolio of puts, so that the solvers need only one bounded payoff.

A European call is a put and a forward. Any other call is a put in the mirrored market, where the
share is the numeraire. A knock-in is the vanilla option less a knock-out.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from svcj import curve
from svcj.graded.local import refinement as local
from svcj.graded.local.terms import Date, Terms
from svcj.graded.mesh import Size
from svcj.graded.problem import Period, Put
from svcj.graded.spectral import refinement as spectral
from svcj.graded.task import Estimate, Task
from svcj.model import Model
from svcj.option import Option
from svcj.quote import D_TAU, D_X
from svcj.support.arrays import Floats
from svcj.support.dates import share_left


@dataclass(frozen=True)
class Leg:
    """A put whose price is smooth goes to the spectral solver, and any other to the local one."""

    put: Put
    terms: Terms
    holding: int = 1

    @property
    def is_smooth(self) -> bool:
        # The spectral solver splits a jump in two, and loses a path that one part takes over a
        # barrier and the other brings back. It can order them so as to avoid that at one barrier.
        put = self.put
        returns = put.upsilon * put.jump_correlation and math.isfinite(put.ceiling - put.floor)
        return not returns and self.terms == Terms(mirrored=self.terms.mirrored)

    def coordinate(self, x: Floats) -> Floats:
        """The solver's x for log(S/K)."""
        return (-x if self.terms.mirrored else x) + self.put.frame * self.put.maturity

    def task(self, x: Floats, v: Floats) -> Task:
        return Task(self.put, self.coordinate(x), v, np.exp(x * self.terms.mirrored))

    def to_tolerance(self, task: Task, tol: float) -> Estimate:
        if self.is_smooth:
            return spectral.to_tolerance(task, tol)
        return local.to_tolerance(task, self.terms, tol)

    def at_size(self, task: Task, size: Size, leak: float) -> Estimate:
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
        """The jet and its errors in log(S/K)."""
        jet, errors = estimate.jet.copy(), estimate.errors.copy()
        jet[D_TAU] += self.put.frame * jet[D_X]
        if self.terms.mirrored:  # call(x) = eˣ put(−x)
            u, u_x, u_xx, u_v, u_tau = jet
            jet = np.exp(x) * np.array([u, u - u_x, u - 2 * u_x + u_xx, u_v, u_tau])
            errors[1] += errors[0]
        return jet, errors


def legs(model: Model, option: Option) -> list[Leg]:
    """For a knock-in, the vanilla option comes first."""
    model = as_felt(model, option)
    put, barrier = _put(model.flat(option.maturity), option.maturity), option.barrier
    dates = _dates(model, option)
    # With cash dividends, a call may be worth exercising just before one, and at no other time.
    american = option.exercise == "american" and exercise_can_pay(model, option)
    if not (american or dates or barrier):
        return [Leg(put, Terms())]
    mirrored = option.kind == "call"
    if len(periods := _periods(model, option.maturity)) > 1:
        put, taken = replace(put, periods=periods), {date.tau for date in dates}
        dates = tuple(sorted([*dates, *(Date(p.tau) for p in periods[1:] if p.tau not in taken)]))
    put = replace(_mirror(model, put) if mirrored else put, at_rest=True)
    terms = Terms(mirrored, american, dates)
    if barrier is None:
        return [Leg(put, terms)]

    low, high = (math.log(level / option.strike) if level else -math.inf for level in barrier.range)
    alive = (-high, -low) if mirrored else (low, high)
    if barrier.monitoring_times is None:
        put = replace(put, floor=alive[0], ceiling=alive[1], at_rest=False)
    elif any(date.fixing for date in dates):
        terms = replace(terms, alive=alive)
    rebate = barrier.rebate / option.strike
    if barrier.knocks_in:  # its rebate is paid where the knock-out survives
        vanilla = legs(model, replace(option, barrier=None))
        return [*vanilla, Leg(put, replace(terms, bonus=-rebate), holding=-1)]
    return [Leg(put, replace(terms, rebate=rebate))]


def as_felt(model: Model, option: Option) -> Model:
    """Without a dividend at maturity, if the option is a call that can be exercised before it."""
    if option.kind == "put" or option.exercise == "european":
        return model
    early = [pair for pair in model.cash_dividends if share_left(pair[0], option.maturity) > 0]
    return replace(model, cash_dividends=early) if len(early) < len(model.cash_dividends) else model


def exercise_can_pay(model: Model, option: Option) -> bool:
    """Cash dividends aside."""
    return not all(
        option.sign * period.dividend <= 0 <= option.sign * period.rate
        for period in _periods(model, option.maturity)
    )


def _periods(model: Model, maturity: float) -> tuple[Period, ...]:
    knots = {share_left(time, maturity) for time in curve.knots(model.rate)}
    knots |= {share_left(time, maturity) for time in curve.knots(model.dividend)}
    shares = [0.0, *sorted(left for left in knots if 0 < left < 1), 1.0]
    return tuple(
        Period(start * maturity, *model.forward_rates((1 - (start + end) / 2) * maturity))
        for start, end in pairwise(shares)
    )


def _dates(model: Model, option: Option) -> tuple[Date, ...]:
    """All but today's, which act on the points and not on the mesh."""
    events: dict[float, dict[str, Any]] = defaultdict(dict)  # by the share of the time left

    def on(time: float) -> dict[str, Any]:
        return events[share_left(time, option.maturity)]

    dividends = model.dividends_until(option.maturity)
    for time, amount in dividends:
        date = on(time)
        date["dividend"] = date.get("dividend", 0) + amount / option.strike
        date["exercise"] = option.exercise == "american"
    if option.exercise == "bermudan" and (dividends or exercise_can_pay(model, option)):
        for time in option.exercise_times or ():
            on(time)["exercise"] = True
    for time in (option.barrier and option.barrier.monitoring_times) or ():
        on(time)["fixing"] = True
    events[0].pop("exercise", None)  # that is the payoff
    shares = (left for left in sorted(events) if events[left] and left < 1)
    return tuple(Date(left * option.maturity, **events[left]) for left in shares)


def _put(model: Model, maturity: float) -> Put:
    return Put(
        maturity=maturity,
        rate=model.rate,
        dividend=model.dividend,
        inflow=model.kappa * model.theta,
        kappa=model.kappa,
        sigma=model.vol_of_vol,
        rho=model.rho,
        intensity=model.jump_intensity,
        jump_mean=model.jump_mean,
        jump_std=model.jump_std,
        upsilon=model.variance_jump_mean if model.jump_intensity > 0 else 0.0,
        jump_correlation=model.jump_correlation,
        spot_drift=model.drift,
    )


def _mirror(model: Model, put: Put) -> Put:
    """The dynamics of K/S under the measure whose numeraire is the share: SVCJ again."""
    return replace(
        put,
        rate=put.dividend,
        dividend=put.rate,
        kappa=put.kappa - put.rho * put.sigma,
        rho=-put.rho,
        intensity=put.intensity * (1 + model.compensator),
        jump_mean=-put.jump_mean - put.jump_std**2,
        upsilon=put.upsilon / (1 - put.upsilon * put.jump_correlation),
        jump_correlation=-put.jump_correlation,
        spot_drift=-put.spot_drift,
        periods=tuple(Period(tau, dividend, rate) for tau, rate, dividend in put.periods),
    )
