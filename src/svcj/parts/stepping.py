"""Time steps of fourth order."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from svcj.parts.implicit import ImplicitSystem
from svcj.parts.rows import Sparse
from svcj.parts.tableau import DIAGONAL, EXPLICIT, IMPLICIT, TIMES, WEIGHTS
from svcj.support.arrays import Booleans, Floats

_SWEEPS = 2  # in each stage; one is too few where the correlation is strong


def march(
    operator: Sparse,
    start: Floats,
    maturity: float,
    steps: int,
    on_edge: Booleans,
    edge_values: Callable[[float], Floats],
    explicit: Callable[[Floats, float], Floats] | None = None,
) -> Floats:
    """Solve  u_τ = A u + f(u, τ)  from τ = 0 to the maturity, in equal steps.

    The method is Kennedy and Carpenter's additive Runge–Kutta method of fourth order. It is
    implicit in A and explicit in f. Being L-stable it needs no damped start, and all its stages
    share one factorisation.

    Parameters
    ----------
    operator : sparse array
        A, which acts on the flattened u. Its rows on the edges are ignored.
    start : ndarray
        u at τ = 0.
    maturity : float
        The last τ.
    steps : int
        If f is the jump term, take at least half as many as there are expected jumps.
    on_edge : ndarray of bool
        The nodes at which u is given, in the shape of `start`.
    edge_values : callable
        ``edge_values(tau)`` gives `u[on_edge]`.
    explicit : callable, optional
        ``explicit(u, tau)`` gives f, for a flattened u.

    Returns
    -------
    ndarray
        u at the maturity, in the shape of `start`.

    Examples
    --------
    >>> from scipy import sparse
    >>> decay, last = -sparse.eye_array(2), np.array([False, True])
    >>> svcj.parts.march(decay, np.ones(2), 1.0, 8, last, lambda tau: tau).round(5)
    array([0.36788, 1.     ])
    """
    inside = scipy.sparse.diags_array(~np.ravel(on_edge), dtype=float, format="csr")
    u = runge_kutta(
        inside, inside @ operator, np.ravel(start), maturity, steps, edge_values, explicit
    )
    return u.reshape(np.shape(start))


def runge_kutta(
    mass: Sparse,
    stiffness: Sparse,
    u: Floats,
    maturity: float,
    steps: int,
    edge_values: Callable[[float], Floats],
    explicit: Callable[[Floats, float], Floats] | None,
    remainder: Sparse | None = None,
) -> Floats:
    """As `march`, for  M u_τ = (A + C) u + M f.  `ImplicitSystem` describes the three matrices."""
    k, edge = maturity / steps, np.flatnonzero(mass.diagonal() == 0)
    system = ImplicitSystem(mass, stiffness, k * DIAGONAL, remainder)
    whole = stiffness if remainder is None else stiffness + remainder

    implicit_terms, explicit_terms = np.zeros((2, TIMES.size, u.size))  # at each stage
    for n in range(steps):
        stage, implicit_terms[0] = u, whole @ u
        for i, tau in enumerate(k * (n + TIMES)):
            if i > 0:
                known = mass @ (u + k * EXPLICIT[i, :i] @ explicit_terms[:i])
                known += k * IMPLICIT[i, :i] @ implicit_terms[:i]
                known[edge] = edge_values(tau)
                stage = system.solve(known, stage, _SWEEPS)
                # This is (A + C)·stage, by the stage's equation. The product itself would magnify
                # what the sweeps have left.
                implicit_terms[i] = (mass @ stage - known) / (k * DIAGONAL)
            if explicit:
                explicit_terms[i] = explicit(stage, tau)
        # The last stage already has the final weights of the implicit terms.
        u = stage + k * (WEIGHTS - EXPLICIT[-1]) @ explicit_terms
        u[edge] = stage[edge]
    return u
