"""Calculus on the mesh: local polynomials in x, and one Chebyshev polynomial in the variance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from svcj.graded import polynomials
from svcj.support import normal
from svcj.support.arrays import Floats, Integers

REACH = 3  # stencils span this many nodes on each side, which gives sixth order


@dataclass(frozen=True)
class SpotAxis:
    nodes: Floats
    piece: int = 2 * REACH + 2  # nodes in each piece of the interpolant

    def differences(self) -> Floats:
        """Weights of 1, ∂ₓ and ∂ₓ² on the nodes i − REACH … i + REACH."""
        return polynomials.derivatives(self.nodes, self.nodes, self._stencils())

    def upwind(self, speed: float) -> Floats:
        """Weights of 1 and ∂ₓ for a term speed·u_x: the last node downwind is dropped.

        They are taken in the node number, since a stretched stencil in x can be unstable.
        """
        x, index = self.nodes, self._stencils()
        number = np.arange(float(x.size))
        index[:, 0 if speed > 0 else -1] = -1
        # Next to the inflow edge, a stencil that leans downwind gives a pivot of the wrong sign.
        # A three-point one serves there, scaled to be exact on the far field.
        first = -2 if speed > 0 else 1
        index[first, np.abs(index[first] - number[first]) > 1] = -1
        offsets = x.take(index, mode="clip") - x[:, None]
        offsets[first] = np.expm1(offsets[first])
        weights = polynomials.taylor(number, number, index, 1)
        weights[1] /= (weights[1] * offsets).sum(axis=1)[:, None]
        return weights

    @cached_property
    def pieces(self) -> tuple[Floats, Integers]:
        """The interpolant on each cell, in powers of x − the cell's left node, and its nodes."""
        index = polynomials.around(np.arange(self.nodes.size - 1), self.piece, self.nodes.size)
        return polynomials.taylor(self.nodes, self.nodes[:-1], index, self.piece - 1), index

    def cell(self, x: Floats) -> Integers:
        return np.clip(np.searchsorted(self.nodes, x, "right") - 1, 0, self.nodes.size - 2)

    def weights(self, x: Floats) -> tuple[Floats, Integers]:
        """Weights of 1, ∂ₓ and ∂ₓ² at x, and the nodes that they apply to."""
        distinct, inverse = np.unique(x, return_inverse=True)
        index = polynomials.around(self.cell(distinct), self.piece, self.nodes.size)
        return polynomials.derivatives(self.nodes, distinct, index)[:, inverse], index[inverse]

    def spacing(self, x: Floats) -> Floats:
        return np.diff(self.nodes)[self.cell(x)]

    def _stencils(self) -> Integers:
        return np.arange(self.nodes.size)[:, None] + np.arange(-REACH, REACH + 1)


@dataclass(frozen=True)
class VarianceAxis:
    """Chebyshev points in η = asinh((v − centre) / width), from `least` to `cap`.

    At variance 0 the PIDE needs no condition. At any other end, one such as u_v = 0 would leave a
    boundary layer, which spoils a global polynomial everywhere, and none at all is unstable. So a
    derivative that needs a condition is continued to that end from inside.
    """

    size: int
    centre: float
    width: float
    least: float
    cap: float

    @property
    def span(self) -> float:
        """The range of η."""
        return float(np.ptp(self._mapped(np.array([self.least, self.cap]))))

    @cached_property
    def nodes(self) -> Floats:
        v = self.width * np.sinh(self._eta)
        result: Floats = self.least + (v - v[0])
        return result

    @cached_property
    def derivative(self) -> Floats:
        return self._d_eta / self._stretch

    def upwind(self, speed: Floats) -> Floats:
        """The matrix of speed·∂ᵥ. Where values come in over an end, a parabola gives the slope.

        Its points are a fixed length apart: a length that shrinks with the cells is unstable.
        """
        slopes, length = self._d_eta.copy(), self.span / 20
        for end, inwards in ((0, length), (-1, -length)):
            if speed[end] * inwards < 0:
                v = self.centre + self.width * np.sinh(self._eta[end] + inwards * np.arange(3))
                slopes[end] = np.array([-3, 4, -1]) @ self.weights(v) / (2 * inwards)
        result: Floats = speed[:, None] * slopes / self._stretch
        return result

    @cached_property
    def second_derivative(self) -> Floats:
        """At each end, u_ηη is extrapolated from the next two nodes."""
        eta, twice = self._eta, self._d_eta @ self._d_eta
        for end, near, far in ((0, 1, 2), (-1, -2, -3)):
            beyond = (eta[end] - eta[near]) / (eta[near] - eta[far])
            twice[end] = twice[near] + beyond * (twice[near] - twice[far])
        result: Floats = (twice - np.tanh(eta)[:, None] * self._d_eta) / self._stretch**2
        return result

    def weights(self, v: Floats) -> Floats:
        """The matrix that interpolates from the nodes to v."""
        gaps = self._mapped(v)[:, None] - self._eta
        terms = self._barycentric / np.where(np.abs(gaps) < 1e-100, 1e-100, gaps)
        result: Floats = terms / terms.sum(axis=1, keepdims=True)
        return result

    def spacing(self, v: Floats) -> Floats:
        cells: Floats = np.interp(v, self.nodes, np.gradient(self.nodes))
        return cells

    @cached_property
    def _eta(self) -> Floats:
        bottom = self._mapped(np.array([self.least]))
        eta: Floats = bottom + self.span * np.sin(np.linspace(0, np.pi / 2, self.size)) ** 2
        return eta

    def _mapped(self, v: Floats) -> Floats:
        return np.arcsinh((v - self.centre) / self.width)

    @cached_property
    def _stretch(self) -> Floats:
        """dv/dη, as a column."""
        column: Floats = self.width * np.cosh(self._eta)[:, None]
        return column

    @cached_property
    def _barycentric(self) -> Floats:
        weights = np.where(np.arange(self.size) % 2, -1.0, 1.0)
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def _d_eta(self) -> Floats:
        gaps = self._eta[:, None] - self._eta + np.eye(self.size)
        matrix: Floats = self._barycentric / self._barycentric[:, None] / gaps
        matrix -= np.diag(matrix.sum(axis=1))
        return matrix


class Mesh(NamedTuple):
    x: SpotAxis
    v: VarianceAxis


def normal_average(axis: SpotAxis, mean: float, std: float, at: Floats) -> Floats:
    """The matrix of u ↦ ∫ u(y) N(y; x + mean, std) dy over the mesh, for each x in `at`."""
    x, (pieces, index) = axis.nodes, axis.pieces
    offset = x[:-1, None] - at - mean  # of each cell's left node from each density's centre
    moments = normal.moments(offset, np.diff(x), std, len(pieces) - 1)
    shares = (pieces.transpose(1, 2, 0) @ moments).reshape(index.size, at.size)
    to_nodes = scipy.sparse.csc_array(
        (np.ones(index.size), index.ravel(), np.arange(index.size + 1))
    )
    matrix: Floats = (to_nodes @ shares).T
    return matrix
