"""Second-order differences on sinh meshes, with IMEX-CNAB steps.

This is the field's usual method, and an example to copy. Take the strike K as the unit, and write
s = S/K, x = log s, v for the variance and τ for the time to maturity. The price u solves

    u_τ = A u + λ J u
    A u = ½ v (u_xx − u_x) + μ u_x + ρσ v u_xv + ½ σ² v u_vv + κ(θ − v) u_v − (r + λ) u
    J u = E[u(x + Y, v + Z)]

where μ is `model.drift`, and Y and Z are the jumps that `svcj.Model` describes. The meshes follow
in 't Hout and Foulon (2010), the steps Salmi, Toivanen and von Sydow (2014), and early exercise
Ikonen and Toivanen (2004). The array u[i, j] holds the price at s[i] and v[j].
"""

import math
from dataclasses import replace
from numbers import Integral, Real

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, RectBivariateSpline
from scipy.sparse.linalg import splu
from scipy.special import exprel, ndtr, roots_laguerre

ORDER = 2
MOST_LEVEL = 7  # The factors of the next level would take over 16 GB.
# The effort at level 0. Each level doubles it.
SPOT_CELLS = 20
VARIANCE_CELLS = 10
TIME_STEPS = 6  # With these, the error in time is a small part of the error in space.
STEPS_A_YEAR = 4  # With early exercise. Its splitting errs in proportion to the length of a step.
JUMP_NODES = 2  # of the quadrature over the variance's jump


def price(model, option, spot, variance, level, stretch=0.15):
    """Today's prices in currency. `spot` and `variance` are arrays of one shape, as is the result.

    Level 0 has 21 × 11 nodes, and each level halves the meshes and the time step. `stretch` is the
    distance in x from the strike within which the nodes are dense. A large one gives an even mesh.
    """
    require_supported(model, option)
    spot, variance = np.broadcast_arrays(np.asarray(spot, float), np.asarray(variance, float))
    require_valid(spot, variance, level, stretch)
    model = model.flat(option.maturity)
    barrier = option.barrier

    if barrier and barrier.knocks_in:  # A knock-in and its knock-out add up to the plain option.
        knock_out = replace(barrier, kind=barrier.kind.replace("-in", "-out"))
        plain = price(model, replace(option, barrier=None), spot, variance, level, stretch)
        out = price(model, replace(option, barrier=knock_out), spot, variance, level, stretch)
        return np.maximum(plain - out, 0)

    prices = np.zeros(spot.shape)
    lowest, highest = barrier.range if barrier else (0, math.inf)
    alive = (lowest < spot) & (spot < highest)
    if not alive.any():
        return prices
    moneyness, variance = spot[alive] / option.strike, variance[alive]

    s, s_whole, v = meshes(model, option, moneyness, variance, level, stretch)
    jumps = jump_integral(model, barrier, s, s_whole, v, JUMP_NODES * 2**level)
    u = march(model, option, s, v, jumps, first_steps(model, option) * 2**level)
    require_bounded(model, option, s, u)

    # A cubic spline is of fourth order. Dividing by 1 + s spares it a call's exponential growth.
    spline = RectBivariateSpline(np.log(s), v, u / (1 + s[:, None]))
    values = (1 + moneyness) * spline.ev(np.log(moneyness), variance)
    least = payoff(option, moneyness) if option.exercise == "american" else 0
    prices[alive] = option.strike * np.maximum(values, least)
    return prices


# The meshes


