"""Choose sizes, estimate the error and refine until a tolerance is met.

The estimate compares two solves that differ in every respect: nodes in x and in the variance,
time steps, and the reach of the domain.
"""

import math
from typing import NamedTuple

import numpy as np

from svcj.graded import domain, tails
from svcj.graded.axes import REACH
from svcj.graded.mesh import Grading, Size
from svcj.graded.problem import Put
from svcj.graded.spectral import solver
from svcj.graded.spectral.solver import Surface
from svcj.graded.task import (
    AROUND,
    ROUNDING,
    Estimate,
    Task,
    affordable,
    growth,
    judged,
    with_allowances,
)
from svcj.support.arrays import Floats

LARGEST = Size(1200, 96, 4000)
MOST_BYTES = 6e8  # of the factors
MOST_FLOPS = 6e10  # of one solve
_MOST_ROUNDS = 6
_AIM = 0.6  # of the tolerance, so that a refinement seldom falls just short
_MOST_JUMPS_A_STEP = 1.5


class _Convergence(NamedTuple):
    """What a kind of contract was measured to do, on random models. Triples are for x, variance
    and time. `python -m benchmarks estimates` tests the safety, and `speed` the rest."""

    orders: tuple[float, float, float]
    ratios: tuple[float, float, float]  # of the fine size to the coarse one
    safety: float  # the error of the fine value is taken as this share of the gap between the two
    density: float  # of the first solve: nodes for each unit of span in x
    extra_digits: int


_VANILLA = _Convergence((5, 7, 3.7), (1.35, 1.3, 1.5), safety=0.5, density=9.5, extra_digits=0)
_BARRIER = _Convergence((3.5, 5, 3), (1.4, 1.4, 1.6), safety=0.7, density=6.5, extra_digits=1)
_GREEK_SAFETY = 1.0
# Of the first solve, for six digits: a constant, and so many for each unit of span or each jump.
_VARIANCE_NODES, _STEPS = (9, 3.3), (10, 1.5)


def _convergence(put: Put) -> _Convergence:
    return _VANILLA if put.is_vanilla else _BARRIER


def least_size(put: Put) -> Size:
    """The explicit jump term bounds λk, in the coarse solve too."""
    stable = math.ceil(put.intensity * put.maturity / _MOST_JUMPS_A_STEP) + 1
    return Size(32, 10, max(3, math.ceil(stable * _convergence(put).ratios[2])))


def gradings(task: Task, leak: float, resolve_layer: bool = True) -> tuple[Grading, Grading]:
    """For the coarse solve and for the fine one."""
    put, layer = task.put, math.inf
    if resolve_layer and put.drift:
        # A drift away from a barrier beats the diffusion below a variance of drift·distance.
        distance = task.x.min() - put.floor if put.drift > 0 else put.ceiling - task.x.max()
        layer = 0.3 * abs(put.drift) * float(distance)
    narrow = domain.choose(put, task.x, task.v, min(leak / task.weight.max(), 1e-3))
    return Grading(put, narrow, task.v, layer), Grading(put, narrow.widened(put), task.v, layer)


def solve(task: Task, grading: Grading, size: Size) -> Surface:
    return solver.solve(task.put, grading.mesh(size), size.steps)


def at_size(task: Task, size: Size, leak: float) -> Estimate:
    """Solve at a given size, which is not spent on the few points that touch a barrier."""
    return _Pair(task, size, leak, resolve_layer=False).estimate


def to_tolerance(task: Task, tol: float) -> Estimate:
    """Refine until the estimate is at most `tol`, or the limits of work are reached."""
    tol = max(tol, ROUNDING)
    leak = tol / 10
    size = _affordable(task.put, _first_size(task, tol, leak))
    best = None
    for _ in range(_MOST_ROUNDS):
        pair = _Pair(task, size, leak)
        if best is None or pair.worst < best.worst:
            best = pair
        if best.worst <= tol:
            break
        wanted = np.array(size) * pair.growth(tol)
        size, previous = _affordable(task.put, wanted), size
        if math.prod(size) < 1.1 * math.prod(previous) < math.prod(wanted):
            break
        leak /= 3
    assert best is not None
    return best.estimate


