"""Prices by methods that share no code with the package."""

import numpy as np
from scipy import integrate, special


def riccati_put(model, maturity, moneyness, variance):
    """A put of strike 1, from the Riccati equations integrated numerically. Needs a quick decay."""
    m = model
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.concatenate([[0, 0.5, 1, 2], np.arange(4, 200, 4)])
    u = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()
    du = (np.diff(edges)[:, None] * weights / 2).ravel()
    p = 0.5 + 1j * u
    jump = np.exp(p * m.jump_mean + (p * m.jump_std) ** 2 / 2)
    upsilon = m.variance_jump_mean
    xi = np.exp(m.jump_mean + m.jump_std**2 / 2) / (1 - upsilon * m.jump_correlation) - 1

    def rates(_, state):
        d = state[: u.size]
        d_rate = p * (p - 1) / 2 - (m.kappa - m.rho * m.vol_of_vol * p) * d
        mean = jump / (1 - upsilon * (m.jump_correlation * p + d))
        a_rate = m.kappa * m.theta * d + m.jump_intensity * (mean - 1 - xi * p)
        return np.concatenate([d_rate + (m.vol_of_vol * d) ** 2 / 2, a_rate])

    start = np.zeros(2 * u.size, complex)
    solved = integrate.solve_ivp(rates, (0, maturity), start, "DOP853", rtol=1e-12, atol=1e-13)
    d, a = solved.y[:, -1].reshape(2, -1)
    phi = np.exp(a + d * variance)
    assert abs(phi[-1]) < 1e-10
    f = np.log(moneyness) + (m.rate - m.dividend) * maturity
    integral = (np.exp(np.outer(f, p)) * phi).real @ (du / (u**2 + 0.25))
    return np.exp(-m.rate * maturity) * (1 - integral / np.pi)


def merton_put(model, maturity, moneyness, total_variance):
    """A put of strike 1 with a known integral of the variance: a Poisson sum of Black prices."""
    m, n = model, np.arange(200)[:, None]
    count = m.jump_intensity * maturity
    chance = np.exp(special.xlogy(n, count) - count - special.gammaln(n + 1))
    growth = m.jump_mean + m.jump_std**2 / 2
    carry = (m.rate - m.dividend) * maturity - count * np.expm1(growth)
    forward = moneyness * np.exp(carry + n * growth)
    spread = np.sqrt(total_variance + n * m.jump_std**2) + 1e-150
    d = np.log(forward) / spread + spread / 2
    puts = special.ndtr(spread - d) - forward * special.ndtr(-d)
    return np.exp(-m.rate * maturity) * (chance * puts).sum(axis=0)


def black_scholes_barrier(rate, dividend, volatility, option, spot):
    """By the reflection principle, which gives the formulas of Reiner and Rubinstein."""
    t, strike, level = option.maturity, option.strike, option.barrier.level
    spread = volatility * np.sqrt(t)

    def paid_between(s, low, high):
        low, high = (max(low, strike), high) if option.kind == "call" else (low, min(high, strike))
        if low >= high:
            return 0 * s
        d = [(np.log(s / k) + (rate - dividend) * t) / spread + spread / 2 for k in (low, high)]
        share = s * np.exp(-dividend * t) * (special.ndtr(d[0]) - special.ndtr(d[1]))
        chance = special.ndtr(d[0] - spread) - special.ndtr(d[1] - spread)
        return option.sign * (share - strike * np.exp(-rate * t) * chance)

    alive = (1e-99, level) if option.barrier.is_up else (level, 1e99)
    image = (level / spot) ** (2 * (rate - dividend) / volatility**2 - 1)
    out = paid_between(spot, *alive) - image * paid_between(level**2 / spot, *alive)
    return paid_between(spot, 1e-99, 1e99) - out if option.barrier.knocks_in else out


