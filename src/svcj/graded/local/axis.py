"""Calculus on a graded axis. It works in the node number, in which the nodes are evenly spaced."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svcj.support.arrays import Floats, Integers

# Weights on the nodes i − 2 … i + 2: for the first node, the second, and an inner one.
_FIRST = np.array([[0, 0, -18, 24, -6], [0, -4, -6, 12, -2], [1, -8, 0, 8, -1]]) / 12
_SECOND = np.array([[0, 0, 0, 0, 0], [0, 12, -24, 12, 0], [-1, 16, -30, 16, -1]]) / 12
_FOURTH = np.array([[0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [1, -4, 6, -4, 1]]) / 12
_SHORT = np.array([[0, 0, -3, 4, -1], [0, -1, 0, 1, 0], [0, 0, -3, 4, -1]]) / 2
_OTHERS = np.array([[1, 0, 0, 0], [2, 2, 1, 1], [3, 3, 3, 2]])  # of four nodes, beside each
_UPWIND_FROM, _ONE_SIDED_FROM = 4, 20  # Péclet numbers


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: Floats

    @cached_property
    def derivatives(self) -> tuple[Floats, Floats]:
        """Stencils of the first and the second derivative. At each end, the second is 0."""
        first, second = self._rows(_FIRST, -1), self._rows(_SECOND, 1)
        slope = first / self.cells[:, None]
        bend = (second * self._offsets).sum(axis=1, keepdims=True)
        return slope, (second - bend * slope) / self.cells[:, None] ** 2

    @cached_property
    def cells(self) -> Floats:
        """The spacing at each node."""
        cells: Floats = (self._rows(_FIRST, -1) * self._offsets).sum(axis=1)
        return cells

    def operator(self, diffusion: Floats, speed: Floats, kink: float = -np.inf) -> Floats:
        """Stencils of diffusion·u″ + speed·u′, with the axes (node, weight, column).

        Where transport outweighs diffusion over a cell, u′ turns into its third-order upwind form.
        Below `kink`, u may bend sharply where nothing smooths it, and u′ looks only to the right.
        """
        cells = self.cells[:, None]
        transport, spread = (speed * cells) ** 2, diffusion**2 + 1e-300
        upwind = transport / (transport + _UPWIND_FROM**2 * spread)
        # The share of u′ that takes a three-point stencil.
        short = np.zeros(transport.shape)
        below = slice(2, min(int(self.nodes.searchsorted(kink)), self.nodes.size - 2))
        if below.stop > 2:
            one_sided = (speed > 0) * transport / (transport + _ONE_SIDED_FROM**2 * spread)
            short[below] = one_sided[below]
        # Next to an end, the stencil leans inwards. Against the flow that is unstable.
        signed = np.sign(speed) * upwind
        short[1], short[-2] = np.maximum(-signed[1], 0), np.maximum(signed[-2], 0)

        shares = np.empty((len(short), 4, len(short.T)))
        shares[:, 0], shares[:, 1], shares[:, 2] = diffusion, speed * short, speed * (1 - short)
        shares[:, 3] = -signed * shares[:, 2]
        return self._parts @ shares

    def number(self, x: Floats) -> Floats:
        """The fractional node number of each point, held to the axis."""
        first, weights = self.interpolation(x)
        number: Floats = weights @ np.arange(4.0)
        number += first
        return number

    def interpolation(self, x: Floats) -> tuple[Integers, Floats]:
        """The first of four nodes for each point, and their cubic weights along a new last axis."""
        x = np.minimum(np.maximum(x, self.nodes[0]), self.nodes[-1])
        first = self.nodes[2:-2].searchsorted(x)
        four = self.nodes[np.add.outer(np.arange(4), first)]
        others = four[_OTHERS]
        weights = (x - others).prod(axis=0) / (four - others).prod(axis=0)
        return first, np.ascontiguousarray(weights.transpose(*range(1, weights.ndim), 0))

    def matrix(self, x: Floats) -> Floats:
        """The matrix that interpolates from the nodes to x."""
        first, weights = self.interpolation(x)
        matrix = np.zeros((x.size, self.nodes.size))
        np.put_along_axis(matrix, first[:, None] + np.arange(4), weights, axis=1)
        return matrix

    def spacing(self, x: Floats) -> Floats:
        spacing: Floats = np.interp(x, self.nodes, self.cells)
        return spacing

    @cached_property
    def _parts(self) -> Floats:
        """Along the last axis, stencils of u″, of u′ on three nodes and on five, and of h³u⁗/12."""
        parts = np.empty((self.nodes.size, 5, 4))
        short = self._rows(_SHORT, -1)
        parts[..., 2], parts[..., 0] = self.derivatives
        parts[..., 1] = short / (short * self._offsets).sum(axis=1, keepdims=True)
        parts[..., 3] = self._rows(_FOURTH, 1) / self.cells[:, None]
        return parts

    @cached_property
    def _offsets(self) -> Floats:
        index = np.arange(self.nodes.size)[:, None] + np.arange(-2, 3)
        return self.nodes.take(index, mode="clip") - self.nodes[:, None]

    def _rows(self, table: Floats, parity: int) -> Floats:
        rows = np.empty((self.nodes.size, 5))
        rows[:2], rows[2:-2], rows[-2:] = table[:2], table[2], parity * table[1::-1, ::-1]
        return rows


class Mesh(NamedTuple):
    x: Axis
    v: Axis
