"""Prices of European and American puts and calls by the sheared compact scheme."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svcj.model import Model
from svcj.option import Option, describe_fully, has_formula
from svcj.parts import put
from svcj.parts.rows import RowSampler
from svcj.sheared import exercise, limits, mesh, mixed, operators, plain, stepping
from svcj.sheared.equation import Equation
from svcj.sheared.operators import Sparse
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.threads import one_thread

ORDER = 4
SCOPE = "European options, and American ones under flat rates, with no barrier and no cash dividend"


def accepts(model: Model, option: Option) -> bool:
    """Whether the scheme prices a contract. A barrier would be slanted and moving on its mesh."""
    if option.exercise == "american":
        return model.is_flat and not model.dividends_until(option.maturity)
    return has_formula(model, option)


def price(
    model: Model,
    option: Option,
    spot: ArrayLike,
    variance: ArrayLike,
    level: int,
    shear: bool = True,
    stretch: bool = True,
    compact: bool = True,
) -> Floats:
    """Today's prices in currency, at `spot` and `variance`, which broadcast.

    Level 0 has 21 × 11 nodes, and each level halves the cells and the time step. Three switches
    each take one part of the method away, and keep its order, its nodes and its rule for the
    domain. `shear=False` leaves the whole mixed derivative, `stretch=False` makes both axes even,
    and `compact=False` takes plain differences on five points.

    Raises `NotImplementedError` for a contract outside SCOPE, and `Refusal` if a solve blows up.
    """
    limits.require_settings(level, shear=shear, stretch=stretch, compact=compact)
    equation, x, v = as_a_put(model, option, spot, variance, shear)
    limits.require_suitable(equation, v.max())
    grid = mesh.choose(equation, x, v, level, stretch)
    with one_thread(), np.errstate(over="ignore", invalid="ignore"):  # a blow-up is refused below
        mass, stiffness, remainder = matrices(equation, grid, compact)
        if equation.is_american:
            phases = exercise.phases(equation, level)
            u = exercise.march(equation, grid, mass, stiffness, phases, remainder)
        else:
            steps = stepping.count(equation, level)
            u = stepping.march(equation, grid, mass, stiffness, steps, remainder)
        value = _at_points(equation, grid, u, x, v)

    rate, dividend = equation.model.forward_rates(0)
    discount = math.exp(-rate * option.maturity)
    scale = min(discount, 1) if equation.is_american else 1  # which brings a put into [0, 1]
    limits.require_bounded(scale * u, scale * value, level)
    if option.exercise == "american":
        value = np.maximum(discount * value, -np.expm1(np.minimum(x, 0)))
        return option.strike * (np.exp(-x) * value if option.kind == "call" else value)
    if option.kind == "call":  # which is worth the put and a forward contract
        value = value + np.expm1(x + (rate - dividend) * option.maturity)
    return option.strike * discount * value


def nodes(
    model: Model,
    option: Option,
    spot: ArrayLike,
    variance: ArrayLike,
    level: int,
    shear: bool = True,
    stretch: bool = True,
) -> tuple[Floats, Floats]:
    """Today's log(S/K) and the variance at each node of the mesh that `price` uses."""
    limits.require_settings(level, shear=shear, stretch=stretch)
    equation, x, v = as_a_put(model, option, spot, variance, shear)
    z, v = mesh.choose(equation, x, v, level, stretch).nodes
    return (-1 if _is_mirrored(option) else 1) * equation.x(z, v, option.maturity), v


def as_a_put(
    model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, shear: bool = True
) -> tuple[Equation, Floats, Floats]:
    """The equation of the put that we solve for, and its x and v at the points."""
    if not accepts(model, option):
        raise NotImplementedError(
            f"sheared prices only {SCOPE}, not this {describe_fully(model, option)}: use graded"
        )
    spots, v = checks.points(spot, variance)
    model, x = model.flat(option.maturity), np.log(spots / option.strike)
    if _is_mirrored(option):
        model, x = put.under_the_share(model), -x
    # Exercising a put earns interest on the strike, and gives up the yield.
    rate, dividend = model.forward_rates(0)
    exercise_can_pay = option.exercise == "american" and not rate <= 0 <= dividend
    # With σ = 0 the variance has no noise, and so there is no correlation to remove.
    rho = model.rho if shear and model.vol_of_vol > 0 else 0.0
    return limits.capped(Equation(model, option.maturity, rho, exercise_can_pay), v.max()), x, v


def _is_mirrored(option: Option) -> bool:
    """An American call has no parity with a put. But counted in shares, it is a put on K/S."""
    return option.exercise == "american" and option.kind == "call"


class Matrices(NamedTuple):
    """Of  M u_τ = (A + C) u + M λ(Ju − u).  C is the part of the mixed term beyond nine points."""

    mass: Sparse
    stiffness: Sparse
    remainder: Sparse | None = None


def matrices(equation: Equation, grid: mesh.Mesh, compact: bool = True) -> Matrices:
    if not compact:
        return Matrices(*plain.assemble(equation, grid))
    mass, stiffness = operators.assemble(equation, grid)
    if not equation.mixed:
        return Matrices(mass, stiffness)
    narrow, wide = (mixed.mixed_derivative(equation, grid, points) for points in (3, 5))
    return Matrices(mass, stiffness + narrow, wide - narrow)


def _at_points(equation: Equation, grid: mesh.Mesh, u: Floats, x: Floats, v: Floats) -> Floats:
    """Interpolate along the nearest rows to each point's x, and then across those rows."""
    weights, rows = grid.v.interpolation(v)
    z = equation.z(x[..., None], grid.v.nodes[rows], equation.maturity)
    on_rows = RowSampler(grid.z, grid.v.nodes, z, rows, equation.far_value)(u, equation.maturity)
    values: Floats = (weights * on_rows).sum(axis=-1)
    return values