def meshes(model, option, moneyness, variance, level, stretch):
    """The nodes `s`, which end on a barrier; `s_whole`, which ignore it; and the nodes `v`."""
    T, intensity = option.maturity, model.jump_intensity
    rise = coupled = jump_size = 0
    if intensity > 0:
        rise = model.variance_jump_mean  # E[Z]
        coupled = model.jump_correlation * rise  # E[ρ_J·Z]
        jump_size = math.hypot(model.jump_mean + coupled, model.jump_std, coupled)  # √E[Y²]

    # The scales of the variance at maturity. The floor of 0.01 keeps them positive.
    memory = exprel(-model.kappa * T)  # (1 − exp(−κT)) / κT
    from_jumps = intensity * rise * T * memory
    typical = max(model.theta + from_jumps, 0.01)
    high = max(typical, variance.max() + from_jumps)
    tail = model.vol_of_vol**2 * T * memory / 2  # Without jumps, the density falls as exp(−v/tail).

    # Up to level 4, the edges cause a small part of the error. Each further level moves them out.
    wider = 1 + max(level - 4, 0) / 4
    v_max = wider * (1.2 * (math.sqrt(high) + math.sqrt(8 * tail)) ** 2 + 8 * rise)
    v_width = 1.5 * max(typical * (1 - memory), 0.001)  # about the mean variance of a path from 0
    v = sinh_mesh(0, v_max, [0], [v_width], VARIANCE_CELLS * 2**level)

    # The edges lie three standard deviations, the drift and one jump beyond the points, the
    # strike and the barrier.
    deviation = math.sqrt((high + tail + intensity * jump_size**2) * T)
    margin = wider * (3 * deviation + abs(model.drift) * T + jump_size)
    barriers = [math.log(option.barrier.level / option.strike)] if option.barrier else []
    marks = np.r_[np.log(moneyness), 0, barriers]
    left, right = marks.min() - margin, marks.max() + margin
    right += 6 * max(coupled, 0)  # With ρ_J > 0, upward jumps have a heavy tail.

    # Close to maturity the kink has spread less far, so the dense part narrows with it.
    width = stretch * min(1, 5 * math.sqrt(typical * T))
    cells = SPOT_CELLS * 2**level
    x = x_whole = sinh_mesh(left, right, [0], [width], cells)
    if option.barrier:
        b = barriers[0]
        ends = (left, b) if option.barrier.is_up else (b, right)
        x = sinh_mesh(*ends, [0, b], [width, width / 2], cells)
    return np.exp(x), np.exp(x_whole), v


def sinh_mesh(first, last, centres, widths, cells):
    """Nodes that are evenly spaced in ξ(x) = Σ asinh((x − centre) / width).

    With one centre this is x = centre + width·sinh ξ. Bisection serves for any number of them.
    """

    def xi(x):
        return np.arcsinh(np.subtract.outer(x, centres) / widths).sum(axis=-1)

    targets = np.linspace(xi(first), xi(last), cells + 1)[1:-1]
    below, above = np.full(cells - 1, first), np.full(cells - 1, last)
    for _ in range(50):
        middle = (below + above) / 2
        is_short = xi(middle) < targets
        below, above = np.where(is_short, middle, below), np.where(is_short, above, middle)
    return np.r_[first, middle, last]


# The differential operator A


def differential_operator(model, s, v):
    """The matrix of A, which acts on u.ravel(). Its rows at the two edges in x are zero."""
    sigma, mu = model.vol_of_vol, model.drift
    D_x, D_xx = spot_differences(np.log(s), shift=0)
    D_v, D_vv = variance_differences(v)
    I_x, I_v = np.diag(np.r_[0, np.ones(len(s) - 2), 0]), np.eye(len(v))
    V = np.diag(v)

    # At v = 0 the equation itself holds. It is pure convection there, so u_x is taken upwind.
    # Upwinding on more rows than this one raises the error.
    upwind_x, _ = spot_differences(np.log(s), shift=1 if mu > 0 else -1)
    bottom = np.diag(np.r_[1, np.zeros(len(v) - 1)])
    # At the top the variance drifts down, so without its diffusion it needs no boundary value.
    V_inside = np.diag(np.r_[v[:-1], 0])

    terms = [
        (D_xx - D_x, V / 2),
        (D_x, mu * (I_v - bottom)),
        (upwind_x, mu * bottom),
        (D_x, model.rho * sigma * V_inside @ D_v),
        (I_x, sigma**2 / 2 * V_inside @ D_vv + model.kappa * (model.theta * I_v - V) @ D_v),
        (I_x, -(model.rate + model.jump_intensity) * I_v),
    ]
    return sum(sparse.kron(in_x, sparse.coo_array(in_v), format="csr") for in_x, in_v in terms)


def spot_differences(x, shift):
    """Three-point matrices for u_x and u_xx at the inner nodes, exact for 1, x and exp(x).

    With exp(x) in place of the usual x², the forward is exact, so calls are as accurate as puts.
    The middle point is `shift` nodes from the row's own, where the edges leave room.
    """
    D_x, D_xx = np.zeros((2, len(x), len(x)))
    rows = np.arange(1, len(x) - 1)[:, None]
    columns = np.clip(rows + shift, 1, len(x) - 2) + np.array([-1, 0, 1])
    h = x[columns] - x[rows]
    # At h = 0, these three functions have the value, the slope and the curvature 1, in turn.
    weights = np.linalg.inv(np.stack([np.ones_like(h), h, np.expm1(h) - h], axis=1))
    D_x[rows, columns], D_xx[rows, columns] = weights[..., 1], weights[..., 2]
    return D_x, D_xx


