"""The spectral solver's entry points: choose a size, estimate the error, and refine.

The estimate compares two solves that differ in every respect: the nodes in x and in the variance,
the time steps, and the reach of the domain. If it is too large, two more coarse solves show which
direction is to blame.
"""

import math
from typing import NamedTuple

import numpy as np

from svcj.graded.axes import REACH
from svcj.graded.mesh import Size, SpectralGrading
from svcj.graded.spectral import solver
from svcj.graded.spectral.solver import SpectralSurface
from svcj.graded.task import (
    AROUND,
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
    judged,
    with_allowances,
)
from svcj.parts import domain, tails
from svcj.parts.put import Put
from svcj.quote import VALUE
from svcj.support.arrays import TINY, Floats

# The limits of work, for one solve.
LARGEST = Size(x=1200, variance=96, steps=4000)
MOST_BYTES = 6e8
MOST_FLOPS = 6e10

_MOST_JUMPS_PER_STEP = 1.5  # the jump term is explicit, so a larger λk would be unstable
_AIM = 0.6  # a refinement aims at this share of the tolerance, so that it seldom falls just short
_CELLS_PER_RIPPLE = 3  # a mesh with fewer cells in one jump's length cannot see its ripple


class _Convergence(NamedTuple):
    """How a kind of contract was measured to converge, on random models.

    `python -m benchmarks estimates` tests the safety, and `python -m benchmarks speed` the rest.
    """

    orders: ByDirection
    ratios: ByDirection  # of the fine solve's counts to the coarse one's
    safety: float  # the error of the fine value is taken as this share of the gap between the two
    x_nodes_per_span: float  # in the first try, for each unit of `SpectralGrading.spans`
    extra_digits: int  # the first try is sized for so many more digits than are asked for


_VANILLA = _Convergence(
    orders=ByDirection(x=5, variance=7, time=3.7),
    ratios=ByDirection(x=1.35, variance=1.3, time=1.5),
    safety=0.5,
    x_nodes_per_span=9.5,
    extra_digits=0,
)
_BARRIER = _Convergence(
    orders=ByDirection(x=3.5, variance=5, time=3),
    ratios=ByDirection(x=1.4, variance=1.4, time=1.6),
    safety=0.7,
    x_nodes_per_span=6.5,
    extra_digits=1,
)
_GREEK_SAFETY = 1.0  # delta and gamma converge more slowly, so they take the whole gap

# The first try has these counts for six digits, and scales them for more or fewer.
_USUAL_DIGITS = 6
_BASE_VARIANCE_NODES = 9
_VARIANCE_NODES_PER_SPAN = 3.3
_BASE_STEPS = 10
_STEPS_PER_JUMP = 1.5


def _convergence(put: Put) -> _Convergence:
    return _VANILLA if put.is_vanilla else _BARRIER


def least_size(put: Put) -> Size:
    """The smallest size at which the coarse solve is stable too."""
    stable = math.ceil(put.intensity * put.maturity / _MOST_JUMPS_PER_STEP) + 1
    steps = math.ceil(stable * _convergence(put).ratios.time)
    return Size(FEWEST_X_NODES, FEWEST_VARIANCE_NODES, max(3, steps))


def gradings(
    task: PutTask, leak: float, resolve_layer: bool = True
) -> tuple[SpectralGrading, SpectralGrading]:
    """The gradings of the coarse solve and of the fine one, whose domain is wider.

    If the drift leads away from a barrier, a path at a variance below about drift·distance never
    reaches it. The price changes quickly across that variance. With `resolve_layer`, the nodes
    resolve this layer for the point that is nearest to the barrier.
    """
    put, layer = task.put, math.inf
    if resolve_layer and put.drift:
        distance = task.x.min() - put.floor if put.drift > 0 else put.ceiling - task.x.max()
        layer = 0.3 * abs(put.drift) * float(distance)
    narrow = domain.choose(put, task.x, task.v, task.unweighted(leak))
    wide = narrow.widened(put)
    return SpectralGrading(put, narrow, task.v, layer), SpectralGrading(put, wide, task.v, layer)


def solve(task: PutTask, grading: SpectralGrading, size: Size) -> SpectralSurface:
    """One solve, with no estimate."""
    return solver.solve(task.put, grading.mesh(size), size.steps)


def at_size(task: PutTask, size: Size, leak: float) -> Estimate:
    """Solve at a given size, for a whole grid. Points beside a barrier get no extra nodes."""
    return _TwoSolves(task, size, leak, resolve_layer=False).estimate


def to_tolerance(task: PutTask, tol: float) -> Estimate:
    """Refine until the estimate is at most `tol`. At the limits of work, return the best try."""
    tol = max(tol, ROUNDING)
    leak = tol / LEAK_DIVISOR
    size = _affordable(task.put, _first_size(task, tol, leak))
    best = None
    for _ in range(MOST_ROUNDS):
        latest = _TwoSolves(task, size, leak)
        if best is None or latest.worst < best.worst:
            best = latest
        if best.worst <= tol:
            break
        wanted = np.array(size) * latest.growth(tol)
        size = _affordable(task.put, wanted)
        if is_held_back(latest.estimate.size, wanted, size):
            break
        leak /= 3  # the domain may have been to blame too
    assert best is not None
    return best.estimate


