"""Dated contracts against prices that owe nothing to the graded solvers."""

import numpy as np
import pytest

import svcj
from benchmarks.estimates import trial
from benchmarks.induction import induced
from svcj import Barrier, Option

SPOTS = np.array([85.11, 100, 112])


def constant(volatility, **terms):
    return svcj.Model(rate=0.059, kappa=1, theta=volatility**2, vol_of_vol=0, rho=0, **terms)


@pytest.mark.parametrize(
    ("style", "count"),
    [
        ("dividend-at-maturity", 9),
        ("single-fixing", 12),
        ("in-out-parity", 4),
        ("close-dates", 12),
        ("curves", 6),
    ],
)
def test_the_estimates_cover_the_exact_values(style, count):
    found = [trial(style, seed) for seed in range(count)]
    assert max(one[name] for one in found for name in ("value", "delta", "gamma")) <= 1
    assert max(one["value"] for one in found) > 0.05


def test_exercise_just_before_a_dividend_at_maturity_gives_the_black_scholes_call():
    model = constant(0.463, cash_dividends=[(0.25, 1.62)])
    option = Option("call", 100, 0.25, "bermudan", exercise_times=np.arange(1, 13) / 48)
    assert svcj.price(model, option, 85.11, 0.463**2).value == pytest.approx(3.376973, abs=1e-7)
    assert induced(model, option, SPOTS, 0.463**2)[0, 0] == pytest.approx(3.376973, abs=1e-6)


def contracts(gap):
    """Each has a date that comes `gap` before another."""
    fixed = Barrier("up-and-out", 120, 0, [0.25, 0.5])
    twice = Barrier("up-and-out", 120, 0, [0.25 - gap, 0.25, 0.5 - gap, 0.5])
    exercise = {"exercise": "bermudan", "exercise_times": [0.25 - gap, 0.25, 0.5 - gap]}
    paid = [(0.25 - gap, 1.62), (0.5 - gap, 1.62)]
    yield paid, Option("call", 100, 0.5, "american")
    yield paid, Option("put", 100, 0.5, **exercise)
    yield (), Option("put", 100, 0.5, **exercise)
    yield paid, Option("call", 100, 0.5, barrier=fixed)
    yield (), Option("call", 100, 0.5, barrier=twice)


@pytest.mark.parametrize("gap", [0, 1e-6, 1e-4])
@pytest.mark.parametrize("number", range(5))
def test_dates_that_coincide_or_nearly_do(gap, number):
    paid, option = list(contracts(gap))[number]
    case = constant(0.3, cash_dividends=paid), option, SPOTS, 0.09
    quote = svcj.price(*case)
    assert np.all(np.abs(quote.value - induced(*case)[0]) <= quote.error)
