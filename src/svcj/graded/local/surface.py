"""Today's solution, read from one side of the exercise boundary."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from svcj.graded import polynomials
from svcj.graded.local.axis import Mesh
from svcj.graded.local.compiled import kernels
from svcj.graded.local.far import Far
from svcj.graded.local.terms import Terms
from svcj.graded.problem import linear_jet
from svcj.support.arrays import Floats, Integers

_WIDTH = 6  # nodes of the interpolant
_ONE_SIDED = 4  # and next to the exercise boundary, where it must extrapolate
_SKIPPED = 1  # held nodes next to the boundary, whose stencils cross it
_HELD = 1e-13  # a smaller premium over the payoff is rounding


class _Stencils(NamedTuple):
    cell: Integers
    nodes: Integers
    weights: Floats  # of the value and of two derivatives


@dataclass(frozen=True)
class Surface:
    terms: Terms
    mesh: Mesh
    u: Floats
    u_tau: Floats
    ends: tuple[Far, Far]
    boundary: list[tuple[float, Floats]]  # τ, and the critical x at each variance node

    def jet(self, x: Floats, v: Floats) -> Floats:
        """u, u_x, u_xx, u_v and u_τ at the points (x, v)."""
        jet: Floats = jets([self], x, v)[0]
        return jet

    def _read(self, x: Floats, column: Integers, in_x: _Stencils, in_v: _Stencils) -> Floats:
        nodes, (value, slope, _) = self.mesh.x.nodes, in_v.weights
        u, u_tau = self.u[:, in_v.nodes], self.u_tau[:, in_v.nodes]
        u, u_v, u_tau = (
            np.einsum("xvm,vm->xv", *pair) for pair in ((u, value), (u, slope), (u_tau, value))
        )
        cell, index, weights = in_x
        exercised = np.zeros(x.size, bool)
        if self.terms.american:
            premium = u + np.expm1(nodes)[:, None]
            lowest, last = (edge[column] for edge in exercised_nodes(nodes, premium))
            exercised = (nodes[lowest] <= x) & (x <= critical_x(nodes, premium)[column])
            start = last + 1 + _SKIPPED
            crossing = (last > 0) & (index[:, 0] < start) & (cell >= last - 1)
            if crossing.any():
                one_sided = start[crossing, None] + np.arange(_WIDTH)
                one_sided[:, _ONE_SIDED:] = -1
                near, index, weights = (
                    x[crossing].clip(*nodes[[0, -1]]),
                    index.copy(),
                    weights.copy(),
                )
                index[crossing] = one_sided
                weights[:, crossing] = polynomials.derivatives(nodes, near, one_sided)
        at = np.minimum(index, nodes.size - 1), column[:, None]
        jet: Floats = np.sum(
            [*(weights * u[at]), weights[0] * u_v[at], weights[0] * u_tau[at]], axis=2
        )

        for end, outside in zip(self.ends, (x <= nodes[0], x >= nodes[-1]), strict=True):
            if outside.any():
                jet[:, outside] = end.jet(x[outside])
        if self.terms.american:
            exercised |= (x < 0) & (jet[0] < -np.expm1(x) - _HELD) & ~crossing
            jet[:, exercised] = linear_jet(x[exercised], 1, 1)
        return jet

    def critical(self, v: Floats) -> Floats:
        """Today's exercise boundary at the variances v."""
        nodes = self.mesh.x.nodes
        return critical_x(nodes, self.u @ self.mesh.v.matrix(v).T + np.expm1(nodes)[:, None])


def jets(surfaces: Sequence[Surface], x: Floats, v: Floats) -> Floats:
    """The jet of each surface at the points (x, v). An axis that they share is searched once."""
    variances, column = np.unique(v, return_inverse=True)
    in_x = cache(lambda axis: _stencils(axis.nodes, x.clip(axis.nodes[0], axis.nodes[-1])))
    in_v = cache(lambda axis: _stencils(axis.nodes, variances))
    return np.array([s._read(x, column, in_x(s.mesh.x), in_v(s.mesh.v)) for s in surfaces])


def _stencils(nodes: Floats, at: Floats) -> _Stencils:
    at, inverse = np.unique(at, return_inverse=True)  # a grid of points repeats each many times
    cell = nodes[1:-1].searchsorted(at)
    index = polynomials.around(cell, _WIDTH, nodes.size)
    weights = polynomials.derivatives(nodes, at, index)
    return _Stencils(cell[inverse], index[inverse], weights[:, inverse])


def exercised_nodes(x: Floats, premium: Floats) -> tuple[Integers, Integers]:
    """For each column, the first and the last node that is exercised, or 0 for both."""
    first, last = _boundary(x, premium)[0]
    return first, last


def critical_x(x: Floats, premium: Floats) -> Floats:
    """For each column, the top of the exercise region."""
    return _boundary(x, premium)[1]


def _boundary(x: Floats, premium: Floats) -> tuple[Integers, Floats]:
    found = np.empty((2, premium.shape[1]), np.intp), np.empty(premium.shape[1])
    kernels().boundary(x, np.ascontiguousarray(premium), _HELD, *found)
    return found
