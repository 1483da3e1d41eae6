"""A scheme is a stencil, a quadrature rule, a start and a declared order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svcj.support import checks
from svcj.support.arrays import Floats, Integers
from svcj.uniform import stencils


def simpson(offset: Integers) -> Floats:
    """Weights 2/3, 4/3, 2/3, … in units of h, anchored at the evaluation point."""
    return np.where(offset % 2, 4 / 3, 2 / 3)


def trapezoid(offset: Integers) -> Floats:
    return np.ones(offset.shape)


@dataclass(frozen=True)
class Scheme:
    """A stencil and a quadrature rule, on implicit–explicit Crank–Nicolson steps.

    `stencil(rho, b, c, q, h)` returns the operators on u and on w, as `stencils.central` does.
    `quadrature(offsets)` gives the weights of the jump sum, in units of h. The first
    `damped_steps` steps are each two implicit Euler half steps, after Rannacher.
    """

    order: int
    stencil: Callable[..., tuple[stencils.Stencil, stencils.Stencil]]
    quadrature: Callable[[Integers], Floats]
    damped_steps: int = 0
    name: str = "custom"

    def __post_init__(self) -> None:
        if not (isinstance(self.order, int) and self.order >= 1):
            raise ValueError(f"order is {self.order!r}: give a whole number, such as 2 or 4")
        if not (callable(self.stencil) and callable(self.quadrature)):
            raise ValueError("stencil and quadrature must be functions: see help(svcj.Scheme)")


# A scheme that is entered here is known to the config, the figures and the paper.
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(name="hoc", order=4, stencil=stencils.compact, quadrature=simpson),
        Scheme(
            name="central", order=2, stencil=stencils.central, quadrature=trapezoid, damped_steps=2
        ),
    )
}


def named(scheme: str | Scheme) -> Scheme:
    return (
        scheme if isinstance(scheme, Scheme) else SCHEMES[checks.choice("scheme", scheme, SCHEMES)]
    )
