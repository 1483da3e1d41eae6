"""Time steps for an American put:  M (u_τ − m − λ(Ju − u)) = A u,  with u at least the payoff.

The *multiplier* m is the source that holds u up where exercise is best. Each step solves with a
guess of m, and then corrects u and m at each node, after Ikonen and Toivanen (2004). The exercise
boundary holds the order near 2, so the steps are BDF3's, which take one solve each:

    u(τ) − (6k/11) u_τ(τ) = (18 u(τ − k) − 9 u(τ − 2k) + 2 u(τ − 3k)) / 11.

m never exceeds what exercise earns. Without that bound, the first step would cut off the dips of
the smoothed payoff, and cost even an option that is never exercised its order.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from svcj.parts.implicit import ImplicitSystem
from svcj.sheared.equation import Equation
from svcj.sheared.jumps import JumpTerm
from svcj.sheared.mesh import Mesh
from svcj.sheared.operators import Sparse
from svcj.sheared.start import smoothed_payoff
from svcj.sheared.stepping import edge_values
from svcj.support.arrays import Floats

_IMPLICIT = 6 / 11  # BDF3's weight of u_τ, for a step of 1
_EULER_STEPS = 4  # which reach far enough for BDF3 to look back
_SHORT_STEPS, _LONG_STEPS = 6, 10  # at level 0
_STEPS_A_YEAR, _STEPS_A_JUMP = 4, 2  # further long steps at level 0
_GROWTH = 4  # a long step is so many short ones


class Phase(NamedTuple):
    """Equal steps that share one factorisation."""

    steps: int
    k: float  # their length
    is_euler: bool = False


def phases(equation: Equation, level: int) -> list[Phase]:
    """Short steps, as the boundary moves fastest just before maturity, and then long ones."""
    a_year = _STEPS_A_YEAR + _STEPS_A_JUMP * equation.model.jump_intensity
    short = _SHORT_STEPS * 2**level
    long = math.ceil((_LONG_STEPS + a_year * equation.maturity) * 2**level)
    k = equation.maturity / (_EULER_STEPS * _IMPLICIT + short + _GROWTH * long)
    # Backward Euler starts. At this length, it shares its matrix with the short steps.
    return [Phase(_EULER_STEPS, _IMPLICIT * k, True), Phase(short, k), Phase(long, _GROWTH * k)]


def march(
    equation: Equation,
    mesh: Mesh,
    mass: Sparse,
    stiffness: Sparse,
    phases: Sequence[Phase],
    remainder: Sparse | None = None,
) -> Floats:
    """Today's u, flattened. The `remainder` is taken at the extrapolated u, as the jumps are."""
    z, v = (nodes.ravel() for nodes in mesh.nodes)
    edge, on_edges = np.flatnonzero(mass.diagonal() == 0), edge_values(equation, mesh, mass)
    jump_term = JumpTerm(equation, mesh) if equation.model.jump_intensity else None

    tau, u = 0.0, smoothed_payoff(equation, mesh).ravel()
    past = deque([(tau, u)], maxlen=2 * _GROWTH + _EULER_STEPS)
    m = m_before = equation.exercise(z, v, tau).earnings
    system = None
    for steps, k, is_euler in phases:
        c = k if is_euler else _IMPLICIT * k
        if system is None or system.c != c:
            system = ImplicitSystem(mass, stiffness, c, remainder)
        for _ in range(steps):
            u_2, u_3 = (u, u) if is_euler else (_at(past, tau - k), _at(past, tau - 2 * k))
            known, guess = (18 * u - 9 * u_2 + 2 * u_3) / 11, 3 * (u - u_2) + u_3
            tau += k
            payoff, earnings = equation.exercise(z, v, tau)
            m_guess = np.minimum(np.maximum(2 * m - m_before, 0), earnings)

            sources = m_guess + jump_term(guess, tau) if jump_term else m_guess
            right = mass @ (known + c * sources)
            right[edge] = on_edges(tau)
            held = system.solve(right, guess, sweeps=1) - c * m_guess

            m_before, m = m, np.minimum(np.maximum((payoff - held) / c, 0), earnings)
            u = held + c * m
            past.append((tau, u))
    return u


def _at(past: Sequence[tuple[float, Floats]], tau: float) -> Floats:
    """u at an earlier time. Only just after the Euler steps does that fall between two steps."""
    for (later, u_later), (earlier, u_earlier) in pairwise(reversed(past)):
        if math.isclose(tau, earlier):
            return u_earlier
        if tau > earlier:
            return u_earlier + (tau - earlier) / (later - earlier) * (u_later - u_earlier)
    raise AssertionError("the past is kept for as long as BDF3 looks back")
