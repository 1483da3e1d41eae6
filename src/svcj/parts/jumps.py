"""The jump integral  Ju = E[u(x + γ + δN + cZ, v + Z)].

N is standard normal, and Z is exponential with mean υ. Z moves along the lines x − c·v = constant.
On such lines J is a product of two averages: over N across the lines, and over Z along them. Each
is a matrix that integrates the density exactly against an interpolant, so any width works.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from svcj.model import Model
from svcj.parts import averages
from svcj.parts.axis import PIECE, Axis, as_axis
from svcj.parts.rows import Beyond, RowSampler, along_rows
from svcj.support.arrays import Floats

_REACH = 7  # standard deviations; the normal density has 1e-12 of its mass beyond


class JumpIntegral:
    """Ju, the mean of u just after a jump. Call it with u and the time to maturity.

    All its matrices are built once. The result has the shape of u, which may be flattened.

    Parameters
    ----------
    model : Model
        It gives the law of the jumps. Their intensity plays no part.
    x, v : Axis or array
        The nodes of the two axes. `u[i, j]` is the value at `x[i]` and `v[j]`.
    beyond : callable
        ``beyond(x, v, tau)`` gives u where a jump leaves the mesh in x, as `far_value` does. Above
        the top variance, u is taken to stay as it is.
    shear : float
        If the first axis is log(S/K) − shear·v, give that number.

    Examples
    --------
    >>> model = svcj.Model(
    ...     rate=0, kappa=2, theta=0.04, vol_of_vol=0.3, rho=0, jump_mean=-0.1, jump_std=0.01
    ... )
    >>> x, v = np.linspace(-1, 1, 11), np.linspace(0, 1, 6)
    >>> jumps = svcj.parts.JumpIntegral(model, x, v, beyond=lambda x, v, tau: x)
    >>> u = np.outer(x, np.ones(6))
    >>> np.allclose(jumps(u, 0.5), u - 0.1)
    True
    """

    def __init__(
        self,
        model: Model,
        x: Axis | ArrayLike,
        v: Axis | ArrayLike,
        beyond: Beyond,
        shear: float = 0.0,
    ) -> None:
        axis, variances = as_axis(x), as_axis(v).nodes
        # This is c. With no variance jumps, any lines will do, and the mesh's own are the cheapest.
        tilt = model.jump_correlation - shear if model.variance_jump_mean else 0.0
        # A line is named by its foot, the x at which it meets variance 0.
        feet, row = axis.nodes[:, None] - tilt * variances, np.arange(variances.size)
        reach = _REACH * model.jump_std
        furthest_down = min(model.jump_mean - reach, 0)
        furthest_up = max(model.jump_mean + reach, 0)
        lines = axis.extended(feet.min() + furthest_down, feet.max() + furthest_up)

        on_lines = lines.nodes[:, None] + tilt * variances
        self._onto_lines = RowSampler(axis, variances, on_lines, row, beyond)
        self._normal = averages.normal_average(
            averages.Piecewise(lines.nodes, PIECE), model.jump_mean, model.jump_std, lines.nodes
        )
        self._exponential = averages.exact_exponential_average(variances, model.variance_jump_mean)
        self._onto_mesh = along_rows(lines, feet, row, variances.size)

    def __call__(self, u: Floats, tau: float) -> Floats:
        averaged = self._normal @ self._onto_lines(u, tau) @ self._exponential.T
        result: Floats = (self._onto_mesh @ averaged.ravel()).reshape(u.shape)
        return result

    def matrix(self) -> Floats:
        """J as a dense matrix on a flattened u, if u is 0 beyond the mesh."""
        columns = self._onto_lines.matrix().T.reshape(-1, len(self._normal), len(self._exponential))
        averaged = self._normal @ columns @ self._exponential.T
        result: Floats = self._onto_mesh @ averaged.reshape(len(columns), -1).T
        return result