class _TwoSolves:
    """A solve at `size` and a coarser one. `worst` is the largest estimated error of the value."""

    def __init__(self, task: PutTask, size: Size, leak: float, resolve_layer: bool = True) -> None:
        self._task, self._size, self._convergence = task, size, _convergence(task.put)
        counts = zip(size, self._convergence.ratios, strict=True)
        self._coarse_size = Size(*(round(count / ratio) for count, ratio in counts))
        self._narrow, wide = gradings(task, leak, resolve_layer)

        with np.errstate(over="ignore", invalid="ignore"):  # a blow-up shows in the estimate
            fine = solve(task, wide, size)
            x_axis, v_axis = fine.mesh
            # Where the solves are compared, with the axes (offset from the point, point).
            self._x = task.x + AROUND[:, :1] * x_axis.spacing(task.x)
            self._v = np.maximum(task.v + AROUND[:, 1:] * v_axis.spacing(task.v), v_axis.least)
            jets = self._sample(fine)
            self._fine = task.weight * judged(jets)
            self._coarse = self._on_narrow_domain(self._coarse_size)
            gaps = np.nan_to_num(np.abs(self._fine - self._coarse).max(axis=1), nan=np.inf)

        is_unseen = x_axis.spacing(task.x) > abs(task.put.jump_mean) / _CELLS_PER_RIPPLE
        self._ripple = np.where(is_unseen, task.weight * tails.ripple(task.put, task.x, task.v), 0)
        safety = np.array([self._convergence.safety, _GREEK_SAFETY, _GREEK_SAFETY])[:, None]
        errors = with_allowances(safety * gaps + self._ripple, leak)
        self.estimate = Estimate(jets[:, 0], errors, size)  # AROUND starts with the point
        self.worst = float(errors[VALUE].max())

    def growth(self, tol: float) -> Floats:
        """The factor by which each count should grow.

        Refining the coarse solve in x alone, and then in time alone, gives their parts of the gap.
        The rest is put down to the variance.
        """
        if not self.worst < 1:  # a blow-up, which tells nothing of its cause
            return np.array(self._convergence.ratios)
        finer_x = self._on_narrow_domain(self._coarse_size._replace(x=self._size.x))
        more_steps = self._on_narrow_domain(self._coarse_size._replace(steps=self._size.steps))
        in_x, in_time = (finer_x - self._coarse)[VALUE], (more_steps - self._coarse)[VALUE]
        in_variance = (self._fine - self._coarse)[VALUE] - in_x - in_time
        parts = np.array(
            [
                np.abs(in_x).max() + self._ripple[VALUE].max(),
                np.abs(in_variance).max(),
                np.abs(in_time).max(),
            ]
        )
        errors = parts * self.worst / (parts.sum() + TINY)
        return growth(errors, _AIM * tol, self._convergence.orders)

    def _sample(self, surface: SpectralSurface) -> Floats:
        """The jets around the points, with the axes (row of the jet, offset, point)."""
        return surface.jet(self._x.ravel(), self._v.ravel()).reshape(-1, *self._x.shape)

    def _on_narrow_domain(self, size: Size) -> Floats:
        """The weighted rows of `judged`, from a solve with the coarse one's grading."""
        return self._task.weight * judged(self._sample(solve(self._task, self._narrow, size)))


def _first_size(task: PutTask, tol: float, leak: float) -> Floats:
    """Counts in x, in the variance and in time that usually meet the tolerance."""
    put, convergence = task.put, _convergence(task.put)
    _, wide = gradings(task, leak)
    span_x, span_v = wide.spans()
    # Below 3.5 digits, a smaller solve saves nothing. Above 9, a measured error is a better guide.
    digits = max(math.log10(task.weight.max() / tol), 3.5) + convergence.extra_digits
    tighter = 10 ** (min(digits, 9) - _USUAL_DIGITS)

    # The error is of sixth order in x, falls geometrically in the variance, and is of fourth in
    # time.
    x_nodes = convergence.x_nodes_per_span * span_x * tighter ** (1 / 6)
    usual_variance_nodes = _BASE_VARIANCE_NODES + _VARIANCE_NODES_PER_SPAN * span_v
    variance_nodes = digits / _USUAL_DIGITS * usual_variance_nodes
    steps = (_BASE_STEPS + _STEPS_PER_JUMP * put.intensity * put.maturity) * tighter ** (1 / 4)
    return np.array([x_nodes, variance_nodes, steps])


def cost(put: Put, size: Size) -> tuple[float, float]:
    """Bytes and floating-point operations of one solve, roughly."""
    systems = 2 if put.upsilon > 0 else 1  # variance jumps have a banded system of their own
    factor_entries = systems * size.x * (2 * REACH + 1) * size.variance**2
    jump_entries = size.x**2 if put.intensity > 0 else 0  # of the normal average
    floats = factor_entries + 30 * jump_entries  # making that matrix takes 30 times its size

    factorising = factor_entries * size.variance / 2
    # Dense products are quick, so they count less. Python's time for each block row counts too.
    one_stage = 2 * factor_entries + jump_entries * size.variance / 4 + 2e4 * size.x
    implicit_stages = 5 * size.steps
    return 8 * floats, factorising + implicit_stages * one_stage


def _affordable(put: Put, wanted: Floats) -> Size:
    def fits(size: Size) -> bool:
        memory, flops = cost(put, size)
        return memory <= MOST_BYTES and flops <= MOST_FLOPS

    return affordable(wanted, least_size(put), LARGEST, fits)
