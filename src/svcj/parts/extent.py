"""Where a mesh may end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svcj.model import Model
from svcj.option import Option
from svcj.parts import domain, put
from svcj.support import checks


class Edges(NamedTuple):
    """x = log(S/K) from `left` to `right`, and the variance from 0 to `top`."""

    left: float
    right: float
    top: float


def edges(
    model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, leak: float = 1e-7
) -> Edges:
    """A domain whose edges hardly change the European prices at some points.

    Bounds on the model's tails place the edges. The range of x serves a mesh that rests, and one
    that moves with the drift `model.drift`.

    Parameters
    ----------
    model : Model
        The dynamics.
    option : Option
        Only its strike and its maturity count.
    spot, variance : float or array
        The points at which prices are wanted.
    leak : float
        The error that the edges may cause, in units of the strike.

    Returns
    -------
    Edges
        `left` and `right` in x = log(S/K), and the `top` variance. That top suits a mesh whose last
        row holds the equation, or is extrapolated. Under the far value, take 1.5 times as much.

    Examples
    --------
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
    >>> left, right, top = svcj.parts.edges(model, svcj.Option("put", 100, 1), 100, 0.04)
    >>> left < -1 < 0.5 < right, top > 0.1
    (True, True)
    """
    spots, variances = checks.points(spot, variance)
    leak = checks.number("leak", leak, 0, 0.5, open=True)
    plain = put.vanilla(model.flat(option.maturity), option.maturity)
    # The bounds are for a frame that drifts with the spot. A mesh at rest must hold that frame both
    # at maturity and today.
    drift = plain.frame * option.maturity
    x = np.log(spots / option.strike)
    left, right, _, top = domain.choose(plain, x.ravel() + drift, variances.ravel(), leak)
    return Edges(min(left, left - drift), max(right, right - drift), top)
