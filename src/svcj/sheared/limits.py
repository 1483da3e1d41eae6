"""How far the scheme shears, and what it refuses."""

import math
from dataclasses import replace

import numpy as np

from svcj import moved
from svcj.sheared.equation import Equation
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal

MOST_LEVEL = 6  # 1281 × 641 nodes
SHEAR_CAP = 0.5  # the shear is cut back until its shear number is at most this
MOST_JUMPS = 100.0  # expected until maturity; the jumps are explicit, so each costs time steps
# By how much of the strike a put may leave its bounds before the solve counts as blown up. A coarse
# mesh may overshoot in its far corners, and yet be right at the points asked for.
_MARGIN_AT_POINTS = 0.05
_MARGIN_AT_NODES = 10.0


def shear_number(equation: Equation, highest: float) -> float:
    """How far the shear moves the kink in z, in units of the spread of x that rounds it off.

    The kink moves by s·v across the rows up to the highest variance asked for, and further as the
    drift and the jumps add variance. The mesh must resolve all of that way, which is long if σ is
    small.
    """
    way = abs(equation.shear) * (highest + equation.sources * equation.maturity)
    return way / math.sqrt(equation.total_variance(highest, equation.maturity)) if way else 0.0


def require_settings(level: object, **switches: object) -> None:
    """Refuse a level out of range, and a switch that is neither true nor false."""
    if not checks.is_whole(level, MOST_LEVEL):
        raise Refusal(f"level is {level!r}: give a whole number from 0 to {MOST_LEVEL}", "level")
    for name, value in switches.items():
        if not isinstance(value, bool | np.bool_):
            raise Refusal(f"{name} is {value!r}: give true or false", name)


def capped(equation: Equation, highest: float) -> Equation:
    """With as much of its shear as keeps the kink on the fine cells, for variances to `highest`."""
    number = shear_number(equation, highest)
    return replace(equation, rho=equation.rho * SHEAR_CAP / max(number, SHEAR_CAP))


def require_suitable(equation: Equation, highest: float) -> None:
    """Refuse a model with too many jumps. The `highest` variance plays no part."""
    if (jumps := equation.model.jump_intensity * equation.maturity) > MOST_JUMPS:
        raise Refusal(
            f"jump_intensity * maturity is {jumps:g}, and sheared takes at most {MOST_JUMPS:g} "
            "expected jumps: use graded",
            "jump_intensity",
            "maturity",
        )


def require_bounded(at_nodes: Floats, at_points: Floats, level: int) -> None:
    """An undiscounted put of strike 1 lies between 0 and 1. NaN fails the comparisons too."""
    for u, margin in ((at_nodes, _MARGIN_AT_NODES), (at_points, _MARGIN_AT_POINTS)):
        if not (u.min() > -margin and u.max() < 1 + margin):
            raise Refusal(
                f"the sheared solve blew up at level {level}: use a higher level, or graded",
                "level",
            )


moved.keep_old_names(__name__)