def variance_differences(v):
    """Three-point matrices for u_v, which is one-sided at both ends, and for u_vv."""
    identity = np.eye(len(v))
    span = (v[2:] - v[:-2])[:, None]
    D_v = np.gradient(identity, v, axis=0, edge_order=2)
    D_v[1:-1] = (identity[2:] - identity[:-2]) / span
    slopes = np.diff(identity, axis=0) / np.diff(v)[:, None]
    D_vv = np.zeros_like(identity)
    D_vv[1:-1] = 2 * np.diff(slopes, axis=0) / span
    return D_v, D_vv


# The jump integral J


def jump_integral(model, barrier, s, s_whole, v, nodes):
    """The function u → λ J u."""
    intensity = model.jump_intensity
    if intensity == 0:
        return np.zeros_like
    if model.variance_jump_mean == 0:
        average = intensity * lognormal_average(model, barrier, s, starts=s)
        return lambda u: average @ u

    # Y is a normal variable plus ρ_J·Z. Average over the normal part first, also from starts
    # beyond a barrier, since only the whole jump decides whether the spot lands across it.
    average = intensity * lognormal_average(model, barrier, s, starts=s_whole)
    # Then average over Z by Gauss–Laguerre quadrature. Each node shifts both s and v.
    roots, weights = roots_laguerre(min(nodes, 256))  # Many more would overflow.
    shifts = [
        (
            weight * interpolation(s_whole, s * math.exp(model.jump_correlation * Z)),
            interpolation(v, np.minimum(v + Z, v[-1])),
        )
        for Z, weight in zip(model.variance_jump_mean * roots, weights, strict=True)
        if weight > 1e-9 * math.exp(-max(model.jump_correlation * Z, 0))  # The rest add nothing.
    ]

    def jumps(u):
        averaged = u.T @ average.T  # with v as the first axis
        return sum(in_s @ (in_v @ averaged).T for in_s, in_v in shifts)

    return jumps


def lognormal_average(model, barrier, s, starts):
    """The matrix for E[u(start·exp(γ + δN))] with N normal, exact if u is linear between nodes.

    Such a u is u[0] plus a call spread on each cell, in the amount of u's slope there. Black's
    formula gives the mean of each call, however narrow the jumps are.
    """
    std = model.jump_std
    forward = starts[:, None] * math.exp(model.jump_mean + std**2 / 2)
    if std > 0:
        d = np.log(forward / s) / std + std / 2
        calls = forward * ndtr(d) - s * ndtr(d - std)
    else:
        calls = np.maximum(forward - s, 0)
    # So far, u is constant beyond the mesh. That is right at a barrier, where it is 0. At a far
    # edge, the outermost cell's straight line must go on.
    if not barrier or barrier.is_up:
        calls[:, 0] = forward[:, 0] - s[0]
    if not barrier or not barrier.is_up:
        calls[:, -1] = 0
    spreads = -np.diff(calls) / np.diff(s)  # The mean is u[0] + Σ spreads[i]·(u[i + 1] − u[i]).
    return -np.diff(spreads, prepend=1, append=0)


def interpolation(nodes, points):
    """The sparse matrix that interpolates linearly, and continues the outermost lines."""
    return BSpline.design_matrix(points, np.r_[nodes[0], nodes, nodes[-1]], 1, extrapolate=True)


# The steps in time


def first_steps(model, option):
    """The number of steps at level 0."""
    steps = TIME_STEPS
    if option.exercise == "american":
        steps = max(steps, math.ceil(STEPS_A_YEAR * option.maturity))
    # The jump integral is explicit, so the steps must be shorter than the time between jumps.
    return steps + int(2 * model.jump_intensity * option.maturity)


