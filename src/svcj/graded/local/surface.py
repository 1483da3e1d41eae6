"""The result of a local solve, and how prices and Greeks are read off it.

We interpolate by polynomials, first in the variance and then in x. An American price has a jump in
its second derivative at the exercise boundary, so no polynomial in x may span that boundary. A
point below it takes the payoff, and a point just above it takes only nodes further above.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.graded.local.axis import LocalMesh
from svcj.graded.local.compiled import kernels
from svcj.graded.local.far import Far
from svcj.graded.local.terms import Terms
from svcj.parts import polynomials
from svcj.parts.put import linear_jet
from svcj.quote import VALUE
from svcj.support.arrays import Booleans, Floats, Integers

_WIDTH = 6  # nodes of an interpolating polynomial
_ONE_SIDED_WIDTH = 4  # fewer next to the exercise boundary, where the polynomial extrapolates
_SKIPPED = 1  # nodes just above the boundary that it leaves out, since their stencils cross it
_ROUNDING = 1e-13  # a node whose premium over the payoff is no larger counts as exercised


class _Stencils(NamedTuple):
    """How to interpolate along one axis, for each of some points."""

    cell: Integers  # the number of the node to the left of the point
    nodes: Integers  # with the axes (point, place in the stencil)
    weights: Floats  # on those nodes: for the value, the first derivative and the second


@dataclass(frozen=True)
class LocalSurface:
    """Today's u and u_τ on the mesh, with the far fields beyond both ends of x."""

    terms: Terms
    mesh: LocalMesh
    u: Floats
    u_tau: Floats
    ends: tuple[Far, Far]
    boundary: list[tuple[float, Floats]]  # if tracked: τ, and the critical x at each variance node

    def jet(self, x: Floats, v: Floats) -> Floats:
        """u, u_x, u_xx, u_v and u_τ at the points (x, v)."""
        jet: Floats = jets([self], x, v)[0]
        return jet

    def critical(self, v: Floats) -> Floats:
        """The x of today's exercise boundary at the variances v, or NaN where there is none."""
        return critical_x(self.mesh.x.nodes, self._premium(self.u @ self.mesh.v.matrix(v).T))

    def _read(self, x: Floats, column: Integers, in_x: _Stencils, in_v: _Stencils) -> Floats:
        """The jet at the points x. `in_v` is for their distinct variances, which `column` picks."""
        value_weights, slope_weights, _ = in_v.weights
        u_nearby = self.u[:, in_v.nodes]
        u = _weighted(u_nearby, value_weights)
        u_v = _weighted(u_nearby, slope_weights)
        u_tau = _weighted(self.u_tau[:, in_v.nodes], value_weights)
        if not self.terms.american:
            return self._along_x(x, column, in_x, u, u_v, u_tau)

        nodes = self.mesh.x.nodes
        first, last, critical = _exercise_region(nodes, self._premium(u))
        first, last, critical = first[column], last[column], critical[column]  # for each point
        in_x, is_one_sided = _above_boundary(nodes, x, in_x, last)
        jet = self._along_x(x, column, in_x, u, u_v, u_tau)
        in_region = (nodes[first] <= x) & (x <= critical)
        below_payoff = (x < 0) & (jet[VALUE] < -np.expm1(x) - _ROUNDING)
        exercised = in_region | (below_payoff & ~is_one_sided)
        jet[:, exercised] = linear_jet(x[exercised], cash=1, share=1)
        return jet

    def _along_x(
        self, x: Floats, column: Integers, in_x: _Stencils, u: Floats, u_v: Floats, u_tau: Floats
    ) -> Floats:
        """The jet, from fields that have a column for each distinct variance."""
        nodes, value_weights = self.mesh.x.nodes, in_x.weights[0]
        at = np.minimum(in_x.nodes, nodes.size - 1), column[:, None]
        terms = [*(in_x.weights * u[at]), value_weights * u_v[at], value_weights * u_tau[at]]
        jet: Floats = np.sum(terms, axis=2)
        for end, beyond in zip(self.ends, (x <= nodes[0], x >= nodes[-1]), strict=True):
            if beyond.any():
                jet[:, beyond] = end.jet(x[beyond])
        return jet

    def _premium(self, u: Floats) -> Floats:
        """u less the value of exercising, 1 − eˣ."""
        return u + np.expm1(self.mesh.x.nodes)[:, None]


def jets(surfaces: Sequence[LocalSurface], x: Floats, v: Floats) -> Floats:
    """The jet of each surface at the points (x, v). An axis that they share is searched once."""
    variances, column = np.unique(v, return_inverse=True)
    in_x = cache(lambda axis: _stencils(axis.nodes, x.clip(axis.nodes[0], axis.nodes[-1])))
    in_v = cache(lambda axis: _stencils(axis.nodes, variances))
    return np.array([one._read(x, column, in_x(one.mesh.x), in_v(one.mesh.v)) for one in surfaces])


def _stencils(nodes: Floats, at: Floats) -> _Stencils:
    at, inverse = np.unique(at, return_inverse=True)  # a grid of points repeats each many times
    cell = nodes[1:-1].searchsorted(at)
    index = polynomials.around(cell, _WIDTH, nodes.size)
    weights = polynomials.derivatives(nodes, at, index)
    return _Stencils(cell[inverse], index[inverse], weights[:, inverse])


def _weighted(nearby: Floats, weights: Floats) -> Floats:
    """Interpolate in the variance. `nearby` has the axes (x, variance, place in the stencil)."""
    total: Floats = np.einsum("xvm,vm->xv", nearby, weights)
    return total


def _above_boundary(
    nodes: Floats, x: Floats, centred: _Stencils, last_exercised: Integers
) -> tuple[_Stencils, Booleans]:
    """Replace each stencil that would span the exercise boundary. Also return which were."""
    first_clean = last_exercised + 1 + _SKIPPED
    has_boundary = last_exercised > 0
    may_be_above = centred.cell >= last_exercised - 1
    spans = has_boundary & may_be_above & (centred.nodes[:, 0] < first_clean)
    if not spans.any():
        return centred, spans
    one_sided = first_clean[spans, None] + np.arange(_WIDTH)
    one_sided[:, _ONE_SIDED_WIDTH:] = polynomials.UNUSED
    index, weights = centred.nodes.copy(), centred.weights.copy()
    index[spans] = one_sided
    weights[:, spans] = polynomials.derivatives(
        nodes, x[spans].clip(nodes[0], nodes[-1]), one_sided
    )
    return _Stencils(centred.cell, index, weights), spans


def exercised_nodes(x: Floats, premium: Floats) -> tuple[Integers, Integers]:
    """For each column of u − payoff, the first and the last exercised node, or 0 for both."""
    first, last, _ = _exercise_region(x, premium)
    return first, last


def critical_x(x: Floats, premium: Floats) -> Floats:
    """For each column of u − payoff, the x at which the exercise region ends, or NaN."""
    _, _, critical = _exercise_region(x, premium)
    return critical


def _exercise_region(x: Floats, premium: Floats) -> tuple[Integers, Integers, Floats]:
    columns = premium.shape[1]
    nodes, critical = np.empty((2, columns), np.intp), np.empty(columns)
    kernels().boundary(x, np.ascontiguousarray(premium), _ROUNDING, nodes, critical)
    return nodes[0], nodes[1], critical


moved.keep_old_names(__name__)
