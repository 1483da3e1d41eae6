"""The values that are given: the payoff at the start, and the price far from the strike."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from svcj.model import Model
from svcj.option import Option
from svcj.parts import moments
from svcj.parts.axis import Axis
from svcj.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_REACH = 3  # of the kernel Φ4, in cells


def far_value(model: Model, option: Option, x: ArrayLike, v: ArrayLike, tau: float) -> Floats:
    """The price for the far edges of a mesh: Black's, at the model's mean variance of x.

    Parameters
    ----------
    model : Model
        The dynamics. Curves count by their zero rates to the option's maturity.
    option : Option
        A put or a call. An American one is worth at least its payoff.
    x, v : float or array
        log(S/K) and the variance. They broadcast.
    tau : float
        The time to maturity.

    Returns
    -------
    ndarray
        In units of the strike.

    Examples
    --------
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
    >>> svcj.parts.far_value(model, svcj.Option("put", 100, 1), [-9, 9], 0.04, tau=1).round(3)
    array([0.951, 0.   ])
    """
    model, x = model.flat(option.maturity), np.asarray(x, float)
    rate, dividend = model.forward_rates(0)
    value = undiscounted_put(model, x, np.asarray(v, float), tau)
    if option.kind == "call":  # which is worth the put and a forward contract
        value = value + np.expm1(x + (rate - dividend) * tau)
    value = math.exp(-rate * tau) * value
    return np.maximum(value, option.sign * np.expm1(x)) if option.exercise == "american" else value


def undiscounted_put(model: Model, x: Floats, v: Floats, tau: float) -> Floats:
    """The far value of a European put, times e^(rτ). The model must have flat rates."""
    std = np.sqrt(moments.spot_variance(model, v, tau) + 1e-30)  # never 0, since we divide by it
    carry = model.drift + model.jump_intensity * model.compensator  # r − q
    # The cap keeps the forward finite, far beyond where the put is worthless.
    log_forward = np.minimum(x + carry * tau, 500)
    d = std / 2 - log_forward / std
    u: Floats = scipy.special.ndtr(d) - np.exp(log_forward) * scipy.special.ndtr(d - std)
    return u


def kreiss_kernel(s: Floats) -> Floats:
    """Φ4 of Kreiss, Thomée and Widlund. It is 0 outside [−3, 3].

    Averaging a kink with it keeps a scheme's fourth order.
    """
    distance = np.abs([s - 1, s, s + 1])
    splines = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    right, centre, left = splines  # cubic B-splines, centred on 1, 0 and −1
    kernel: Floats = 4 / 3 * centre - (right + left) / 6
    return kernel


def smoothed_payoff(option: Option, axis: Axis, offsets: ArrayLike = 0.0) -> Floats:
    """The payoff on an axis, smoothed near the strike so that its kink costs no order up to 4.

    Within three cells of the kink, it is convolved with the kernel of Kreiss, Thomée and Widlund.

    Parameters
    ----------
    option : Option
        A put or a call.
    axis : Axis
        The nodes in x = log(S/K).
    offsets : float or array
        For a sheared mesh: on row j, x is the node plus `offsets[j]`.

    Returns
    -------
    ndarray
        In units of the strike, with a row for each node and a column for each offset.

    Examples
    --------
    >>> axis = svcj.parts.Axis(-1, 1, centre=0, width=0.5, cells=20)
    >>> payoff = svcj.parts.smoothed_payoff(svcj.Option("put", 100, 1), axis)
    >>> payoff[[0, 10, 20], 0].round(3)
    array([0.632, 0.01 , 0.   ])
    """
    if not isinstance(axis, Axis):
        raise ValueError("axis must be a svcj.parts.Axis: the kernel is applied in its coordinate")

    def payoff(x: Floats) -> Floats:
        in_the_money = np.maximum(x, 0) if option.kind == "call" else np.minimum(x, 0)
        return np.abs(np.expm1(in_the_money))

    offset = np.atleast_1d(np.asarray(offsets, float))
    to_kink = (axis.to_xi(-offset) - axis.xi[:, None]) / axis.h  # in cells
    i, j = np.nonzero(np.abs(to_kink) < _REACH)
    # The integrand is smooth between the kernel's knots and the kink: Gauss's rule on each piece.
    knots = np.tile(np.arange(-_REACH, _REACH + 1.0), (i.size, 1))
    ends = np.sort(np.column_stack([knots, to_kink[i, j]]))[:, :, None]
    lengths = np.diff(ends, axis=1)
    t = ends[:, :-1] + lengths * (1 + _NODES) / 2
    values = payoff(axis.from_xi(axis.xi[i, None, None] + axis.h * t) + offset[j, None, None])

    u = payoff(axis.nodes[:, None] + offset)
    u[i, j] = (lengths * _WEIGHTS / 2 * kreiss_kernel(t) * values).sum(axis=(1, 2))
    return u