def march(model, option, s, v, jumps, steps):
    """Step from the payoff to today's prices."""
    dt = option.maturity / steps
    A = differential_operator(model, s, v)
    # Every step solves with I − ½ Δt A. This ordering suits its nearly symmetric pattern, and
    # pivoting on the diagonal keeps the ordering. SuperLU solves faster with the transpose of what
    # it has factorised, so we give it the transpose.
    transposed = sparse.csc_array(sparse.eye_array(A.shape[0]) - dt / 2 * A.T)
    factors = splu(transposed, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    exercise_value = payoff(option, s)[:, None]

    def step(known, multiplier, length, tau):
        """Solve (I − ½ Δt A) u = known, and split off the constraint that u ≥ payoff.

        The multiplier is the source in the equation that holds u up where exercise is best.
        """
        right = known + length * multiplier
        right[[0, -1]] = edge_values(model, option, s, tau)
        u = factors.solve(right.ravel(), trans="T").reshape(right.shape)
        if option.exercise != "american":
            return u, multiplier
        held = u - length * multiplier
        multiplier = np.maximum(exercise_value - held, 0) / length
        multiplier[[0, -1]] = 0  # The edge values allow for exercise already.
        return np.maximum(held, exercise_value), multiplier

    u = np.outer(averaged_payoff(option, s), np.ones(len(v)))
    u[[0, -1]] = edge_values(model, option, s, 0)

    # Two half steps of backward Euler damp the kink, on which Crank–Nicolson would ring.
    J_before = jumps(u)
    u, multiplier = step(u + dt / 2 * J_before, 0, dt / 2, dt / 2)
    u, multiplier = step(u + dt / 2 * jumps(u), multiplier, dt / 2, dt)

    # Crank–Nicolson (CN) for A, and Adams–Bashforth (AB) for the jumps.
    for n in range(2, steps + 1):
        J = jumps(u)
        known = u + dt / 2 * (A @ u.ravel()).reshape(u.shape) + dt / 2 * (3 * J - J_before)
        u, multiplier = step(known, multiplier, dt, n * dt)
        J_before = J
    return u


def payoff(option, s):
    return np.maximum(option.sign * (s - 1), 0)


def averaged_payoff(option, s):
    """The payoff, with its kink ½|x| averaged over the cell of the node nearest the strike.

    Without this, the error would depend on where the strike falls between two nodes.
    """
    x, u = np.log(s), payoff(option, s)
    i = np.argmin(abs(x))
    cell = np.gradient(x)[i]
    u[i] += max(cell / 2 - abs(x[i]), 0) ** 2 / (2 * cell)
    return u


def edge_values(model, option, s, tau):
    """The prices at the two edges in x: as if the spot had no risk, or 0 on a barrier."""
    edges = s[[0, -1]]
    forward = edges * math.exp((model.rate - model.dividend) * tau)
    values = math.exp(-model.rate * tau) * payoff(option, forward)
    if option.exercise == "american":
        values = np.maximum(values, payoff(option, edges))
    if option.barrier:
        values[-1 if option.barrier.is_up else 0] = 0
    return values[:, None]


# The refusals


def require_supported(model, option):
    barrier = option.barrier
    unsupported = {
        "Bermudan options": option.exercise == "bermudan",
        "options with cash dividends": model.dividends_until(option.maturity),
        "double barriers": barrier and len(barrier.levels) > 1,
        "barriers with fixings": barrier and barrier.monitoring_times,
        "barriers with rebates": barrier and barrier.rebate,
        "American or barrier options under curves": not (model.is_flat or option.is_vanilla),
    }
    for contracts, applies in unsupported.items():
        if applies:
            raise NotImplementedError(f"{contracts} are not priced")


def require_valid(spot, variance, level, stretch):
    if not (isinstance(level, Integral) and 0 <= level <= MOST_LEVEL):
        raise ValueError(f"level is {level!r}: give a whole number from 0 to {MOST_LEVEL}")
    if not (isinstance(stretch, Real) and 0 < stretch < math.inf):
        raise ValueError(f"stretch is {stretch!r}: give a positive number, such as 0.15")
    if not np.all(np.isfinite(spot) & (spot > 0)):
        raise ValueError("each spot must be a positive number")
    if not np.all(np.isfinite(variance) & (variance >= 0)):
        raise ValueError("each variance must be a number, 0 or more")


def require_bounded(model, option, s, u):
    """Refuse prices far above the strike and the spot, or far below 0, or not finite."""
    growth = math.exp(max(0, -model.rate, -model.dividend) * option.maturity)
    if not np.all(abs(u) <= 2 * growth * np.maximum(s, 1)[:, None]):
        raise ValueError("the solve blew up: use a higher level, or the default stretch")
