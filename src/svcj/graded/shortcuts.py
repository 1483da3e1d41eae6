"""Points at which a barrier or early exercise cannot matter, or a knock-out is certain.

With little or no volatility the solution has sharp fronts, which no mesh follows cheaply. Away from
them, these rules give the price exactly.
"""

import math
from dataclasses import replace

import numpy as np

from svcj.fourier import lewis
from svcj.graded.contracts import Leg
from svcj.model import Model
from svcj.option import Option
from svcj.parts.tails import Tail
from svcj.quote import VALUE
from svcj.support.arrays import Booleans, Floats

NEGLECTED = 1e-9  # the chance of what is taken not to happen
_DEPTH = 7 - math.log(NEGLECTED)  # the tail bounds are rough, so we ask for e⁷ times less
_MARGIN = 1e-3  # in x: how far beyond a barrier `ends_beyond_barrier` puts its option's strike


def acts_as_european(leg: Leg, x: Floats, v: Floats) -> Booleans:
    """True at the points from which no path reaches a barrier, or a spot where exercise pays."""
    put, terms = leg.put, leg.terms
    if terms.dividends:
        return np.zeros(x.shape, bool)
    low, high = max(put.floor, terms.alive[0]), min(put.ceiling, terms.alive[1])
    if terms.has_exercise:
        low = put.highest_exercise
    start = leg.coordinate(x)
    down, up = start - low, high - start
    if np.all(np.minimum(down, up) < 2 * np.sqrt(v * put.memory(put.maturity))):
        return np.zeros(x.shape, bool)  # within two standard deviations, so skip the costly bounds
    return (Tail(put, -1)(down, v) > _DEPTH) & (Tail(put, 1)(up, v) > _DEPTH)


def ends_beyond_barrier(model: Model, option: Option, x: Floats, v: Floats) -> Booleans:
    """True at the points from which the spot is sure to be beyond a barrier at maturity.

    Take an upper barrier, and a put that is struck _MARGIN above it. The put pays at least about
    _MARGIN on each path that ends below the barrier, so its exact price bounds the chance of that.
    A lower barrier takes a call in the same way.
    """
    assert option.barrier
    sure = np.zeros(x.shape, bool)
    flat = model.flat(option.maturity)
    forward = x + (flat.rate - flat.dividend) * option.maturity
    lower, upper = option.barrier.range
    for level, kind, outwards in ((lower, "call", -1), (upper, "put", 1)):
        if not 0 < level < math.inf:
            continue
        strike = math.log(level / option.strike) + outwards * _MARGIN
        candidates = outwards * (forward - strike) > 0
        if candidates.any():
            bound = replace(option, kind=kind, barrier=None)
            jet, _ = lewis.exact_jet(model, bound, x[candidates] - strike, v[candidates])
            sure[candidates] |= jet[VALUE] < NEGLECTED * _MARGIN
    return sure
