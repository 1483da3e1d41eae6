"""Choose sizes, and refine until a tolerance is met."""

import math
from dataclasses import replace

import numpy as np

from svcj.graded.local.grading import Grading
from svcj.graded.local.ladder import Ladder, on_axes
from svcj.graded.local.surface import Surface
from svcj.graded.local.terms import Terms
from svcj.graded.mesh import Size
from svcj.graded.problem import Put
from svcj.graded.task import ROUNDING, Estimate, Task, affordable, growth
from svcj.support.arrays import Floats

LARGEST = Size(2400, 400, 40_000)
MOST_FLOPS = 8e10  # of one solve
_MOST_ROUNDS = 6
_LEAST_STEPS = 1.7, 4.25  # a constant, and so many for each jump
_FEWEST_A_DATE, _ENOUGH_A_DATE = 4, 16  # steps
# The rest only decide the time, which the benchmarks `ordinary` and `fixings` measure.
_ORDERS = 2.3, 2.5, 1.6
_AIM = 0.65  # of the tolerance, so that a refinement seldom falls just short
# Of the first solve, at a tolerance of 1e-5.
_X_DENSITY = 12  # nodes for each unit of span
_V_DENSITY = {True: 4.8, False: 3.6}  # likewise, with early exercise and without
_STEPS, _STEPS_A_JUMP, _STEPS_A_DATE = 50, 6, 7
_STEPS_A_KINK = 150  # with early exercise, for each unit of σ·(0.3 + |ρ|)
_NODES_A_STEP = 4  # in x, at most: far longer steps stir up noise at the exercise boundary
_PILOT = Size(80, 16, 24)


def least_size(put: Put) -> Size:
    """The explicit jump term bounds λk, in the coarse solve too."""
    stable = _LEAST_STEPS[0] + _LEAST_STEPS[1] * put.intensity * put.maturity
    return Size(32, 10, max(3, math.ceil(stable)))


def cost(put: Put, size: Size) -> tuple[float, float]:
    """Bytes and floating-point operations of one solve, roughly."""
    dense = size.x * (put.intensity > 0)
    return 500 * size.x * (size.variance + dense), math.prod(size) * (150 + dense / 2)


def at_size(task: Task, terms: Terms, size: Size, leak: float) -> Estimate:
    """Dates add steps: a size of n steps has n for each date, while n is small."""
    each = min(max(size.steps, _FEWEST_A_DATE), _ENOUGH_A_DATE)
    size = size._replace(steps=size.steps + each * len(terms.dates))
    return Ladder(grading_for(task, terms, leak), size, leak).estimate()


def to_tolerance(task: Task, terms: Terms, tol: float) -> Estimate:
    """Refine until the estimate is at most `tol`, or the limits of work are reached."""
    tol = max(tol, ROUNDING)
    grading = grading_for(task, terms, tol / 10)
    ladder = Ladder(grading, _affordable(task.put, terms, _first_size(grading, tol)), tol / 10)
    best = ladder
    for _ in range(_MOST_ROUNDS - 1):
        if best.worst <= tol:
            break
        wanted = ladder.size * growth(ladder.by_direction, _AIM * tol, _ORDERS)
        size = _affordable(task.put, terms, wanted)
        if math.prod(size) < 1.1 * math.prod(ladder.size) < math.prod(wanted):
            break
        ladder = Ladder(grading, size, tol / 10)
        best = min(best, ladder, key=lambda tried: tried.worst)
    return best.estimate()


def solve(across: Grading, up: Grading, size: Size, track: bool = False) -> Surface:
    """One solve, with its axes from the two gradings."""
    march = on_axes(across, across.x_axis(size.x), up.v_axis(size.variance))
    with np.errstate(over="ignore", invalid="ignore"):  # a blow-up shows in the estimate
        return march.solve(size.steps, track=track)


def grading_for(task: Task, terms: Terms, leak: float) -> Grading:
    """With early exercise, a small solve shows where the boundary is."""
    grading = Grading.of(task, terms, leak)
    if not terms.american:
        return grading
    size = Size(*np.maximum(_PILOT, least_size(task.put)))
    critical = solve(grading, grading, size).critical(
        np.array([task.v.min(), grading.domain.least])
    )
    return replace(grading, boundary=tuple(critical))


def _first_size(grading: Grading, tol: float) -> Floats:
    put, terms = grading.task.put, grading.terms
    finer = (min(max(1e-5 * grading.task.weight.max() / tol, 0.03), 10)) ** (1 / np.array(_ORDERS))
    span_x, span_v = grading.spans()
    steps = _STEPS + _STEPS_A_JUMP * put.intensity * put.maturity + _STEPS_A_DATE * len(terms.dates)
    if terms.american:
        steps += _STEPS_A_KINK * put.sigma * (0.3 + abs(put.rho)) * min(put.maturity, 1) ** 0.5
    nodes = _X_DENSITY * span_x, 8 + _V_DENSITY[terms.has_exercise] * span_v * grading.unrest()
    sizes: Floats = finer * (*nodes, steps)
    return sizes


def _affordable(put: Put, terms: Terms, wanted: Floats) -> Size:
    steps = max(_FEWEST_A_DATE * (len(terms.dates) + 1), terms.american * wanted[0] / _NODES_A_STEP)
    wanted = np.maximum(wanted, (0, 0, steps))
    return affordable(
        wanted, least_size(put), LARGEST, lambda size: cost(put, size)[1] <= MOST_FLOPS
    )
