"""Plain five-point differences of fourth order on a stretched mesh, built from svcj.parts.

Take the strike as the unit. Write x = log(S/K), v for the variance, τ for the time to maturity and
μ for `model.drift`. In the frame z = x + μτ, which keeps the payoff's kink at z = 0, a put solves

    u_τ = ½ v (u_zz − u_z) + ρσ v u_zv + ½ σ² v u_vv + κ(θ − v) u_v − r u + λ (Ju − u).

The array u[i, j] holds the price at z[i] and v[j]. At v = 0 the equation needs no condition.
"""

import math

import numpy as np
from scipy import sparse

from svcj import Option, parts

ORDER = 4
MOST_LEVEL = 6


def price(model, option, spot, variance, level, stretch=0.6):
    """Today's prices in currency. A larger `stretch` widens the dense part of each axis."""
    if not option.is_vanilla or model.dividends_until(option.maturity):
        raise NotImplementedError("only plain European options are priced")
    T, model = option.maturity, model.flat(option.maturity)
    put, mu, intensity = Option("put", option.strike, T), model.drift, model.jump_intensity
    z, v = axes(model, put, spot, variance, level, stretch)

    def far(z, v, tau):
        return parts.far_value(model, put, z - mu * tau, v, tau)

    Z, V = np.meshgrid(z.nodes, v.nodes, indexing="ij")
    A, top_is_given = differential_operator(model, z.nodes, v.nodes)
    on_edge = np.isin(Z, [z.low, z.high]) | (top_is_given & (v.high == V))
    J = parts.JumpIntegral(model, z, v, beyond=far)
    u = parts.march(
        A,
        start=parts.smoothed_payoff(put, z) + 0 * V,
        maturity=T,
        steps=math.ceil(max(2, intensity * T / 2) * 2**level),
        on_edge=on_edge,
        edge_values=lambda tau: far(Z[on_edge], V[on_edge], tau),
        explicit=(lambda u, tau: intensity * (J(u, tau) - u)) if intensity else None,
    )
    if not np.abs(u).max() < 10:
        raise ValueError("the solve blew up: use a higher level")

    x = np.log(spot / option.strike)
    value = parts.interpolate(z, v, u, x + mu * T, variance)
    if option.kind == "call":  # which is worth the put and a forward contract
        value += np.exp(x - model.dividend * T) - math.exp(-model.rate * T)
    return option.strike * value


def axes(model, put, spot, variance, level, stretch):
    """Dense at the strike and at v = 0, over the distances on which the price bends there."""
    left, right, top = parts.edges(model, put, spot, variance, leak=1e-7 / 16 ** max(level - 3, 0))
    points = np.log(spot / put.strike) + model.drift * put.maturity
    left, right = min(left, np.min(points)), max(right, np.max(points))

    # The variance that flows in from v = 0 until maturity, and the spread of x that it causes.
    inflow = max(model.theta * -math.expm1(-model.kappa * put.maturity), 1e-3)
    spread = math.sqrt(inflow * put.maturity / 2)
    z = parts.Axis(left, right, 0, stretch * spread, 20 * 2**level)
    v = parts.Axis(0, 1.5 * top, 0, stretch * inflow, 10 * 2**level)
    return z, v


def differential_operator(model, z, v):
    """The matrix of all terms but the jumps, and whether the top row needs a given value."""
    diffusion, drift = model.vol_of_vol**2 * v / 2, model.kappa * (model.theta - v)
    (D_z, D_zz), (D_v, D_vv) = parts.differences(z), parts.differences(v)
    # Where the drift outweighs the diffusion, central differences would oscillate. Lean upwind.
    outweighs = np.abs(drift) * np.gradient(v) > 2 * diffusion
    upwind_v, _ = parts.differences(v, lean=np.sign(drift) * outweighs)

    V, I_z, I_v = np.diag(v), np.eye(len(z)), np.eye(len(v))
    terms = [
        (D_zz - D_z, V / 2),
        (D_z, model.rho * model.vol_of_vol * V @ D_v),
        (I_z, np.diag(diffusion) @ D_vv + np.diag(drift) @ upwind_v - model.rate * I_v),
    ]
    A = sum(sparse.kron(sparse.coo_array(a), sparse.coo_array(b), "csr") for a, b in terms)
    # If the drift at the top carries values out of the mesh, the equation holds there too.
    return A, not (outweighs[-1] and drift[-1] < 0)
