"""Parts for a method of your own. Our solvers are built from the same ones.

`schemes/wide.py` uses them all. They work in x = log(S/K) and the variance v, with prices in units
of the strike, and on arrays `u[i, j]` that hold the value at `x[i]` and `v[j]`.

Only the names below are public. The modules also hold what our own solvers share.
"""

from svcj.parts.axis import Axis
from svcj.parts.extent import edges
from svcj.parts.jumps import JumpIntegral
from svcj.parts.rows import interpolate
from svcj.parts.stencils import differences
from svcj.parts.stepping import march
from svcj.parts.values import far_value, smoothed_payoff

__all__ = [
    "Axis",
    "JumpIntegral",
    "differences",
    "edges",
    "far_value",
    "interpolate",
    "march",
    "smoothed_payoff",
]
