"""The one rule that chooses the domain and the stretching.

Its constants were fitted to 24 seeded models. The error is
flat around them. `benchmarks/sheared.py` tries the rule on other models.
"""

import math
from typing import NamedTuple

import numpy as np

from svcj.parts import domain, put
from svcj.parts.axis import Axis
from svcj.sheared.equation import Equation
from svcj.support.arrays import Floats

_CELLS_IN_Z, _CELLS_IN_V = 20, 10  # at level 0
# The error that the far edges may cause, in units of the strike. Beyond level 3 it falls as the
# scheme's own error does.
_LEAK = 1e-7
# The tail bounds' cap on the variance is meant for a mesh that extrapolates across it. Black's
# price there is cruder, and needs a higher top.
_HEADROOM = 1.5
_EVEN = 1e4  # a width of so many times an axis's length makes its cells equal to within 1e-8
_NARROWEST = 1e-4  # the least width, as a share of the axis's length, for a model with no scale

# The width of each axis's fine part is a sum of two lengths, with these weights. The first length
# is that on which the price bends at variance 0. The second reaches to the highest variance asked
# for.
_Z_WIDTH_PER_ROUNDING = 2.0
_Z_WIDTH_PER_SHEARED_VARIANCE = 0.2
_V_WIDTH_PER_INFLOW = 0.9
_V_WIDTH_PER_VARIANCE = 0.05


class Mesh(NamedTuple):
    z: Axis
    v: Axis

    @property
    def nodes(self) -> tuple[Floats, Floats]:
        """z and v at each node, in arrays with a row for each z."""
        z, v = np.meshgrid(self.z.nodes, self.v.nodes, indexing="ij")
        return z, v


def choose(equation: Equation, x: Floats, v: Floats, level: int, stretch: bool) -> Mesh:
    """A mesh for today's prices at the points (x, v)."""
    model, maturity, shear = equation.model, equation.maturity, equation.shear
    highest = float(v.max())
    total_inflow = equation.inflow * maturity  # κθT

    # The tail bounds give a range of x + μτ, which is z + s(v + κθτ). The range of z holds it at
    # all times, on the rows that paths are likely to visit.
    plain, leak = put.vanilla(model, maturity), _LEAK / 16 ** max(level - 3, 0)
    left, right, _, cap = domain.choose(plain, x + model.drift * maturity, v, leak)
    top = _HEADROOM * cap
    furthest_shift = -shear * (max(cap / 2, highest) + total_inflow)
    low, high = left + min(furthest_shift, 0), right + max(furthest_shift, 0)

    # The price is least smooth at variance 0. There the kink moves from z = 0 to z = −sκθT, and
    # the variance that flows in rounds it off. The points' own rows need a share of the nodes too.
    z_centre = -shear * total_inflow / 2
    z_width = _Z_WIDTH_PER_ROUNDING * _rounding(equation)
    z_width += _Z_WIDTH_PER_SHEARED_VARIANCE * abs(shear) * highest
    v_width = _V_WIDTH_PER_INFLOW * equation.inflow * equation.memory(maturity)
    v_width += _V_WIDTH_PER_VARIANCE * highest

    def axis(low: float, high: float, centre: float, width: float, cells: int) -> Axis:
        width = max(width, _NARROWEST * (high - low)) if stretch else _EVEN * (high - low)
        return Axis(low, high, centre, width, cells * 2**level)

    return Mesh(
        axis(low, high, z_centre, z_width, _CELLS_IN_Z), axis(0, top, 0, v_width, _CELLS_IN_V)
    )


def _rounding(equation: Equation) -> float:
    """The length in z over which today's price bends at variance 0.

    That is the spread of x if the variance keeps to its mean. With a large σ it mostly stays much
    lower, and the length is √(1 − ρ²) κθT/σ.
    """
    model, maturity = equation.model, equation.maturity
    spread = math.sqrt(equation.total_variance(0, maturity))
    if model.vol_of_vol == 0:
        return spread
    return min(spread, math.sqrt(1 - model.rho**2) * equation.inflow * maturity / model.vol_of_vol)
