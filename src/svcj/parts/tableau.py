"""The coefficients of ARK4(3)6L[2]SA, a Runge–Kutta method of Kennedy and Carpenter (2003).

It has six stages and is of fourth order. Its implicit part is L-stable, and has the same value all
along its diagonal, so that one factorisation serves every stage. Row i of `IMPLICIT` and of
`EXPLICIT` weighs the slopes that make stage i, which lies at the share `TIMES[i]` of the step.
`WEIGHTS` makes the step from the slopes of both parts.
"""

import numpy as np

from svcj.support.arrays import Floats


def _lower(*rows: list[float]) -> Floats:
    """A square matrix from the rows of its lower triangle."""
    return np.array([row + [0.0] * (len(rows) - len(row)) for row in rows])


DIAGONAL = 1 / 4
IMPLICIT = _lower(
    [],
    [1 / 4, 1 / 4],
    [8611 / 62500, -1743 / 31250, 1 / 4],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, 1 / 4],
    [
        15267082809 / 155376265600,
        -71443401 / 120774400,
        730878875 / 902184768,
        2285395 / 8070912,
        1 / 4,
    ],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, 1 / 4],
)
EXPLICIT = _lower(
    [],
    [1 / 2],
    [13861 / 62500, 6889 / 62500],
    [
        -116923316275 / 2393684061468,
        -2731218467317 / 15368042101831,
        9408046702089 / 11113171139209,
    ],
    [
        -451086348788 / 2902428689909,
        -2682348792572 / 7519795681897,
        12662868775082 / 11960479115383,
        3355817975965 / 11060851509271,
    ],
    [
        647845179188 / 3216320057751,
        73281519250 / 8382639484533,
        552539513391 / 3454668386233,
        3354512671639 / 8306763924573,
        4040 / 17871,
    ],
)
WEIGHTS = IMPLICIT[-1]
TIMES = IMPLICIT.sum(axis=1)
