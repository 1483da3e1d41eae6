"""The values of u that are given: at maturity, and far from the strike."""

import numpy as np

from svcj.model import Model
from svcj.option import Option
from svcj.parts.values import kreiss_kernel
from svcj.support.arrays import Floats


def payoff(option: Option, x: Floats) -> Floats:
    """In units of the strike."""
    value: Floats = np.maximum(option.sign * np.expm1(x), 0)
    return value


def smoothed_payoff(option: Option, x: Floats, h: float) -> Floats:
    """The payoff, convolved with Φ4 at the nodes whose kernel covers the strike."""
    # The strike is a node, so the integrand is smooth on each of the kernel's six unit cells.
    nodes, weights = np.polynomial.legendre.leggauss(8)
    s = (np.arange(-2.5, 3)[:, None] + nodes / 2).ravel()
    smoothed = payoff(option, x[:, None] - h * s) @ (kreiss_kernel(s) * np.tile(weights / 2, 6))
    return np.where(np.abs(x) < 2.5 * h, smoothed, payoff(option, x))


def far_field(model: Model, option: Option, tau: float) -> tuple[float, float]:
    """(cash, share) such that u → cash + share·eˣ deep in the money. On the other side u → 0."""
    growth = option.sign * np.exp(model.jump_intensity * tau)
    return -growth, growth * np.exp((model.rate - model.dividend) * tau)
