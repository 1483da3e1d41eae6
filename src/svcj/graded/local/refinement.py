"""The local solver's entry points: choose a size, and refine it until a tolerance is met.

`to_tolerance` guesses a size from the model, and estimates the error there with `FourSolves`. If
that is too large, it refines the directions that are to blame, and tries again.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svcj.graded.local import LANES
from svcj.graded.local.four_solves import FourSolves, on_axes
from svcj.graded.local.grading import LocalGrading
from svcj.graded.local.surface import LocalSurface
from svcj.graded.local.terms import Terms
from svcj.graded.mesh import Size
from svcj.graded.task import (
    FEWEST_VARIANCE_NODES,
    FEWEST_X_NODES,
    LEAK_DIVISOR,
    MOST_ROUNDS,
    ROUNDING,
    ByDirection,
    Estimate,
    PutTask,
    affordable,
    growth,
    is_held_back,
)
from svcj.parts.put import Put
from svcj.support.arrays import Floats

# The limits of work, for one solve.
LARGEST = Size(x=2400, variance=400, steps=40_000)
MOST_FLOPS = 8e10

# The jump term is explicit, so even the solves with half the steps need λk below about 1/2. That
# takes so many steps for each expected jump, and a few to spare.
_STABLE_STEPS_PER_JUMP = 4.25
_SPARE_STEPS = 1.7
_FEWEST_STEPS_PER_DATE = 4
_MOST_STEPS_PER_DATE = 16  # that `at_size` adds
# With far longer steps than this allows, noise grows at an American option's exercise boundary.
_MOST_X_NODES_PER_STEP = 4


# The constants below decide how long a price takes, and not how accurate it is. To fit one again,
# compare the times in `python -m benchmarks ordinary` and `python -m benchmarks fixings`.
class _Tuning(NamedTuple):
    """How a kind of contract was measured to converge, on random models."""

    orders: ByDirection
    x_nodes_per_span: float  # in the first try, for each unit of `LocalGrading.spans`


_AMERICAN = _Tuning(ByDirection(x=2.3, variance=2.5, time=1.6), x_nodes_per_span=12)
_DATED = _Tuning(ByDirection(x=2.8, variance=2.6, time=2.0), x_nodes_per_span=10)

# The first try has these counts at the usual tolerance, and scales them by the orders at others.
_USUAL_TOL = 1e-5
_BASE_VARIANCE_NODES = 8
_VARIANCE_NODES_PER_SPAN = 3.6
_VARIANCE_NODES_PER_SPAN_WITH_EXERCISE = 4.8
_BASE_STEPS = 50
_STEPS_PER_JUMP = 6
_STEPS_PER_DATE = 4
_AMERICAN_STEPS_PER_SIGMA = 150
_LEAST_RHO_FACTOR = 0.3
_SMALLEST_FIRST_TRY = Size(x=56, variance=16, steps=0)  # fewer nodes would save next to nothing

_AIM = 0.65  # a refinement aims at this share of the tolerance, so that it seldom falls just short
_MANY_DATES = 100  # so many set the steps themselves, and time is then seldom to blame for an error
_PILOT = Size(x=72, variance=16, steps=18)  # of the solve that locates the exercise boundary


def least_size(put: Put) -> Size:
    """The smallest size at which all four solves are stable."""
    stable = _SPARE_STEPS + _STABLE_STEPS_PER_JUMP * put.intensity * put.maturity
    return Size(FEWEST_X_NODES, FEWEST_VARIANCE_NODES, max(3, math.ceil(stable)))


def cost(put: Put, size: Size) -> tuple[float, float]:
    """Bytes and floating-point operations of one solve, roughly."""
    jump_columns = size.x if put.intensity > 0 else 0  # of the normal average's dense matrix
    bytes_per_entry, flops_per_node_and_step = 500, 150 + jump_columns / 2
    memory = bytes_per_entry * size.x * (size.variance + jump_columns)
    return memory, math.prod(size) * flops_per_node_and_step


@np.errstate(over="ignore", invalid="ignore")  # a blow-up shows in the estimate
def at_size(task: PutTask, terms: Terms, size: Size, leak: float) -> Estimate:
    """Solve at a given size. Each date adds as many steps again, but from 4 to 16."""
    per_date = min(max(size.steps, _FEWEST_STEPS_PER_DATE), _MOST_STEPS_PER_DATE)
    size = size._replace(steps=size.steps + per_date * len(terms.dates))
    return FourSolves(grading_for(task, terms, leak), size, leak).estimate()


@np.errstate(over="ignore", invalid="ignore")
def to_tolerance(task: PutTask, terms: Terms, tol: float) -> Estimate:
    """Refine until the estimate is at most `tol`. At the limits of work, return the best try."""
    tol = max(tol, ROUNDING)
    leak = tol / LEAK_DIVISOR
    grading = grading_for(task, terms, leak)
    size = _affordable(task.put, terms, _first_size(grading, tol))
    latest = best = None
    for _ in range(MOST_ROUNDS):
        latest = FourSolves(grading, size, leak, earlier=latest)
        if len(terms.dates) > _MANY_DATES and latest.in_space.sum() > tol:
            # This try has failed already. We spare its costly fourth solve, and keep its steps.
            errors = np.append(latest.in_space, 0)
        elif latest.worst <= tol:
            return latest.estimate()
        else:
            errors, best = latest.by_direction, _better(best, latest)
        wanted = size * growth(errors, _AIM * tol, _tuning(terms).orders)
        size = _affordable(task.put, terms, wanted)
        if is_held_back(latest.size, wanted, size):
            break
    assert latest
    return _better(best, latest).estimate()


def solve(across: LocalGrading, up: LocalGrading, size: Size, track: bool = False) -> LocalSurface:
    """One solve with no estimate. x takes the grading `across`, and the variance takes `up`."""
    march = on_axes(across, across.x_axis(size.x), up.v_axis(size.variance))
    return march.solve(size.steps, track=track)


def grading_for(task: PutTask, terms: Terms, leak: float) -> LocalGrading:
    """The task's grading. For an American option, a small solve first locates the boundary."""
    grading = LocalGrading.of(task, terms, leak)
    if not terms.american:
        return grading
    pilot = solve(grading, grading, Size(*np.maximum(_PILOT, least_size(task.put))))
    critical = pilot.critical(np.array([task.v.min(), grading.domain.least]))
    return replace(grading, boundary=tuple(critical))


