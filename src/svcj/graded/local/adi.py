"""The modified Craig–Sneyd step for  u_τ = (A₀ + A₁ + A₂) u + source.

A₀ is the mixed derivative, A₁ acts along x, and A₂ along the variance. With early exercise,
each implicit stage is an obstacle problem along its lines, and is solved exactly in one sweep.
"""

import math

import numpy as np

from svcj.graded.local import LANES
from svcj.graded.local.axis import Mesh
from svcj.graded.local.compiled import kernels
from svcj.graded.problem import Put
from svcj.support.arrays import Floats

# The first damps the stiffest modes fully, and errs less. It is stable if θ > (1 + |ρ|) / 6,
# but stirs up noise at an exercise boundary.
_THETA = 1 - math.sqrt(1 / 2), 1 / 3
_NO_FLOOR = -1e300


def fields(mesh: Mesh, count: int) -> Floats:
    """So many fields of zeros, with the idle rows and columns that the kernels need."""
    return _zeros(count, *(LANES * math.ceil(axis.nodes.size / LANES) for axis in mesh))


class Stepper:
    def __init__(self, put: Put, mesh: Mesh, kink: float, american: bool = True) -> None:
        self._step, v = kernels().step, mesh.v.nodes
        self._theta = min(max(_THETA[american], (1.06 + abs(put.rho)) / 6), _THETA[1])
        in_x = mesh.x.operator(v / 2, put.spot_drift - v / 2, kink)
        in_x[:, 2] -= put.rate
        in_x[0] = in_x[-1] = 0  # the values there are given

        # The PIDE holds at v = 0. At any other end, nothing diffuses or flows in from outside.
        speed = put.inflow - put.kappa * v
        speed[0], speed[-1] = max(speed[0], 0), min(speed[-1], 0)
        in_v = mesh.v.operator(put.sigma**2 * v[:, None] / 2, speed[:, None])
        mixed_v = put.rho * put.sigma * v * mesh.v.derivatives[0].T
        mixed_v[:, 0] = mixed_v[:, -1] = 0
        stencils = _in_blocks(in_x), _in_blocks(in_v.repeat(LANES, axis=2))
        explicit = _in_blocks(in_v.T), mesh.x.derivatives[0], _in_blocks(mixed_v[None])

        factors = (_zeros(len(a), a.shape[1] + 2, 5, LANES) for a in stencils)
        stages = fields(mesh, 4)
        self._least, self._rows = stages[-1], -1
        self._arrays = *stencils, *explicit, *factors, _zeros(2 * stages.shape[2], LANES), *stages

    def advance(
        self, u: Floats, k: float, source: Floats, edges: tuple[float, float], floor: Floats
    ) -> None:
        """Move the field u on by k. `source` is its integral over the step.

        `edges` holds the new values at both ends of x, and `floor` the least on its first rows.
        """
        if len(floor) != self._rows:
            self._least[:], self._rows = _NO_FLOOR, len(floor)
        self._step(u, k, self._theta, source, *edges, floor, self._rows, *self._arrays)


def _in_blocks(stencils: Floats) -> Floats:
    """From the axes (node, weight, column) to those of the kernels."""
    nodes, weights, columns = stencils.shape
    blocks = _zeros(math.ceil(columns / LANES), nodes, weights, LANES)
    for block, first in zip(blocks, range(0, columns, LANES), strict=True):
        block[:, :, : columns - first] = stencils[:, :, first : first + LANES]
    return blocks


def _zeros(*shape: int) -> Floats:
    """They start on a cache line, so that no load of lanes straddles two."""
    spare = np.zeros(math.prod(shape) + LANES)
    first = -spare.__array_interface__["data"][0] // spare.itemsize % LANES
    return spare[first : first - LANES].reshape(shape)
