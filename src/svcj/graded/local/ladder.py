"""A price with its estimated error, from four solves.

Errors in x, in the variance and in time are apt to cancel. So a coarse solve is refined in one
direction after another, and the three changes are added in size.
"""

import math
from collections.abc import Sequence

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
RATIO = 1.5  # of the fine solve's nodes to the coarse one's, each way; it has twice the steps
# The share of the change in x, in the variance and in time that is taken for the error: with
# continuous exercise, and without it, where the error in time is of second order and is taken out.
_SAFETY = {True: np.array([1.1, 1.1, 0.85]), False: np.array([1.1, 1.1, 0.3])}
_GREEK_SAFETY = np.array([1.65, 1.65, 1.3])


def on_axes(grading: Grading, x: Axis, v: Axis) -> March:
    task = grading.task
    return March(task.put, grading.terms, Mesh(x, v), float(task.v.min()), grading.kink)


class Ladder:
    """From the coarse size on a narrow domain to the given size on a wide one."""

    @np.errstate(over="ignore", invalid="ignore")  # a blow-up shows in the estimate
    def __init__(self, narrow: Grading, size: Size, leak: float) -> None:
        task, terms, wide = narrow.task, narrow.terms, narrow.widened()
        self._task, self.size, self._steps = task, size, math.ceil(size.steps / 2)
        x, few_x = wide.x_axis(size.x), narrow.x_axis(round(size.x / RATIO))
        v, few_v = wide.v_axis(size.variance), narrow.v_axis(round(size.variance / RATIO))
        self._coarsest = on_axes(narrow, few_x, few_v)
        surfaces = [m.solve(self._steps) for m in (self._coarsest, on_axes(wide, x, few_v))]
        finest = on_axes(wide, x, v)
        surfaces += [finest.solve(self._steps), finest.solve(self._steps, split=2, track=True)]
        self._fine = surfaces[-1]

        around = task.x + AROUND[:, :1] * x.spacing(task.x)
        levels = task.v + AROUND[:, 1:] * v.spacing(task.v) * (np.ptp(task.v) > 0)
        samples = jets(surfaces, around.ravel(), np.maximum(levels, v.nodes[0]).ravel())
        samples = samples.reshape(len(surfaces), -1, *around.shape)
        self._jets = samples[:, :, 0]
        changes = np.abs(np.diff(judged(samples.swapaxes(0, 1)), axis=1)).max(axis=2)
        safety = np.array([_SAFETY[terms.american], _GREEK_SAFETY, _GREEK_SAFETY])
        errors = safety[:, :, None] * task.weight * np.where(np.isnan(changes), np.inf, changes)
        self._errors = with_allowances(errors.sum(axis=1), leak)
        if terms.american:
            self._errors[1:] += task.weight * _across_boundary(task, surfaces)
        self.worst = float(self._errors[VALUE].max())
        largest = np.minimum(errors[VALUE].max(axis=1), 1) + 1e-300
        self.by_direction = largest * min(self.worst, 1) / largest.sum()

    @np.errstate(over="ignore", invalid="ignore")
    def estimate(self) -> Estimate:
        task, fine, (coarsest, _, halved, jet) = self._task, self._fine, self._jets
        if not fine.terms.american:
            jet = jet + (jet - halved) / 3
        found = Estimate(jet, self._errors, self.size)
        if fine.terms.has_exercise and fine.terms.dividends:
            held = self._coarsest.solve(self._steps, hold=True).jet(task.x, task.v)
            found = found._replace(premium=task.weight * (coarsest[VALUE] - held[VALUE]))
        if fine.boundary:
            taus, critical = map(np.array, zip(*fine.boundary, strict=True))
            found = found._replace(boundary=Boundary(taus, fine.mesh.v.nodes, critical))
        return found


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
