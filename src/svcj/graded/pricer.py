"""The entry points of `graded`: a quote to a tolerance, or at a given size.

`svcj.price` uses the first. Cached grids, convergence studies and fits use the second, since they
need a mesh that does not change with the result.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from svcj.graded import contracts, today, valuation
from svcj.graded.mesh import Size, SpectralGrading
from svcj.graded.task import Boundary
from svcj.model import Model, family
from svcj.option import Option, describe
from svcj.parts.domain import MeshDomain
from svcj.quote import VALUE, ExerciseBoundary, Quote, from_jet
from svcj.support.arrays import Floats
from svcj.support.threads import one_thread


def price(model: Model, option: Option, spot: Floats, variance: Floats, tol: float) -> Quote:
    """Refine until the estimate meets `tol`, or the limits of work are reached."""
    return _quote(
        model, option, spot, variance, lambda leg, task, share: leg.to_tolerance(task, share * tol)
    )


def price_at_size(
    model: Model, option: Option, spot: Floats, variance: Floats, size: Size
) -> Quote:
    """Solve at a given size. The domain widens as the mesh is refined."""
    require_solvable(model, option, size)
    # 1e-6 at 50 nodes, and falling at fifth order, as the error of the mesh does.
    leak = max(1e-6 * (50 / size.x) ** 5, 1e-13)
    return _quote(model, option, spot, variance, lambda leg, task, _: leg.at_size(task, size, leak))


def window_points(
    model: Model, option: Option, moneyness: tuple[float, float], variance_max: float, size: Size
) -> tuple[Floats, Floats]:
    """The spots and variances at which a cached grid stores its prices.

    They cover the given range of S/K, and the variances from 0. They are graded as a mesh of this
    size would be, and twice as dense, so that a spline through them loses little.
    """
    leg = contracts.legs(model, option)[-1]
    low, high = (option.strike * ratio for ratio in moneyness)
    # The price has a kink at a barrier, so each side of it gets its own points.
    kinks = [at for at in option.barrier.levels if low < at < high] if option.barrier else []
    dense, variances = Size(2 * size.x, 2 * size.variance, size.steps), np.array([0, variance_max])
    spots, strike = [], leg.coordinate(np.zeros(1))
    for ends in pairwise([low, *kinks, high]):
        left, right = np.sort(leg.coordinate(np.log(np.array(ends) / option.strike)))
        window = MeshDomain(left, right, 0, variance_max)
        mesh = SpectralGrading(leg.put, window, variances).mesh(dense)
        inner = mesh.x.nodes[1:-1] - strike
        spots.append([*ends, *option.strike * leg.terms.spot(inner)])
    return np.unique(spots), np.append(mesh.v.nodes[:-1], variance_max)


def least_size(model: Model, option: Option) -> Size:
    """The smallest size that `price_at_size` accepts."""
    return max(leg.least_size for leg in contracts.legs(model, option))


def require_solvable(model: Model, option: Option, size: Size) -> None:
    """Refuse a size that is too small in any direction."""
    if any(np.less(size, least := least_size(model, option))):
        raise ValueError(
            f"the graded size {size} is too small for this model and contract: "
            f"give at least {list(least)} nodes in x, nodes in the variance and time steps"
        )


def _quote(
    model: Model, option: Option, spot: Floats, variance: Floats, solve: valuation.Solve
) -> Quote:
    def after_todays_events(dynamics: Model, spots: Floats) -> Quote:
        x, v = np.log(spots / option.strike).ravel(), variance.ravel()
        with one_thread():
            jet, errors, boundary = valuation.value(dynamics, option, x, v, solve)
        strike_plus_spot = 1 + np.exp(x)  # an error above this says nothing about any price
        if not (np.isfinite(jet).all() and (errors[VALUE] < strike_plus_spot).all()):
            raise ValueError(
                f"graded is unstable for the {describe(option)} on the finest mesh tried: give a "
                "larger size, or check the model's parameters and the maturity"
            )
        critical = _boundary(option, boundary, v) if option.exercise == "american" else None
        return from_jet(jet, errors, option.strike, spots, variance, critical)

    can_leave_zero = model.kappa * model.theta > 0 or family(model) == "svcj"
    if not (variance.any() or can_leave_zero):
        # The variance is 0 for ever, so its volatility cannot matter, and would only cost nodes.
        model = replace(model, vol_of_vol=0)
    return today.quote(model, option, spot, after_todays_events)


def _boundary(option: Option, found: Boundary | None, v: Floats) -> ExerciseBoundary:
    """The solver's boundary in spots and calendar time, at the distinct variances among v."""
    variances = np.unique(v)
    if found is None:
        return ExerciseBoundary(np.zeros(1), variances, np.full((1, variances.size), np.nan))
    x = np.array([np.interp(variances, found.variances, row) for row in found.x[::-1]])
    time = np.maximum(option.maturity - found.taus[::-1], 0)
    time[0] = 0
    return ExerciseBoundary(time, variances, option.strike * np.exp(-option.sign * x))