def binomial_american(rate, dividend, volatility, option, spot):
    """Cox, Ross and Rubinstein's tree, averaged over an odd and an even depth."""

    def tree(steps):
        k = option.maturity / steps
        up = np.exp(volatility * np.sqrt(k))
        p = (np.exp((rate - dividend) * k) - 1 / up) / (up - 1 / up)
        payoffs = option.sign * (spot * up ** np.arange(-steps, steps + 1.0) - option.strike)
        value = np.maximum(payoffs[::2], 0)
        for n in range(1, steps + 1):
            held = np.exp(-rate * k) * (p * value[1:] + (1 - p) * value[:-1])
            value = np.maximum(held, payoffs[n:-n:2])
        return value[0]

    return (tree(8000) + tree(8001)) / 2


def simulate(model, maturity, spot, variance, paths, steps, seed):
    """Yield, for each step, log spots before it, after its diffusion and after its jumps, with the
    diffusion's variance and the new variance. The variance takes truncated Euler steps."""
    m, k, rng = model, maturity / steps, np.random.default_rng(seed)
    growth = np.exp(m.jump_mean + m.jump_std**2 / 2)
    xi = growth / (1 - m.variance_jump_mean * m.jump_correlation) - 1
    x, v = np.full(paths, np.log(spot)), np.full(paths, variance)
    for _ in range(steps):
        w, other = rng.standard_normal((2, paths))
        used = np.maximum(v, 1e-12) * k
        moved = x + (m.rate - m.dividend - m.jump_intensity * xi) * k - used / 2 + np.sqrt(used) * w
        noise = m.rho * w + np.sqrt(1 - m.rho**2) * other
        v = v + m.kappa * (m.theta * k - used) + m.vol_of_vol * np.sqrt(used) * noise
        arrivals = rng.integers(paths, size=rng.poisson(m.jump_intensity * k * paths))
        hit, count = np.unique(arrivals, return_counts=True)
        z, jumped = rng.gamma(count, m.variance_jump_mean), moved.copy()
        mean = count * m.jump_mean + m.jump_correlation * z
        jumped[hit] += rng.normal(mean, m.jump_std * np.sqrt(count))
        v[hit] += z
        yield x, moved, jumped, used, v
        x = jumped


def simulated_knock_out(model, option, spot, variance, paths=200_000, steps=200):
    """Mean and standard error. A Brownian bridge gives the chance of a touch between steps."""
    low, high = option.barrier.range
    sides = [(np.log(at), side) for at, side in ((low, 1), (high, -1)) if 0 < at < np.inf]
    alive = np.ones(paths)
    for x, moved, jumped, used, _ in simulate(
        model, option.maturity, spot, variance, paths, steps, seed=1
    ):
        for level, side in sides:
            before, after = (np.maximum(side * (end - level), 0) for end in (x, moved))
            alive *= -np.expm1(-2 * before * after / used) * (side * (jumped - level) > 0)
    paid = alive * np.maximum(option.sign * (np.exp(jumped) - option.strike), 0)
    paid *= np.exp(-model.rate * option.maturity)
    return paid.mean(), paid.std() / np.sqrt(paths)


def simulated_with_dates(model, option, spot, variance, paths=200_000, steps=100):
    """Mean and standard error, with cash dividends and a barrier that has fixings, all on steps."""
    barrier, k = option.barrier, option.maturity / steps
    dividends = {round(time / k): amount for time, amount in model.cash_dividends}
    fixings = {round(time / k) for time in barrier.monitoring_times}
    (low, high), spots = barrier.range, np.full(paths, float(spot))
    touched = np.full(paths, np.inf)  # when
    moves = simulate(model, option.maturity, spot, variance, paths, steps, seed=3)
    for n, (x, _, jumped, _, _) in enumerate(moves, 1):
        spots = np.maximum(spots * np.exp(jumped - x) - dividends.get(n, 0), 0)
        if n in fixings:
            touched[np.isinf(touched) & ((spots <= low) | (spots >= high))] = n * k
    discount, hit = np.exp(-model.rate * option.maturity), np.isfinite(touched)
    payoff = discount * np.maximum(option.sign * (spots - option.strike), 0)
    if barrier.knocks_in:
        paid = np.where(hit, payoff, barrier.rebate * discount)
    else:
        paid = np.where(hit, barrier.rebate * np.exp(-model.rate * touched), payoff)
    return paid.mean(), paid.std() / np.sqrt(paths)
