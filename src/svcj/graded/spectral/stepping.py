"""Implicit–explicit Runge–Kutta steps, for the contracts with no early exercise."""

import numpy as np

from svcj.graded.spectral.system import System
from svcj.graded.spectral.tableau import DIAGONAL, EXPLICIT, IMPLICIT, TIMES, WEIGHTS
from svcj.support import progress
from svcj.support.arrays import Floats

# Row i weighs the slopes, stored as stiff and jump slope of stage 0, then of stage 1, and so on.
_STAGES = np.stack([IMPLICIT, EXPLICIT], axis=2).reshape(len(TIMES), -1)
_UPDATE = np.repeat(WEIGHTS, 2)


def march(system: System, steps: int) -> tuple[Floats, Floats]:
    """Return u and u_τ at the end."""
    k = system.put.maturity / steps
    lu = system.stiff.resolvent(k * DIAGONAL)
    u = system.start()
    slopes = np.empty((_UPDATE.size, *u.shape))
    flat = slopes.reshape(_UPDATE.size, -1)
    for n in progress.steps(steps):
        tau = n * k
        slopes[0], slopes[1] = system.stiff(u), system.jumps(u, tau)
        for i in range(1, len(TIMES)):
            now = tau + k * TIMES[i]
            known = u + (k * _STAGES[i, : 2 * i] @ flat[: 2 * i]).reshape(u.shape)
            stage = lu.solve(system.with_edges(known, now))
            slopes[2 * i] = (stage - known) / (k * DIAGONAL)
            slopes[2 * i + 1] = system.jumps(stage, now)
        u = system.with_edges(u + (k * _UPDATE @ flat).reshape(u.shape), tau + k)
    return u, system.with_edge_rates(slopes[-2] + slopes[-1])
