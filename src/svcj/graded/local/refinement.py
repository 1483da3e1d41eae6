"""Choose sizes, and refine until a tolerance is met."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from svcj.graded.local import LANES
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
# The rest only decide the time, which the benchmarks `ordinary` and `fixings` measure. Each pair
# is for an American option, and for any other. Triples are for x, the variance and time.
_ORDERS = {True: (2.3, 2.5, 1.6), False: (2.8, 2.6, 2.0)}
_AIM = 0.65  # of the tolerance, so that a refinement seldom falls just short
# Of the first solve, at a tolerance of 1e-5.
_X_DENSITY = {True: 12, False: 10}  # nodes for each unit of span
_V_DENSITY = {True: 4.8, False: 3.6}
_STEPS, _STEPS_A_JUMP, _STEPS_A_DATE = 50, 6, 4
_STEPS_A_KINK = 150  # with early exercise, for each unit of σ·(0.3 + |ρ|)
_SMALLEST = 56, 16, 0  # fewer nodes would save next to nothing
_NODES_A_STEP = 4  # in x, at most: far longer steps stir up noise at the exercise boundary
_MANY_DATES = 100  # then they set the steps, which are seldom to blame for an error
_PILOT = Size(72, 16, 18)
_worst = attrgetter("worst")


def least_size(put: Put) -> Size:
    """The explicit jump term bounds λk, in the coarse solve too."""
    stable = _LEAST_STEPS[0] + _LEAST_STEPS[1] * put.intensity * put.maturity
    return Size(32, 10, max(3, math.ceil(stable)))


def cost(put: Put, size: Size) -> tuple[float, float]:
    """Bytes and floating-point operations of one solve, roughly."""
    dense = size.x * (put.intensity > 0)
    return 500 * size.x * (size.variance + dense), math.prod(size) * (150 + dense / 2)


@np.errstate(over="ignore", invalid="ignore")  # a blow-up shows in the estimate
def at_size(task: Task, terms: Terms, size: Size, leak: float) -> Estimate:
    """Dates add steps: a size of n steps has n for each date, while n is small."""
    each = min(max(size.steps, _FEWEST_A_DATE), _ENOUGH_A_DATE)
    size = size._replace(steps=size.steps + each * len(terms.dates))
    return Ladder(grading_for(task, terms, leak), size, leak).estimate()


@np.errstate(over="ignore", invalid="ignore")
def to_tolerance(task: Task, terms: Terms, tol: float) -> Estimate:
    """Refine until the estimate is at most `tol`, or the limits of work are reached."""
    tol = max(tol, ROUNDING)
    grading = grading_for(task, terms, tol / 10)
    size, tried = _affordable(task.put, terms, _first_size(grading, tol)), list[Ladder]()
    ladder = None
    for _ in range(_MOST_ROUNDS):
        ladder = Ladder(grading, size, tol / 10, ladder)
        if len(terms.dates) > _MANY_DATES and (errors := ladder.in_space).sum() > tol:
            errors = np.append(errors, 0)  # and the costliest solve is spared
        elif ladder.worst <= tol:
            return ladder.estimate()
        else:
            errors, tried = ladder.by_direction, [min([*tried, ladder], key=_worst)]
        wanted = size * growth(errors, _AIM * tol, _ORDERS[terms.american])
        size = _affordable(task.put, terms, wanted)
        if math.prod(size) < 1.1 * math.prod(ladder.size) < math.prod(wanted):
            break
    assert ladder
    return min([*tried, ladder], key=_worst).estimate()


def solve(across: Grading, up: Grading, size: Size, track: bool = False) -> Surface:
    """One solve, with its axes from the two gradings."""
    march = on_axes(across, across.x_axis(size.x), up.v_axis(size.variance))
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
    tighter = min(max(1e-5 * grading.task.weight.max() / tol, 0.03), 10)
    span_x, span_v = grading.spans()
    steps = _STEPS + _STEPS_A_JUMP * put.intensity * put.maturity + _STEPS_A_DATE * len(terms.dates)
    if terms.american:
        steps += _STEPS_A_KINK * put.sigma * (0.3 + abs(put.rho)) * min(put.maturity, 1) ** 0.5
    x = _X_DENSITY[terms.american] * span_x
    v = 8 + _V_DENSITY[terms.has_exercise] * span_v * grading.unrest()
    sizes: Floats = tighter ** (1 / np.array(_ORDERS[terms.american])) * (x, v, steps)
    return sizes.clip(_SMALLEST)


def _affordable(put: Put, terms: Terms, wanted: Floats) -> Size:
    steps = max(_FEWEST_A_DATE * (len(terms.dates) + 1), terms.american * wanted[0] / _NODES_A_STEP)
    # The kernels take as long for any number of variances up to a multiple of their lanes.
    wanted = np.maximum(wanted, (0, LANES * math.ceil(wanted[1] / LANES - 0.25), steps))
    wanted[1] -= wanted[1] % LANES
    return affordable(
        wanted, least_size(put), LARGEST, lambda size: cost(put, size)[1] <= MOST_FLOPS
    )
