"""The local solver's jump integral,  Ju = E[u(x + Y, v + Z)].

The jump in x is Y = ρ_J·Z + N, where N is normal and independent of the exponential Z. So J is the
product of two averages, which commute:

- Z moves a point along a line x − ρ_J·v = constant. We interpolate u onto such lines, average
  along them by a matrix in the variance, and interpolate back. If ρ_J = 0, the lines are the mesh's
  own, and nothing is interpolated.
- N moves a point in x alone. Its average is a dense matrix in x.

Jumps leave the mesh, so both averages work on a *wide* axis in x, whose extra nodes take their
values from the far fields.
"""

import numpy as np
import scipy

from svcj import moved
from svcj.graded.axes import SpotAxis
from svcj.graded.local.axis import LocalAxis, LocalMesh
from svcj.graded.local.compiled import kernels
from svcj.graded.local.far import Far
from svcj.parts import polynomials
from svcj.parts.averages import exponential_average, normal_average
from svcj.parts.put import Put
from svcj.support.arrays import Floats

_NORMAL_REACH = 7  # standard deviations of N that the wide axis covers
_CELL_GROWTH = 1.3  # from each cell beyond the mesh to the next
_WIDEST_CELL = 0.4  # near the mesh: on a wider one, a cubic would follow eˣ poorly
_NEGLIGIBLE = 1e-18  # a smaller weight is dropped, since its products could be subnormal, and slow

# The normal average is smooth, so it is taken at few nodes, and interpolated to the rest. These are
# at most this share of N's standard deviation apart. The polynomial of degree 7 errs by about 1e-9.
_SAMPLE_SPACING = 1 / 4
_FEWEST_SAMPLES = 16

# The exponential density is integrated by Gauss's rule, on panels that end at so many mean jumps.
_PANEL_EDGES = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 30])
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


class LocalJumpIntegral:
    """Call it with u for the jump term λ(Ju − u). It reads the far fields `ends` at each call.

    Z's lines pass through the nodes at the variance `centre`, so that the interpolation is exact
    where accuracy matters most.
    """

    def __init__(self, put: Put, mesh: LocalMesh, ends: tuple[Far, Far], centre: float) -> None:
        x, v = mesh.x.nodes, mesh.v.nodes
        self._intensity, self._ends = put.intensity, ends
        # At each variance, the distance in x from a node to the line through it at `centre`.
        shear = put.jump_correlation * (v - centre) if put.upsilon > 0 else np.zeros(v.size)

        reach = _NORMAL_REACH * put.jump_std + np.abs(shear).max()
        left = x[0] - _outwards(x[1] - x[0], reach + max(-put.jump_mean, 0))[::-1]
        right = x[-1] + _outwards(x[-1] - x[-2], reach + max(put.jump_mean, 0))
        wide = LocalAxis(np.concatenate([left, x, right]))
        self._on_mesh = slice(left.size, -right.size)
        self._exp_left, self._exp_right = np.exp(left)[:, None], np.exp(right)[:, None]
        self._wide, self._on_lines = np.empty((2, wide.nodes.size, v.size))

        samples = x[_thinned(x, put.jump_std * _SAMPLE_SPACING)]
        cubic = SpotAxis(wide.nodes, piece=4)
        normal = normal_average(cubic, put.jump_mean, put.jump_std, samples)
        self._normal = np.ascontiguousarray(np.where(np.abs(normal) > _NEGLIGIBLE, normal, 0))
        self._from_samples = _interpolation(samples, x)

        self._exponential = None  # it acts from the right, so it is transposed
        if put.upsilon:
            self._exponential = _exponential_average(mesh.v, put.upsilon).T.copy()
        self._is_sheared = shear.any()
        if self._is_sheared:
            self._onto_lines = wide.interpolation(wide.nodes[:, None] + shear)
            self._off_lines = wide.interpolation(wide.nodes[:, None] - shear)

    def __call__(self, u: Floats) -> Floats:
        wide = self._continued(u)
        if self._exponential is None:
            at_samples = self._normal @ wide
        elif self._is_sheared:
            gather = kernels().gather
            gather(wide, *self._onto_lines, self._on_lines)
            gather(self._on_lines @ self._exponential, *self._off_lines, wide)
            at_samples = self._normal @ wide
        else:  # the normal average leaves fewer rows, so it goes first
            at_samples = self._normal @ wide @ self._exponential
        term: Floats = self._from_samples @ at_samples
        term -= u
        term *= self._intensity
        return term

    def _continued(self, u: Floats) -> Floats:
        """u on the wide axis. The next call overwrites the result."""
        left, right = self._ends
        wide: Floats = self._wide
        wide[: self._on_mesh.start] = left.cash - left.share * self._exp_left
        wide[self._on_mesh] = u
        wide[self._on_mesh.stop :] = right.cash - right.share * self._exp_right
        return wide


def _thinned(x: Floats, spacing: float) -> list[int]:
    """The numbers of the fewest nodes that are at most `spacing` apart, or else neighbours."""
    spacing = min(spacing, (x[-1] - x[0]) / _FEWEST_SAMPLES)
    farthest_in_reach = np.searchsorted(x, x + spacing, "right") - 1
    kept = [0]
    while kept[-1] < x.size - 1:
        kept.append(max(int(farthest_in_reach[kept[-1]]), kept[-1] + 1))
    return kept


def _interpolation(samples: Floats, x: Floats) -> "scipy.sparse.csr_array":
    """The matrix that interpolates from the samples to x."""
    weights, index = SpotAxis(samples).weights(x)
    row_starts = np.arange(0, index.size + 1, index.shape[1])
    return scipy.sparse.csr_array((weights[0].ravel(), index.ravel(), row_starts))


def _outwards(cell: float, reach: float) -> Floats:
    """The distances of three or more new nodes from an end whose last cell is given.

    The cells grow until they are _WIDEST_CELL wide, and far out, a tenth of their distance.
    """
    distances = [0.0]
    while distances[-1] <= reach or len(distances) < 4:
        cell = min(_CELL_GROWTH * cell, max(cell, _WIDEST_CELL, distances[-1] / 10))
        distances.append(distances[-1] + cell)
    return np.array(distances[1:])


def _exponential_average(axis: LocalAxis, mean: float) -> Floats:
    """The matrix of u ↦ E[u(v + Z)], with u constant above the mesh."""
    v = axis.nodes
    # We integrate over the jumps from each node that land within its own cell. z is Z over its
    # mean.
    edges = np.minimum(_PANEL_EDGES, np.diff(v)[:, None] / mean)
    lengths = np.diff(edges)[:, :, None]
    z = (edges[:, :-1, None] + lengths * (1 + _GAUSS_NODES) / 2).reshape(len(edges), -1)
    chance = (lengths * _GAUSS_WEIGHTS / 2).reshape(z.shape) * np.exp(-z)
    _, basis = axis.interpolation(v[:-1, None] + mean * z)
    weights = np.einsum("cq,cqm->cm", chance, basis)  # c is a cell, q a Gauss point, m a node
    four_nodes = polynomials.around(np.arange(v.size - 1), 4, v.size)
    return exponential_average(v, mean, four_nodes, weights)


moved.keep_old_names(__name__)
