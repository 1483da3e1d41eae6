"""One time step of  u_τ = (A₀ + A₁ + A₂) u + source,  by the modified Craig–Sneyd scheme.

A₀ is the mixed derivative, A₁ acts along x, and A₂ along the variance. The scheme alternates
directions: it is implicit in A₁ and then in A₂, so it solves only banded systems along lines. With
early exercise, each of these is an obstacle problem, and is solved exactly in one sweep.

This module builds the operators in the layout that the compiled loops need. The formulas of the
step are in `kernels.step`.
"""

import math
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.graded.local import LANES
from svcj.graded.local.axis import CENTRE, STENCIL, LocalMesh
from svcj.graded.local.compiled import kernels
from svcj.parts.put import Put
from svcj.support.arrays import Floats

# θ is the weight of the implicit stages. The first value is stable for any correlation. The second
# errs less and damps the stiffest modes fully, but it stirs up noise at an exercise boundary.
_SAFE_THETA = 1 / 3
_DAMPING_THETA = 1 - math.sqrt(1 / 2)
_NO_FLOOR = -1e300  # a least value that never binds


def fields(mesh: LocalMesh, count: int) -> Floats:
    """So many arrays of zeros on the mesh, padded to a multiple of LANES in both directions."""
    rows, columns = (LANES * math.ceil(axis.nodes.size / LANES) for axis in mesh)
    return _aligned_zeros(count, rows, columns)


class _Workspace(NamedTuple):
    """The last arguments of `kernels.step`, in its order. It describes them."""

    in_x: Floats
    in_v: Floats
    up: Floats
    mixed_x: Floats
    mixed_v: Floats
    factors_x: Floats
    factors_v: Floats
    lines: Floats
    first: Floats
    second: Floats
    change: Floats
    least: Floats


class CraigSneydStepper:
    """Takes steps of any length, on one mesh and at constant rates.

    Below the x `kink`, the solution may have a kink that nothing smooths: see `LocalAxis.operator`.
    """

    def __init__(self, put: Put, mesh: LocalMesh, kink: float, american: bool = True) -> None:
        self._step = kernels().step
        self._theta = _theta(put.rho, american)
        self._floor_rows: int | None = None  # at the last step

        along_x, along_v = _along_x(put, mesh, kink), _along_variance(put, mesh)
        in_x, in_v = _in_blocks(along_x), _in_blocks(along_v.repeat(LANES, axis=2))
        first, second, change, least = fields(mesh, 4)
        self._work = _Workspace(
            in_x=in_x,
            in_v=in_v,
            up=_in_blocks(along_v.T),
            mixed_x=mesh.x.derivatives[0],
            mixed_v=_in_blocks(_mixed_in_variance(put, mesh)[None]),
            factors_x=_room_for_factors(in_x),
            factors_v=_room_for_factors(in_v),
            lines=_aligned_zeros(2 * change.shape[1], LANES),
            first=first,
            second=second,
            change=change,
            least=least,
        )

    def advance(
        self, u: Floats, k: float, source: Floats, edges: tuple[float, float], floor: Floats
    ) -> None:
        """Move u on by the time k, in place. u and `source` must come from `fields`.

        `source` is the integral of the source term over the step. `edges` holds the new values at
        both ends of x. `floor` holds the least values that u may take on its first rows, and has
        no rows if there is no early exercise.
        """
        work, rows = self._work, len(floor)
        # The compiled loops check no index, so a wrong shape or layout would corrupt memory.
        has_shape = u.shape == source.shape == work.change.shape and floor.shape == u[:rows].shape
        is_by_rows = u.flags.c_contiguous and source.flags.c_contiguous and floor.flags.c_contiguous
        if not (has_shape and is_by_rows):
            raise ValueError("u, source and floor do not fit the mesh: make them with adi.fields")
        if rows != self._floor_rows:  # the kernel rewrites only the rows that have a floor
            work.least[:] = _NO_FLOOR
            self._floor_rows = rows
        self._step(u, k, self._theta, source, *edges, floor, rows, *work)


def _theta(rho: float, american: bool) -> float:
    if american:
        return _SAFE_THETA
    least_stable = (1.06 + abs(rho)) / 6  # the limit is (1 + |ρ|) / 6, and 0.06 is a margin
    return min(max(_DAMPING_THETA, least_stable), _SAFE_THETA)


def _along_x(put: Put, mesh: LocalMesh, kink: float) -> Floats:
    """Stencils of  A₁u = v u_xx/2 + (drift − v/2) u_x − ru,  by (x, weight, variance)."""
    v = mesh.v.nodes
    stencils = mesh.x.operator(v / 2, put.spot_drift - v / 2, kink)
    stencils[:, CENTRE] -= put.rate
    stencils[0] = stencils[-1] = 0  # the values at both ends are given
    return stencils


def _along_variance(put: Put, mesh: LocalMesh) -> Floats:
    """Stencils of  A₂u = σ²v u_vv/2 + (κθ − κv) u_v,  by (variance, weight, 1)."""
    v = mesh.v.nodes
    speed = put.inflow - put.kappa * v
    # The PIDE holds at v = 0. At any other end, nothing diffuses or flows in from outside.
    speed[0], speed[-1] = max(speed[0], 0), min(speed[-1], 0)
    return mesh.v.operator(put.sigma**2 * v[:, None] / 2, speed[:, None])


def _mixed_in_variance(put: Put, mesh: LocalMesh) -> Floats:
    """Stencils of ρσv ∂ᵥ, by (weight, variance). A₀ is ∂ₓ of this, and is 0 at both ends."""
    stencils: Floats = put.rho * put.sigma * mesh.v.nodes * mesh.v.derivatives[0].T
    stencils[:, 0] = stencils[:, -1] = 0
    return stencils


def _in_blocks(stencils: Floats) -> Floats:
    """From the axes (node, weight, column) to (block of LANES columns, node, weight, lane)."""
    nodes, weights, columns = stencils.shape
    blocks = _aligned_zeros(math.ceil(columns / LANES), nodes, weights, LANES)
    for block, first in zip(blocks, range(0, columns, LANES), strict=True):
        block[:, :, : columns - first] = stencils[:, :, first : first + LANES]
    return blocks


def _room_for_factors(stencils: Floats) -> Floats:
    """The elimination looks two nodes ahead, so each block ends in two nodes of zeros."""
    blocks, nodes = stencils.shape[:2]
    return _aligned_zeros(blocks, nodes + 2, STENCIL, LANES)


def _aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no load of LANES floats straddles two lines."""
    size = math.prod(shape)
    spare = np.zeros(size + LANES)
    address_in_floats = spare.__array_interface__["data"][0] // spare.itemsize
    first = -address_in_floats % LANES
    return spare[first : first + size].reshape(shape)


moved.keep_old_names(__name__)
