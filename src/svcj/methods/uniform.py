"""A scheme on the uniform grid as a method, in its best form, by one rule for all problems.

The grid starts at variance 0, where the equation closes it. Its other edges lie where the tail
bounds put them, and its step shares the nodes of a level between the two
directions. The jump weights are interpolated, so any width of the jumps works.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from svcj.methods.interface import (
    SOLVE_CONTRACT,
    Traits,
    checked_level,
    checked_prices,
    nominal_shape,
)
from svcj.model import Model
from svcj.option import Option, describe_fully, has_formula
from svcj.parts import moments
from svcj.parts.extent import edges
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal
from svcj.uniform import solver, solving, weights
from svcj.uniform.grid import EQUATION, Discretisation

# The tail bounds are pessimistic, and a uniform grid pays for every bit of its domain. So on the
# usual levels the edges may cost _LEAK by those bounds, and on each further level a tenth as much.
_LEAK = 1e-2
_USUAL_LEVELS = 3
# Where x spreads over several units, the bounds are no longer pessimistic. So the grid also reaches
# so many standard deviations of x from the strike: a constant, and a further share for each level.
_DEVIATIONS, _DEVIATIONS_A_LEVEL = 1.4, 1 / 3
_MARGIN = 1.2  # the grid reaches this factor beyond the farthest point
# The fewest cells that the boundary rules need: from the strike to an edge in x, and in y.
_FEWEST_X_CELLS = 3
_FEWEST_Y_CELLS = 6
# The solver's work grows as the cube of the rows. A grid may have this many, or twice those that
# its level stands for.
_MOST_ROWS = 400

TRAITS = Traits(has_formula, "plain European options", most_level=7)  # level 8 takes over 16 GB

_FEWEST_STEPS = 8  # at level 0
_STEPS_FOR_JUMPS = 6  # see `_steps`
# Crank–Nicolson rings if its steps are too long. It takes so many in the time 1/κ, and so many in
# the time in which x diffuses across a cell.
_STEPS_FOR_REVERSION, _STEPS_FOR_DIFFUSION = 1.5, 0.7


def hoc(model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, level: int) -> Floats:
    """Düring and Pitkin's compact scheme. Returns today's prices in currency."""
    return priced_by(_solve_hoc, model, option, spot, variance, level)


def central(
    model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, level: int
) -> Floats:
    """Second-order central differences. Returns today's prices in currency."""
    return priced_by(_solve_central, model, option, spot, variance, level, order=2)


def _solve_hoc(model: Model, option: Option, grid: Discretisation) -> Floats:
    return solving.solve(model, option, "hoc", grid).price


def _solve_central(model: Model, option: Option, grid: Discretisation) -> Floats:
    return solving.solve(model, option, "central", grid).price


def priced_by(
    solve: Callable[..., object],
    /,
    model: Model,
    option: Option,
    spot: ArrayLike,
    variance: ArrayLike,
    level: int,
    order: float | None = None,
) -> Floats:
    """Call solve(model, option, grid) on the grid of this level, and interpolate its prices."""
    require_plain(model, option)
    model = model.flat(option.maturity)
    solver.require_priceable(model, option, "a scheme on the uniform grid")
    spots, variances = checks.points(spot, variance)
    grid = grid_for(model, option, spots, variances, checked_level(level), order)
    prices = checked_prices(solve(model, option, grid), grid.shape, SOLVE_CONTRACT)
    return solving.on_grid("", model, option, grid, prices).interpolate(spots, variances)


def require_plain(model: Model, option: Option) -> None:
    """Decline any contract but a plain European option, as a method does."""
    if not has_formula(model, option):
        raise NotImplementedError(
            f"a scheme on the uniform grid takes only plain European options, not this "
            f"{describe_fully(model, option)}"
        )


def grid_for(
    model: Model, option: Option, spot: Floats, variance: Floats, level: int, order: float | None
) -> Discretisation:
    """The grid of a level, for prices at these points. `order` is the scheme's, if it is known.

    At level 0, its square cells are as many as those of `nominal_shape`. Each level halves them,
    and adds cells beyond the edges where those could otherwise cause most of the error.
    """
    TRAITS.require_level(level)
    half_width, height = _extent(model, option, spot, variance, _LEAK)
    cells = math.prod(nodes - 1 for nodes in nominal_shape(0))
    coarsest = math.sqrt(2 * half_width * height / cells)
    x_cells = max(math.ceil(half_width / coarsest), _FEWEST_X_CELLS) * 2**level
    y_cells = max(math.ceil(height / coarsest), _FEWEST_Y_CELLS) * 2**level
    h = coarsest / 2**level
    _require_few_rows(model, y_cells + 1, level)

    if level > _USUAL_LEVELS:
        leak = _LEAK / 10 ** (level - _USUAL_LEVELS)
        half_width, height = _extent(model, option, spot, variance, leak)
    deviation = math.sqrt(moments.spot_variance(model, float(variance.max()), option.maturity))
    half_width = max(half_width, (_DEVIATIONS + _DEVIATIONS_A_LEVEL * level) * deviation)

    steps = _steps(model, option, deviation / coarsest, level, order)
    return Discretisation(
        h,
        x_max=h * max(x_cells, math.ceil(half_width / h)),
        y_min=0,
        y_max=h * max(y_cells, math.ceil(height / h)),
        mesh_ratio=option.maturity / (steps * h**2),
        closure=EQUATION,
        jump_weights="interpolated",
    )


def _require_few_rows(model: Model, rows: int, level: int) -> None:
    _, usual = nominal_shape(level)
    if rows > max(_MOST_ROWS, 2 * usual):
        raise Refusal(
            f"vol_of_vol is {model.vol_of_vol:g}, too small for a uniform grid at level {level}: "
            f"its square cells in x and y = variance / vol_of_vol need {rows:,} rows, where the "
            f"level stands for {usual}. Use sheared, cnab or graded",
            "vol_of_vol",
        )


def _extent(
    model: Model, option: Option, spot: Floats, variance: Floats, leak: float
) -> tuple[float, float]:
    """Half the width of the grid in x, and its height in y = variance / vol_of_vol."""
    left, right, top = edges(model, option, spot, variance, leak)
    farthest = float(np.abs(np.log(spot / option.strike)).max())
    half_width = max(-left, right, _MARGIN * farthest)
    return half_width, max(top / model.vol_of_vol, weights.least_height(model))


def _steps(model: Model, option: Option, spread: float, level: int, order: float | None) -> int:
    """The number of time steps, which doubles with each level.

    `spread` is the standard deviation of x, in cells of level 0.
    The solver's unknown grows like exp(λτ), and its explicit jump term follows that growth with a
    relative error of about (λT)³ / steps². So the steps are in proportion to (λT)^1.5.
    """
    expected_jumps = model.jump_intensity * option.maturity
    for_jumps = _STEPS_FOR_JUMPS * expected_jumps**1.5
    for_reversion = _STEPS_FOR_REVERSION * model.kappa * option.maturity
    for_diffusion = _STEPS_FOR_DIFFUSION * spread**2
    at_level_0 = math.ceil(max(_FEWEST_STEPS, for_jumps, for_reversion, for_diffusion))
    doublings = level
    if order is None or order > 2:  # the steps are of second order, so such a scheme needs k ∝ h²
        doublings += max(level - _USUAL_LEVELS, 0)
    steps: int = at_level_0 * 2**doublings
    return steps
