"""The value of a contract at given points, from those of its legs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svcj.fourier import lewis
from svcj.graded import contracts, shortcuts
from svcj.graded.contracts import Leg
from svcj.graded.task import Boundary, Estimate, Task
from svcj.model import Model
from svcj.option import Option, has_formula
from svcj.quote import D_TAU, D_X, VALUE, forward_jet
from svcj.support.arrays import Booleans, Floats
from svcj.support.dates import share_left

# It gets a leg, its task and its share of the tolerance.
Solve = Callable[[Leg, Task, float], Estimate]
_ROUGH = 30  # times the tolerance
_UNIMPORTANT = 1e-3  # the weight of a point that is solved only for the exercise boundary


class Valuation(NamedTuple):
    jet: Floats
    errors: Floats
    boundary: Boundary | None = None


def value(model: Model, option: Option, x: Floats, v: Floats, solve: Solve) -> Valuation:
    """At x = log(S/K). A plain European option never takes the Fourier price; any other may."""
    portfolio = contracts.legs(model, option)
    if has_formula(model, option):
        jet, errors = portfolio[0].unfold(solve(portfolio[0], portfolio[0].task(x, v), 1), x)
        jet[VALUE] = np.maximum(jet[VALUE], 0)
        # The solve took the zero rates, but as time passes it is today's that drop out.
        put, (rate, dividend) = portfolio[0].put, model.forward_rates(0)
        jet[D_TAU] += (rate - put.rate) * (jet[D_X] - jet[VALUE])
        jet[D_TAU] -= (dividend - put.dividend) * jet[D_X]
        return Valuation(jet + (option.kind == "call") * forward_jet(model, option, x), errors)

    european, vanilla = None, Option(option.kind, option.strike, option.maturity)
    if has_formula(model, vanilla):
        european = Valuation(*lewis.exact_jet(model, vanilla, x, v))
    share = 1 / (len(portfolio) if european is None else 1)
    jet, errors, boundary = np.zeros((5, x.size)), np.zeros((3, x.size)), None
    for leg in portfolio:
        part = european
        if part is None or not leg.put.is_vanilla:
            part = _leg(model, option, leg, x, v, european, solve, share)
        jet, errors, boundary = jet + leg.holding * part.jet, errors + part.errors, part.boundary
    if option.exercise != "european":
        floor = european or _european_near(jet[VALUE], model, vanilla, x, v, solve)
        jet[VALUE] = np.maximum(jet[VALUE], floor.jet[VALUE])
    return Valuation(jet, errors, boundary)


def _european_near(
    early: Floats, model: Model, vanilla: Option, x: Floats, v: Floats, solve: Solve
) -> Valuation:
    """With dividends the floor needs a solve too. A rough one will do if it is clearly lower."""
    rough = value(model, vanilla, x, v, lambda leg, task, _: solve(leg, task, _ROUGH))
    if np.all(rough.jet[VALUE] + 3 * rough.errors[VALUE] < early):
        return rough
    return value(model, vanilla, x, v, solve)


def _leg(
    model: Model,
    option: Option,
    leg: Leg,
    x: Floats,
    v: Floats,
    european: Valuation | None,
    solve: Solve,
    share: float,
) -> Valuation:
    jet, errors, terms = np.zeros((5, x.size)), np.zeros((3, x.size)), leg.terms
    is_knock_out = leg.holding < 0 or not (option.barrier and option.barrier.knocks_in)
    known = _touched(option, x) & is_knock_out
    jet[VALUE, known] = terms.rebate
    if european:
        plain = shortcuts.acts_as_european(leg, x, v) & ~known
        jet[:, plain], errors[:, plain] = european.jet[:, plain], european.errors[:, plain]
        bonus = terms.bonus * np.exp(-model.flat(option.maturity).rate * option.maturity)
        jet[VALUE, plain] += bonus
        jet[D_TAU, plain] -= model.forward_rates(0)[0] * bonus
        if not terms.rebate and _looks_at(option, share=0):
            plain |= shortcuts.ends_beyond_barrier(model, option, x, v) & ~known
        errors[VALUE, plain] += shortcuts.NEGLECTED
        known |= plain

    asked = np.ones(x.size, bool) if terms.american else ~known
    if not asked.any():
        return Valuation(jet, errors)
    task = leg.task(x[asked], v[asked])
    estimate = solve(
        leg, replace(task, weight=np.where(known[asked], _UNIMPORTANT, task.weight)), share
    )
    solved, solved_errors = (rows[:, ~known[asked]] for rows in leg.unfold(estimate, x[asked]))
    if not terms.bonus:
        solved[VALUE] = np.maximum(solved[VALUE], 0)  # so that no knock-in exceeds its vanilla
    jet[:, ~known], errors[:, ~known] = solved, solved_errors
    return Valuation(jet, errors, estimate.boundary)


def _looks_at(option: Option, share: float) -> bool:
    """True if a barrier is looked at when this share of the time is left."""
    if option.barrier is None:
        return False
    times = option.barrier.monitoring_times
    return times is None or any(share_left(time, option.maturity) == share for time in times)


def _touched(option: Option, x: Floats) -> Booleans:
    """True where the barrier is touched today."""
    if not (option.barrier and _looks_at(option, share=1)):
        return np.zeros(x.shape, bool)
    with np.errstate(divide="ignore"):
        low, high = np.log(np.array(option.barrier.range) / option.strike)
    touched: Booleans = (x <= low) | (x >= high)
    return touched
