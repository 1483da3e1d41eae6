"""Growing modes of M⁻¹A. The PIDE has none, so one that grows is an error that no step cures.

No coefficient depends on x, so each wave number in x leaves a small eigenvalue problem in y.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from svcj.model import Model
from svcj.support.arrays import Complexes
from svcj.uniform import operators
from svcj.uniform.grid import Discretisation
from svcj.uniform.schemes import SCHEMES, Scheme

_WAVES = np.pi * np.linspace(0, 1, 13) ** 1.5  # in radians a step
_STRIP = 24  # rows; growth comes from the rules on the edges, and from the drift next to them


def growth_rate(model: Model, scheme: Scheme, grid: Discretisation) -> float:
    """The largest real part of an eigenvalue, in units of 1/year."""
    # It depends on neither the width nor the steps, so many solves share it.
    rate = _remembered if scheme in SCHEMES.values() else _growth_rate
    return rate(model, scheme, replace(grid, x_max=3 * grid.h, mesh_ratio=1))


def _growth_rate(model: Model, scheme: Scheme, grid: Discretisation) -> float:
    found = operators.assemble(model, scheme, grid)
    ny = grid.shape[1]
    ruled = np.array(found.ruled) % ny
    free = np.setdiff1d(np.arange(ny), ruled)
    # The ruled rows follow from the others.
    blocks = np.array([found.mass, found.stiffness])[:, :, free]
    extension = -np.linalg.solve(
        found.edges[np.ix_(ruled, ruled)], found.edges[np.ix_(ruled, free)]
    )
    blocks = blocks[..., free] + blocks[..., ruled] @ extension
    phases = np.exp(1j * np.outer(_WAVES, [-1, 0, 1]))

    def rate(rows: slice) -> float:
        mass, stiffness = (np.tensordot(phases, part[:, rows, rows], 1) for part in blocks)
        return _largest(mass, stiffness)

    if (
        free.size > _STRIP
        and (edges := max(rate(slice(_STRIP)), rate(slice(-_STRIP, None)))) < 1e-3
    ):
        return edges
    return rate(slice(None))  # a cut may add growth of its own


_remembered = lru_cache(maxsize=256)(_growth_rate)


def _largest(mass: Complexes, stiffness: Complexes) -> float:
    try:
        return float(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real.max())
    except np.linalg.LinAlgError:
        return math.inf


def width(model: Model, maturity: float, variance: float = 0) -> float:
    """The scale on which the price varies in x: its transform decays like exp(−width·|ω|)."""
    level = variance + model.kappa * model.theta * maturity
    return math.sqrt(1 - model.rho**2) * level / model.vol_of_vol
