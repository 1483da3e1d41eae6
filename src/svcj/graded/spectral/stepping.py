"""The spectral solver's time steps, by an implicit–explicit Runge–Kutta method.

The differential part is stiff, and is taken implicitly. The jump term is dense but mild, and is
taken explicitly. Each stage solves with the same matrix, which is factorised once.
"""

import numpy as np

from svcj.graded.spectral.system import System
from svcj.parts.tableau import DIAGONAL, EXPLICIT, IMPLICIT, TIMES, WEIGHTS
from svcj.support import progress
from svcj.support.arrays import Floats

# Stage i has two slopes. We store its stiff one at 2i and its jump one at 2i + 1, and interleave
# the coefficients in the same way, so that one product combines all the slopes.
_STAGE_WEIGHTS = np.stack([IMPLICIT, EXPLICIT], axis=2).reshape(len(TIMES), -1)
_STEP_WEIGHTS = np.repeat(WEIGHTS, 2)


def march(system: System, steps: int) -> tuple[Floats, Floats]:
    """Take equal steps from maturity, and return today's u and u_τ."""
    k = system.put.maturity / steps
    factors = system.stiff.resolvent(k * DIAGONAL)
    u = system.start()
    slopes = np.empty((_STEP_WEIGHTS.size, *u.shape))
    flat_slopes = slopes.reshape(_STEP_WEIGHTS.size, -1)

    def change(weights: Floats) -> Floats:
        """k times the weighted sum of the first slopes."""
        return (k * weights @ flat_slopes[: weights.size]).reshape(u.shape)

    for n in progress.steps(steps):
        tau = n * k
        slopes[0], slopes[1] = system.stiff(u), system.jumps(u, tau)
        for i in range(1, len(TIMES)):
            now = tau + k * TIMES[i]
            known = system.with_edges(u + change(_STAGE_WEIGHTS[i, : 2 * i]), now)
            stage = factors.solve(known)  # stage = known + k·DIAGONAL·stiff(stage)
            slopes[2 * i] = (stage - known) / (k * DIAGONAL)
            slopes[2 * i + 1] = system.jumps(stage, now)
        u = system.with_edges(u + change(_STEP_WEIGHTS), tau + k)
    # The last stage lies at the end of the step, so its two slopes add up to u_τ.
    return u, system.with_edge_rates(slopes[-2] + slopes[-1])
