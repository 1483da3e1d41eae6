"""A price with its estimated error, from four solves.

Errors in x, in the variance and in time are apt to cancel. So a coarse solve is refined in one
direction after another, and the three changes are added in size.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from svcj.graded.local.axis import Axis, Mesh
from svcj.graded.local.grading import Grading
from svcj.graded.local.march import March
from svcj.graded.local.surface import Surface, jets
from svcj.graded.mesh import Size
from svcj.graded.task import AROUND, Boundary, Estimate, Task, judged, with_allowances
from svcj.quote import VALUE
from svcj.support.arrays import Floats

# `python -m benchmarks estimates` tests these.
_RATIO = 1.5  # of the fine solve's nodes to the coarse one's, each way; it has twice the steps
# The share of the change in x, in the variance and in time that is taken for the error: with
# continuous exercise, and without it, where the error in time is of second order and is taken out.
_SAFETY = {True: np.array([1.1, 1.1, 0.85]), False: np.array([1.1, 1.1, 0.3])}
_ORDER = 4  # in x, at best
_GREEK_SAFETY = np.array([2.0, 2.0, 1.8])


def on_axes(grading: Grading, x: Axis, v: Axis) -> March:
    task = grading.task
    return March(task.put, grading.terms, Mesh(x, v), float(task.v.min()), grading.kink)


class Ladder:
    """From the coarse size on a narrow domain to the given size on a wide one.

    The last solve, which halves the steps, costs as much as the others. It waits until needed.
    """

    def __init__(
        self, narrow: Grading, size: Size, leak: float, earlier: "Ladder | None" = None
    ) -> None:
        task, wide = narrow.task, narrow.widened()
        self._task, self._terms, self._leak = task, narrow.terms, leak
        self.size, self._steps = size, math.ceil(size.steps / 2)
        x, few_x = wide.x_axis(size.x), narrow.x_axis(round(size.x / _RATIO))
        v, few_v = wide.v_axis(size.variance), narrow.v_axis(round(size.variance / _RATIO))
        self._coarsest, self._finest = on_axes(narrow, few_x, few_v), on_axes(wide, x, v)
        marches = self._coarsest, on_axes(wide, x, few_v), self._finest
        self._surfaces = [march.solve(self._steps) for march in marches]
        self._x = task.x + AROUND[:, :1] * x.spacing(task.x)
        around = task.v + AROUND[:, 1:] * v.spacing(task.v) * (np.ptp(task.v) > 0)
        self._v = np.maximum(around, v.nodes[0])
        # If the change in x falls faster than the order allows, two meshes agree by chance.
        self._least_in_x: Floats | float = 0.0
        if earlier and size.x > _RATIO * earlier.size.x and earlier.in_space[0] < 1:
            self._least_in_x = earlier._in_space[0] * (earlier.size.x / size.x) ** _ORDER

    @property
    def in_space(self) -> Floats:
        """The value's largest errors from x and from the variance."""
        largest: Floats = self._in_space.max(axis=1)
        return np.minimum(largest, 1)

    @property
    def by_direction(self) -> Floats:
        """Those, and the one from time, scaled to add up to `worst`."""
        largest: Floats = np.minimum(self._complete[1][VALUE].max(axis=1), 1) + 1e-300
        return largest * min(self.worst, 1) / float(largest.sum())

    @property
    def worst(self) -> float:
        return float(self._errors[VALUE].max())

    def estimate(self) -> Estimate:
        task, terms, fine = self._task, self._terms, self._fine
        coarsest, _, unhalved, jet = self._complete[0]
        if not terms.american:
            jet = jet + (jet - unhalved) / 3
        found = Estimate(jet, self._errors, self.size)
        if terms.has_exercise and terms.dividends:
            held = self._coarsest.solve(self._steps, hold=True).jet(task.x, task.v)
            found = found._replace(premium=task.weight * (coarsest[VALUE] - held[VALUE]))
        if fine.boundary:
            taus, critical = map(np.array, zip(*fine.boundary, strict=True))
            found = found._replace(boundary=Boundary(taus, fine.mesh.v.nodes, critical))
        return found

    @cached_property
    def _in_space(self) -> Floats:
        errors: Floats = self._compared(self._surfaces)[1][VALUE]
        return errors

    @cached_property
    def _fine(self) -> Surface:
        return self._finest.solve(self._steps, split=2, track=True)

    @cached_property
    def _complete(self) -> tuple[Floats, Floats]:
        return self._compared([*self._surfaces, self._fine])

    @cached_property
    def _errors(self) -> Floats:
        errors = with_allowances(self._complete[1].sum(axis=1), self._leak)
        if self._terms.american:
            surfaces = [*self._surfaces, self._fine]
            errors[1:] += self._task.weight * _across_boundary(self._task, surfaces)
        return errors

    def _compared(self, surfaces: Sequence[Surface]) -> tuple[Floats, Floats]:
        """The jet of each solve, and the errors by row of `judged`, direction and point."""
        samples = jets(surfaces, self._x.ravel(), self._v.ravel())
        samples = samples.reshape(len(surfaces), -1, *self._x.shape)
        changes = np.abs(np.diff(judged(samples.swapaxes(0, 1)), axis=1)).max(axis=2)
        changes[np.isnan(changes)] = np.inf
        safety = np.array([_SAFETY[self._terms.american], _GREEK_SAFETY, _GREEK_SAFETY])
        errors = safety[:, : len(surfaces) - 1, None] * self._task.weight * changes
        errors[VALUE, 0] = np.maximum(errors[VALUE, 0], self._least_in_x)
        return samples[:, :, 0], errors


def _across_boundary(task: Task, surfaces: Sequence[Surface]) -> Floats:
    """Gamma jumps at the exercise boundary. The errors, if a point is on its other side."""
    variances, column = np.unique(task.v, return_inverse=True)
    critical = np.array([surface.critical(variances)[column] for surface in surfaces])
    fine = surfaces[-1]
    doubt = np.abs(np.diff(critical, axis=0)).sum(axis=0) + fine.mesh.x.spacing(task.x) / 4
    errors = np.zeros((2, task.x.size))
    if (near := np.abs(task.x - critical[-1]) < doubt).any():
        x, v = task.x[near], task.v[near]
        below, above = (judged(fine.jet(x + side * doubt[near], v)) for side in (-1, 1))
        errors[:, near] = np.abs(above - below)[1:]
    return errors
