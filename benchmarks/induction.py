"""Any dates at constant variance, by backward induction. It shares no code with the solvers.

The values are means over equal cells in log S, and an FFT takes them exactly from date to date.
"""

import numpy as np
from scipy.interpolate import make_interp_spline

from svcj import Model, Option
from svcj.support.arrays import Floats

_CELLS = 2**17


def induced(model: Model, option: Option, spot: Floats, variance: float) -> Floats:
    """Value, delta and gamma. An American option is exercised only at a dividend."""
    barrier, dividends = option.barrier, dict(model.cash_dividends)
    fixings = set(barrier.monitoring_times) if barrier else set()
    exercises = set(option.exercise_times or ())
    if option.exercise != "european":
        exercises |= {option.maturity, *(dividends if option.exercise == "american" else ())}
    reach = 0.6 + 8 * np.sqrt(variance * option.maturity)
    edges, h = np.linspace(-reach, reach, _CELLS + 1, retstep=True)
    x, omega = edges[1:] - h / 2, 2 * np.pi * np.fft.rfftfreq(_CELLS, h)
    payoff = np.maximum(option.sign * option.strike * np.expm1(x), 0)

    def share_above(level: float) -> Floats:
        return np.clip((edges[1:] - np.log(max(level / option.strike, 1e-99))) / h, 0, 1)

    def paid(u: Floats, amount: float) -> Floats:
        after = np.log(np.maximum(np.exp(edges) - amount / option.strike, 1e-99))
        mass = np.interp(after, edges, h * np.append(0, u.cumsum()))
        return np.where(after[:-1] > -reach, np.diff(mass) / np.maximum(np.diff(after), h), u[0])

    def accrued(time: float) -> Floats:
        flat = model.flat(time or 1)
        return time * np.array([flat.rate, flat.dividend, variance])

    def waited(u: Floats, rate: float, dividend: float, total: float) -> Floats:
        """Cash and shares take up the values at both ends, so that the rest is periodic."""
        exponent = 1j * omega * (rate - dividend - total / 2) - total * omega**2 / 2 - rate
        shares = np.exp(x) * (u[-1] - u[0]) / (np.exp(x[-1]) - np.exp(x[0]))
        cash = u[0] - shares[0]
        rest = np.fft.irfft(np.fft.rfft(u - cash - shares) * np.exp(exponent))
        return rest + cash * np.exp(-rate) + shares * np.exp(-dividend)

    # The value once the barrier is touched, and until then.
    knocks_in, rebate = (barrier.knocks_in, barrier.rebate) if barrier else (False, 0)
    touched, u = payoff, rebate + 0 * x if knocks_in else payoff
    times = sorted({option.maturity, *dividends, *fixings, *exercises}, reverse=True)
    for time, earlier in zip(times, [*times[1:], 0], strict=True):
        if time in fixings:
            alive = share_above(barrier.range[0]) - share_above(barrier.range[1])
            u = alive * u + (1 - alive) * (touched if knocks_in else rebate)
        if time in exercises:
            u = np.maximum(u, payoff)
        if time in dividends:
            touched, u = paid(touched, dividends[time]), paid(u, dividends[time])
        if time in exercises:
            u = np.maximum(u, payoff)
        touched, u = (waited(w, *accrued(time) - accrued(earlier)) for w in (touched, u))
    spline = make_interp_spline(option.strike * np.exp(x[::16]), u[::16], k=5)
    return np.array([spline(spot, n) for n in range(3)])
