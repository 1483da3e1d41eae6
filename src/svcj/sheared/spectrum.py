"""Whether the scheme is stable on a given mesh, by the eigenvalues of its dense matrices.

We have no proof of stability, so we compute it. The work grows with the cube of the nodes.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from svcj.model import Model
from svcj.option import Option
from svcj.parts.implicit import ImplicitSystem
from svcj.parts.jumps import JumpIntegral
from svcj.parts.tableau import DIAGONAL
from svcj.sheared import mesh, solver, stepping
from svcj.support.threads import one_thread


class Spectrum(NamedTuple):
    growth: float  # the largest real part of an eigenvalue of M⁻¹(A + C) + λ(J − 1), per year
    contraction: float  # the spectral radius of one sweep; 0 if there is nothing to iterate on
    is_wide: bool  # whether the solver gives up the sweeps, and factorises the wide matrix


def spectrum(
    model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, level: int
) -> Spectrum:
    """Of the equations that `solver.price` solves for a European option, without the far edges."""
    equation, x, v = solver.as_a_put(model, option, spot, variance)
    grid = mesh.choose(equation, x, v, level, stretch=True)
    with one_thread():
        matrices = solver.matrices(equation, grid)
        unknown = np.flatnonzero(matrices.mass.diagonal())
        mass, narrow = (matrix[unknown][:, unknown].toarray() for matrix in matrices[:2])
        remainder = np.zeros_like(mass)
        contraction, is_wide = 0.0, False
        if matrices.remainder is not None:
            remainder = matrices.remainder[unknown][:, unknown].toarray()
            c = DIAGONAL * option.maturity / stepping.count(equation, level)
            sweep = np.linalg.solve(mass - c * narrow, c * remainder)
            contraction = float(np.abs(scipy.linalg.eigvals(sweep)).max())
            is_wide = not ImplicitSystem(*matrices[:2], c, matrices.remainder).iterates
        operator = np.linalg.solve(mass, narrow + remainder)
        if model.jump_intensity:
            integral = JumpIntegral(equation.model, *grid, equation.far_value, equation.shear)
            jumps = integral.matrix()[np.ix_(unknown, unknown)]
            operator += model.jump_intensity * (jumps - np.eye(unknown.size))
        return Spectrum(float(scipy.linalg.eigvals(operator).real.max()), contraction, is_wide)
