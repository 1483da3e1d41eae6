"""The jump integral  Ju = E[u(x + Y, v + Z)].

The exponential Z moves along the lines x − ρ_J·v = constant. So u is interpolated onto such lines,
averaged along them, and interpolated back. The normal part of Y is then a matrix in x.
"""

import numpy as np
import scipy

from svcj.graded.axes import SpotAxis, normal_average
from svcj.graded.local.axis import Axis, Mesh
from svcj.graded.local.compiled import kernels
from svcj.graded.local.far import Far
from svcj.graded.problem import Put
from svcj.support.arrays import Floats

_THINNING = 1 / 4  # of the normal's width; a polynomial of degree 7 then errs by about 1e-9
_GROWTH = 1.3  # of the cells beyond the mesh
_WIDEST = 0.4  # of those cells, on which eˣ must still be interpolated
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANELS = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 30])  # in mean jumps


class JumpIntegral:
    def __init__(self, put: Put, mesh: Mesh, ends: tuple[Far, Far], centre: float) -> None:
        """The lines cross the nodes at the variance `centre`, where accuracy matters most."""
        x, v = mesh.x.nodes, mesh.v.nodes
        shear = put.jump_correlation * (v - centre) * (put.upsilon > 0)
        reach = 7 * put.jump_std + np.abs(shear).max()
        self._left = x[0] - _outwards(x[1] - x[0], reach + max(-put.jump_mean, 0))[::-1]
        self._right = x[-1] + _outwards(x[-1] - x[-2], reach + max(put.jump_mean, 0))
        wide = Axis(np.concatenate([self._left, x, self._right]))
        self._ends, self._inside = ends, slice(self._left.size, -self._right.size)
        # The normal average is smooth, so it is taken at fewer nodes and interpolated to the rest.
        few = x[_thinned(x, put.jump_std * _THINNING)]
        normal = normal_average(SpotAxis(wide.nodes, 4), put.jump_mean, put.jump_std, few)
        self._normal = np.ascontiguousarray(np.where(np.abs(normal) > 1e-18, normal, 0))
        weights, index = SpotAxis(few).weights(x)
        starts = np.arange(0, index.size + 1, index.shape[1])
        self._spread = scipy.sparse.csr_array((weights[0].ravel(), index.ravel(), starts))
        self._intensity = put.intensity
        self._exponential = (
            _exponential_average(mesh.v, put.upsilon).T.copy() if put.upsilon else None
        )
        self._shears = [
            wide.interpolation(wide.nodes[:, None] + s) for s in (shear, -shear) if shear.any()
        ]
        self._wide, self._sheared = np.empty((2, wide.nodes.size, v.size))
        self._outside = np.exp(self._left)[:, None], np.exp(self._right)[:, None]

    def __call__(self, u: Floats) -> Floats:
        """λ(Ju − u)."""
        w, (left, right) = self._wide, self._ends
        w[: self._inside.start] = left.cash - left.share * self._outside[0]
        w[self._inside] = u
        w[self._inside.stop :] = right.cash - right.share * self._outside[1]
        if self._exponential is not None and self._shears:
            gather, (there, back) = kernels().gather, self._shears
            gather(w, *there, self._sheared)
            gather(self._sheared @ self._exponential, *back, w)
        few = self._normal @ w
        if self._exponential is not None and not self._shears:
            few = few @ self._exponential
        total: Floats = self._spread @ few
        total -= u
        total *= self._intensity
        return total


def _thinned(x: Floats, spacing: float) -> list[int]:
    """The numbers of the fewest nodes that are at most so far apart, or else neighbours."""
    reach = np.searchsorted(x, x + min(spacing, (x[-1] - x[0]) / 16), "right") - 1
    kept = [0]
    while kept[-1] < x.size - 1:
        kept.append(max(int(reach[kept[-1]]), kept[-1] + 1))
    return kept


def _outwards(cell: float, reach: float) -> Floats:
    """Distances of nodes beyond an end whose last cell is given."""
    distances = [0.0]
    while distances[-1] <= reach or len(distances) < 4:
        cell = min(_GROWTH * cell, max(cell, _WIDEST, distances[-1] / 10))
        distances.append(distances[-1] + cell)
    return np.array(distances[1:])


def _exponential_average(axis: Axis, mean: float) -> Floats:
    """The matrix of u ↦ E[u(v + Z)], with u constant above the mesh."""
    v = axis.nodes
    # Over each cell alone, by Gauss's rule on panels that resolve the density.
    edges = np.minimum(_PANELS, np.diff(v)[:, None] / mean)
    lengths = np.diff(edges)[:, :, None]
    z = (edges[:, :-1, None] + lengths * (1 + _NODES) / 2).reshape(len(edges), -1)
    chance = (lengths * _WEIGHTS / 2).reshape(z.shape) * np.exp(-z)
    _, weights = axis.interpolation(v[:-1, None] + mean * z)
    first = np.clip(np.arange(v.size - 1) - 1, 0, v.size - 4)
    cells = np.eye(v.size)
    cells[:-1] = 0
    np.put_along_axis(
        cells[:-1], first[:, None] + np.arange(4), np.einsum("cq,cqm->cm", chance, weights), axis=1
    )
    # Z has no memory, so a later cell counts with the chance of reaching it.
    matrix: Floats = np.triu(np.exp(-np.minimum(np.abs(v - v[:, None]) / mean, 50))) @ cells
    return matrix