class _Pair:
    """A fine and a coarse solve, compared around each point."""

    def __init__(self, task: Task, size: Size, leak: float, resolve_layer: bool = True) -> None:
        self._task, self._size, self._kind = task, size, _convergence(task.put)
        self._coarser = Size(*(round(n / r) for n, r in zip(size, self._kind.ratios, strict=True)))
        self._narrow, wide = gradings(task, leak, resolve_layer)
        with np.errstate(over="ignore", invalid="ignore"):  # a blow-up shows in the estimate
            fine = solve(task, wide, size)
            x, v = fine.mesh
            self._x = task.x + AROUND[:, :1] * x.spacing(task.x)
            self._v = np.maximum(task.v + AROUND[:, 1:] * v.spacing(task.v), v.least)
            jets = self._sample(fine)
            self._fine, self._coarse = task.weight * judged(jets), self._refined()
            gaps = np.nan_to_num(np.abs(self._fine - self._coarse).max(axis=1), nan=np.inf)
        unseen = x.spacing(task.x) > abs(task.put.jump_mean) / 3
        self._ripple = unseen * task.weight * tails.ripple(task.put, task.x, task.v)
        safety = np.array([self._kind.safety, _GREEK_SAFETY, _GREEK_SAFETY])[:, None]
        errors = with_allowances(safety * gaps + self._ripple, leak)
        self.estimate, self.worst = Estimate(jets[:, 0], errors, size), float(errors[0].max())

    def _sample(self, surface: Surface) -> Floats:
        return surface.jet(self._x.ravel(), self._v.ravel()).reshape(-1, *self._x.shape)

    def _refined(self, **counts: int) -> Floats:
        """The coarse solve, but for the given directions."""
        surface = solve(self._task, self._narrow, self._coarser._replace(**counts))
        return self._task.weight * judged(self._sample(surface))

    def growth(self, tol: float) -> Floats:
        """By what factor each size should grow. Refining x alone, then time alone, tells."""
        if not self.worst < 1:
            return np.array(self._kind.ratios)
        in_x = (self._refined(x=self._size.x) - self._coarse)[0]
        in_time = (self._refined(steps=self._size.steps) - self._coarse)[0]
        in_variance = (self._fine - self._coarse)[0] - in_x - in_time
        errors = np.abs([in_x, in_variance, in_time]).max(axis=(1, 2))
        errors[0] += self._ripple[0].max()
        return growth(errors * self.worst / (errors.sum() + 1e-300), _AIM * tol, self._kind.orders)


def _first_size(task: Task, tol: float, leak: float) -> Floats:
    """Sizes that usually suffice."""
    put, kind, (span_x, span_v) = task.put, _convergence(task.put), gradings(task, leak)[1].spans()
    digits = max(math.log10(task.weight.max() / tol), 3.5) + kind.extra_digits
    refine = 10 ** (min(digits, 9) - 6)
    nodes = _VARIANCE_NODES[0] + _VARIANCE_NODES[1] * span_v
    steps = _STEPS[0] + _STEPS[1] * put.intensity * put.maturity
    return np.array(
        [kind.density * span_x * refine ** (1 / 6), digits / 6 * nodes, steps * refine**0.25]
    )


def cost(put: Put, size: Size) -> tuple[float, float]:
    """Bytes and floating-point operations of one solve, roughly."""
    factors = size.x * (2 * REACH + 1) * size.variance**2 * (2 if put.upsilon > 0 else 1)
    dense = size.x**2 * (put.intensity > 0)
    return 8 * (factors + 30 * dense), factors * size.variance / 2 + 5 * size.steps * (
        2 * factors + dense * size.variance / 4 + 2e4 * size.x
    )


def _affordable(put: Put, wanted: Floats) -> Size:
    def fits(size: Size) -> bool:
        memory, flops = cost(put, size)
        return memory <= MOST_BYTES and flops <= MOST_FLOPS

    return affordable(wanted, least_size(put), LARGEST, fits)