def _tuning(terms: Terms) -> _Tuning:
    return _AMERICAN if terms.american else _DATED


def _better(best: FourSolves | None, latest: FourSolves) -> FourSolves:
    return latest if best is None or latest.worst < best.worst else best


def _first_size(grading: LocalGrading, tol: float) -> Floats:
    """Counts in x, in the variance and in time that usually meet the tolerance."""
    put, terms, tuning = grading.task.put, grading.terms, _tuning(grading.terms)
    span_x, span_v = grading.spans()
    x_nodes = tuning.x_nodes_per_span * span_x

    per_span = _VARIANCE_NODES_PER_SPAN
    if terms.has_exercise:
        per_span = _VARIANCE_NODES_PER_SPAN_WITH_EXERCISE
    variance_nodes = _BASE_VARIANCE_NODES + per_span * span_v * grading.unrest()

    steps = _BASE_STEPS + _STEPS_PER_JUMP * put.intensity * put.maturity
    steps += _STEPS_PER_DATE * len(terms.dates)
    if terms.american:
        # The exercise boundary moves further with σ, with |ρ|, and with the time up to a year.
        per_root_year = _AMERICAN_STEPS_PER_SIGMA * put.sigma * (_LEAST_RHO_FACTOR + abs(put.rho))
        steps += per_root_year * min(put.maturity, 1) ** 0.5

    # The orders are trusted only so far. Beyond that, a measured error is the better guide.
    tighter = min(max(_USUAL_TOL * grading.task.weight.max() / tol, 0.03), 10)
    factors = tighter ** (1 / np.array(tuning.orders))
    counts: Floats = factors * (x_nodes, variance_nodes, steps)
    return counts.clip(_SMALLEST_FIRST_TRY)


def _affordable(put: Put, terms: Terms, wanted: Floats) -> Size:
    """The size nearest to the wanted counts that suits the contract, the kernels and the limits."""
    x_nodes, variance_nodes, steps = wanted
    steps = max(steps, _FEWEST_STEPS_PER_DATE * (len(terms.dates) + 1))
    if terms.american:
        steps = max(steps, x_nodes / _MOST_X_NODES_PER_STEP)
    # The kernels take as long for part of a block of LANES variances as for all of it. So we round
    # up to whole blocks, unless the last would be no more than a quarter full.
    variance_nodes = LANES * math.ceil(variance_nodes / LANES - 0.25)

    def fits(size: Size) -> bool:
        _, flops = cost(put, size)
        return flops <= MOST_FLOPS

    return affordable(np.array([x_nodes, variance_nodes, steps]), least_size(put), LARGEST, fits)
