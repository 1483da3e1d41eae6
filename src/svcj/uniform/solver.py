"""One solve on a uniform grid: the loop over the time steps, and the checks that it is stable.

The differential part takes Crank–Nicolson steps. The jump term is explicit, by the second-order
rule of Adams and Bashforth, so every step solves with the same matrix.
"""

import numpy as np

from svcj.model import Model
from svcj.option import Option, require_formula
from svcj.support import progress
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal
from svcj.support.stopwatch import Stopwatch
from svcj.uniform import jumps, operators, payoff, spectrum, weights
from svcj.uniform.grid import EQUATION, Discretisation
from svcj.uniform.schemes import Scheme, named
from svcj.uniform.stepping import Stepper

# A coarse grid breaks the no-arbitrage bounds a little. Beyond this share of the upper bound or
# the strike, the solve has blown up.
_BOUND_SLACK = 0.2
_STEPS_BETWEEN_CHECKS = 16  # of those bounds
_MOST_GROWTH = 2  # a solve is refused if any mode would grow by a larger factor until maturity


class UnstableSolve(Refusal):
    """The time stepping blew up."""


def require_priceable(model: Model, option: Option, name: str) -> None:
    """What any scheme on a uniform grid needs."""
    try:
        require_formula(model, option, name)
    except ValueError as error:
        raise Refusal(str(error), "exercise", "barrier", "cash_dividends") from None
    if model.vol_of_vol == 0:
        raise Refusal(
            f"vol_of_vol is 0, but {name} works in y = variance / vol_of_vol: "
            "give a positive value or use graded",
            "vol_of_vol",
        )


def require_solvable(
    model: Model, option: Option, scheme: str | Scheme, grid: Discretisation
) -> None:
    """Refuse a model or a contract that this scheme cannot price on this grid."""
    require_priceable(model, option, named(scheme).name)
    weights.require_resolved(model, grid)


def solve(
    model: Model,
    option: Option,
    scheme: str | Scheme,
    grid: Discretisation,
    *,
    stopwatch: Stopwatch | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Return spots, variances and today's prices on the grid."""
    require_solvable(model, option, scheme, grid)
    model = model.flat(option.maturity)  # a European price depends on the zero rates alone
    timed = stopwatch or Stopwatch()
    rules, x = named(scheme), grid.x
    with timed("assembly"):
        assembled = operators.assemble(model, rules, grid)
    _require_no_growth(spectrum.growth_rate(model, rules, grid, assembled), option, rules, grid)
    stepper = Stepper(model, option, rules, grid, timed, assembled)
    steps, k = grid.steps(option.maturity), stepper.k
    euler_half_step, crank_nicolson = stepper.euler_half_step, stepper.crank_nicolson

    with timed("assembly"):
        start = payoff.payoff(option, x)
        if grid.smoothing:
            start = payoff.smoothed_payoff(option, x, grid.h)
        u = np.tile(start, (grid.shape[1], 1)).T  # x runs fastest in memory
        integral = None
        if model.jump_intensity > 0:
            integral = jumps.UniformJumps(model, option, grid, rules)

    def jump_term(u: Floats, tau: float) -> Floats:
        if integral is None:
            return np.zeros_like(u)
        with timed("jumps"):
            term = integral(u, *payoff.far_field(model, option, tau))
            term *= model.jump_intensity
        return term

    previous = None
    for n in progress.steps(steps):
        tau, jump = (n + 1) * k, jump_term(u, n * k)
        if n < rules.damped_steps:
            u = euler_half_step(u, jump, tau - k / 2)
            u = euler_half_step(u, jump_term(u, tau - k / 2), tau)
        elif previous is None:
            # There is no earlier jump term to extrapolate from: predict and correct, as Heun does.
            predicted = crank_nicolson(u, jump, tau)
            u = crank_nicolson(u, (jump + jump_term(predicted, tau)) / 2, tau)
        else:  # (3·jump − previous) / 2, in place, since a new array costs as much as the sum
            previous -= 3 * jump
            previous /= -2
            u = crank_nicolson(u, previous, tau)
        previous = jump
        if n % _STEPS_BETWEEN_CHECKS == 0 or n == steps - 1:
            _require_bounded(u, model, option, rules.name, grid, tau)

    discount = np.exp(-(model.rate + model.jump_intensity) * option.maturity)
    return *nodes(model, option, grid), np.ascontiguousarray(option.strike * discount * u)


def nodes(model: Model, option: Option, grid: Discretisation) -> tuple[Floats, Floats]:
    """The spot at each x, and the variance at each y."""
    return option.strike * np.exp(grid.x), model.vol_of_vol * grid.y


def _require_no_growth(rate: float, option: Option, scheme: Scheme, grid: Discretisation) -> None:
    """A growing mode can spoil prices long before they leave their bounds."""
    if rate * option.maturity > np.log(_MOST_GROWTH):
        fix = "lower h" if grid.closure == EQUATION else "set closure to equation and y_min to 0"
        raise UnstableSolve(
            f"{scheme.name} is unstable at h = {grid.h:g} with the closure {grid.closure} at "
            f"y_min = {grid.y_min:g}: a mode grows like exp({rate:.3g} τ), whatever the "
            f"mesh_ratio; {fix}, or use graded"
        )


def _require_bounded(
    u: Floats, model: Model, option: Option, scheme: str, grid: Discretisation, tau: float
) -> None:
    """A price lies above its forward value. A put lies below the strike, a call below the share."""
    cash, share = payoff.far_field(model, option, tau)
    shares = share * np.exp(grid.x)[:, None]
    # Dropping the tails loses value on purpose, so that only 0 bounds the price from below.
    lower = np.maximum(cash + shares, 0) if grid.jump_tails else 0.0
    upper = np.maximum(cash, shares)
    slack = _BOUND_SLACK * np.maximum(upper, abs(cash))
    if not np.all((lower - slack <= u) & (u <= upper + slack)):
        raise UnstableSolve(
            f"{scheme} is unstable at h = {grid.h:g}: prices left their no-arbitrage bounds "
            f"after {tau:.3g} years; lower h or mesh_ratio, raise y_min, or use graded"
        )
