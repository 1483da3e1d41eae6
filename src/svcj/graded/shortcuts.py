"""Points at which a barrier or early exercise cannot matter, or a knock-out is certain.

With little or no volatility the solution has sharp fronts, which no mesh follows cheaply. Away from
them, these rules give the price exactly.
"""

import math
from dataclasses import replace

import numpy as np

from svcj.fourier import lewis
from svcj.graded.contracts import Leg
from svcj.graded.tails import Tail
from svcj.model import Model
from svcj.option import Option
from svcj.support.arrays import Booleans, Floats

NEGLECTED = 1e-9  # the chance of what is taken not to happen
_DEPTH = 7 - math.log(NEGLECTED)  # the tail bounds are rough
_MARGIN = 1e-3  # a spread of options this wide bounds the chance of ending short of a barrier


def acts_as_european(leg: Leg, x: Floats, v: Floats) -> Booleans:
    """True where no path reaches a barrier, or a spot at which exercise could pay."""
    put, terms = leg.put, leg.terms
    if terms.dividends:
        return np.zeros(x.shape, bool)
    low, high = max(put.floor, terms.alive[0]), min(put.ceiling, terms.alive[1])
    if terms.has_exercise:
        low = put.highest_exercise
    z = leg.coordinate(x)
    return (Tail(put, -1)(z - low, v) > _DEPTH) & (Tail(put, 1)(high - z, v) > _DEPTH)


def ends_beyond_barrier(model: Model, option: Option, x: Floats, v: Floats) -> Booleans:
    """True where the spot is sure to be beyond a barrier at maturity."""
    assert option.barrier
    sure = np.zeros(x.shape, bool)
    flat = model.flat(option.maturity)
    forward = x + (flat.rate - flat.dividend) * option.maturity
    for level, kind, side in zip(option.barrier.range, ("call", "put"), (-1, 1), strict=True):
        if 0 < level < math.inf:
            edge = math.log(level / option.strike) + side * _MARGIN
            if (past := side * (forward - edge) > 0).any():
                bound = replace(option, kind=kind, barrier=None)
                value = lewis.exact_jet(model, bound, x[past] - edge, v[past])[0][0]
                sure[past] |= value < NEGLECTED * _MARGIN
    return sure
