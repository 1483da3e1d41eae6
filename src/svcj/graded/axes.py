"""The spectral solver's axes: local polynomials in x, and one Chebyshev polynomial in v."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.parts import polynomials
from svcj.parts.averages import Piecewise
from svcj.support.arrays import Floats, Integers

REACH = 3  # stencils span this many nodes on each side, which gives sixth order
_PARABOLA_DIVISOR = 20  # see `VarianceAxis.upwind`


@dataclass(frozen=True)
class SpotAxis(Piecewise):
    """Uneven nodes in x. On each cell, the interpolant is a polynomial through the nearest nodes.

    A stencil has weights on the nodes i − REACH … i + REACH, which are 0 beyond the axis.
    """

    piece: int = 2 * REACH + 2  # nodes in each piece of the interpolant

    def differences(self) -> Floats:
        """The stencils of 1, ∂ₓ and ∂ₓ², with the axes (derivative, node, weight)."""
        return polynomials.derivatives(self.nodes, self.nodes, self._stencils())

    def upwind(self, speed: float) -> Floats:
        """The stencils of 1 and ∂ₓ for a term speed·u_x, without their last node downwind.

        In u_τ = speed·u_x, values come from the right if the speed is positive. We differentiate in
        the node number and divide by the spacing, since a stencil fitted in x can be unstable.
        """
        x, index = self.nodes, self._stencils()
        number = np.arange(float(x.size))
        downwind, next_to_inflow = (0, -2) if speed > 0 else (-1, 1)
        index[:, downwind] = polynomials.UNUSED
        offsets = x.take(index, mode="clip") - x[:, None]
        # Next to the edge where values come in, the stencil would lean downwind, and give a pivot
        # of the wrong sign. Three points serve there, scaled to be exact for eˣ, the far field.
        too_far = np.abs(index[next_to_inflow] - number[next_to_inflow]) > 1
        index[next_to_inflow, too_far] = polynomials.UNUSED
        offsets[next_to_inflow] = np.expm1(offsets[next_to_inflow])
        weights = polynomials.taylor(number, number, index, 1)
        weights[1] /= (weights[1] * offsets).sum(axis=1)[:, None]
        return weights

    def weights(self, x: Floats) -> tuple[Floats, Integers]:
        """Weights of 1, ∂ₓ and ∂ₓ² at the points x, and the nodes that they apply to."""
        distinct, inverse = np.unique(x, return_inverse=True)
        index = polynomials.around(self.cell(distinct), self.piece, self.nodes.size)
        return polynomials.derivatives(self.nodes, distinct, index)[:, inverse], index[inverse]

    def spacing(self, x: Floats) -> Floats:
        """The width of the cell at each point."""
        return np.diff(self.nodes)[self.cell(x)]

    def _stencils(self) -> Integers:
        return np.arange(self.nodes.size)[:, None] + np.arange(-REACH, REACH + 1)


@dataclass(frozen=True)
class VarianceAxis:
    """Chebyshev points in η = asinh((v − centre) / width), for v from `least` to `cap`.

    At variance 0 the PIDE needs no boundary condition. At any other end, one such as u_v = 0 would
    leave a boundary layer, which spoils a global polynomial everywhere, and having none is
    unstable. So a derivative that needs a condition is extrapolated to that end from inside.
    """

    size: int
    centre: float
    width: float
    least: float
    cap: float

    @property
    def span(self) -> float:
        """The length of the axis in η."""
        return float(np.ptp(self._mapped(np.array([self.least, self.cap]))))

    @cached_property
    def nodes(self) -> Floats:
        from_centre = self.width * np.sinh(self._eta)
        result: Floats = self.least + (from_centre - from_centre[0])  # the first is `least` exactly
        return result

    @cached_property
    def derivative(self) -> Floats:
        """The matrix of ∂ᵥ."""
        return self._d_eta / self._stretch

    def upwind(self, speed: Floats) -> Floats:
        """The matrix of speed·∂ᵥ. Where values come in over an end, a parabola gives the slope.

        Its three points are a fixed part of the axis apart. A distance that shrank with the cells
        would be unstable.
        """
        slopes, length = self._d_eta.copy(), self.span / _PARABOLA_DIVISOR
        for end, inwards in ((0, length), (-1, -length)):
            if speed[end] * inwards < 0:
                v = self.centre + self.width * np.sinh(self._eta[end] + inwards * np.arange(3))
                slopes[end] = np.array([-3, 4, -1]) @ self.weights(v) / (2 * inwards)
        result: Floats = speed[:, None] * slopes / self._stretch
        return result

    @cached_property
    def second_derivative(self) -> Floats:
        """The matrix of ∂ᵥ². At each end, u_ηη is extrapolated linearly from the next two nodes."""
        eta, d_eta_eta = self._eta, self._d_eta @ self._d_eta
        for end, near, far in ((0, 1, 2), (-1, -2, -3)):
            beyond = (eta[end] - eta[near]) / (eta[near] - eta[far])
            d_eta_eta[end] = d_eta_eta[near] + beyond * (d_eta_eta[near] - d_eta_eta[far])
        # The chain rule, with v_ηη / v_η = tanh η.
        result: Floats = (d_eta_eta - np.tanh(eta)[:, None] * self._d_eta) / self._stretch**2
        return result

    def weights(self, v: Floats) -> Floats:
        """The matrix that interpolates from the nodes to v, by the barycentric formula."""
        gaps = self._mapped(v)[:, None] - self._eta
        gaps = np.where(np.abs(gaps) < 1e-100, 1e-100, gaps)  # on a node, its term outweighs all
        terms = self._barycentric / gaps
        result: Floats = terms / terms.sum(axis=1, keepdims=True)
        return result

    def spacing(self, v: Floats) -> Floats:
        """The width of a cell at each point."""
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
        """The barycentric weights of Chebyshev points."""
        weights = np.where(np.arange(self.size) % 2 == 0, 1.0, -1.0)
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def _d_eta(self) -> Floats:
        """The matrix of ∂/∂η. Its diagonal is set so that a constant has the derivative 0."""
        gaps = self._eta[:, None] - self._eta + np.eye(self.size)
        matrix: Floats = self._barycentric / self._barycentric[:, None] / gaps
        matrix -= np.diag(matrix.sum(axis=1))
        return matrix


class SpectralMesh(NamedTuple):
    x: SpotAxis
    v: VarianceAxis


moved.keep_old_names(__name__)
