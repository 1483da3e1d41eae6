from dataclasses import replace

import numpy as np
import pytest

import svcj
from benchmarks.cases import HESTON, PUT, SVCJ
from svcj import Barrier, curve
from svcj.graded.mesh import Size
from svcj.peer import engines

# The forward rate is 1%, 19% and −2%, and the yield 12% and then 0.
STEEP = {
    "rate": [(0.125, 0.01), (0.375, 0.13), (0.5, 0.0925)],
    "dividend": [(0.25, 0.12), (1, 0.03)],
}
CALL, SPOTS = replace(PUT, kind="call"), np.array([88.0, 100, 115])
CONTRACTS = {
    "european call": CALL,
    "american put": replace(PUT, exercise="american"),
    "american call": replace(CALL, exercise="american"),
    "bermudan put": replace(PUT, exercise="bermudan", exercise_times=[0.125, 0.3]),
    "up-and-out call": replace(CALL, barrier=Barrier("up-and-out", 125)),
    "down-and-in put": replace(PUT, barrier=Barrier("down-and-in", 80)),
    "rebate": replace(PUT, barrier=Barrier("down-and-out", 80, 2)),
}


def later(model, time):
    """The model as it is when so much time has passed, and the forward rates have come true."""

    def rolled(pairs):
        past = time * curve.forward(pairs, 0)
        return [(t - time, (t * zero - past) / (t - time)) for t, zero in pairs]

    return replace(model, rate=rolled(model.rate), dividend=rolled(model.dividend))


@pytest.mark.parametrize("option", CONTRACTS.values(), ids=CONTRACTS)
def test_a_steep_curve_against_quantlib(option):
    model = replace(HESTON, theta=0.04, **STEEP)
    coarse, fine = (
        engines.finite_difference(model, option, 100, 0.04, Size(250, 40, n))() for n in (80, 160)
    )
    found, flat = (svcj.price(m, option, 100, 0.04).value for m in (model, model.flat(0.5)))
    assert found == pytest.approx(2 * fine - coarse, abs=3e-3)
    assert option.is_vanilla or abs(found - flat) > 0.01


@pytest.mark.parametrize("option", CONTRACTS.values(), ids=CONTRACTS)
def test_a_flat_curve_gives_the_very_price_of_its_number(option):
    flat = replace(HESTON, dividend=0.02)
    curved = replace(flat, rate=[(0.1, 0.05), (0.3, 0.05)], dividend=[(2, 0.02)])
    one, other = (svcj.price(m, option, SPOTS, 0.04, tol=1e-3) for m in (flat, curved))
    assert np.array_equal([one.value, one.theta], [other.value, other.theta])


@pytest.mark.parametrize("option", [PUT, CALL], ids=["put", "call"])
def test_the_local_solver_meets_the_fourier_price(option):
    """A dividend too small to count sends the option through the periods of the curves."""
    model = replace(SVCJ, **STEEP)
    exact = svcj.price(model, option, SPOTS, 0.04)
    found = svcj.price(replace(model, cash_dividends=[(0.2, 1e-9)]), option, SPOTS, 0.04)
    assert np.all(np.abs(found.value - exact.value) <= found.error)
    assert found.theta == pytest.approx(exact.theta, abs=0.02)


@pytest.mark.parametrize(
    ("name", "method", "within"),
    [
        ("european call", "fourier", 1e-3),
        ("european call", "graded", 3e-3),
        ("american put", "graded", 0.05),
        ("down-and-in put", "graded", 0.05),
    ],
)
def test_theta_is_the_change_as_time_passes(name, method, within):
    model, option = replace(HESTON, theta=0.04, **STEEP), CONTRACTS[name]
    before, now, after = (
        svcj.price(later(model, t), replace(option, maturity=0.5 - t), SPOTS, 0.04, method)
        for t in (-0.005, 0, 0.005)
    )
    assert now.theta == pytest.approx((after.value - before.value) / 0.01, abs=within)


def test_a_path_that_the_curve_takes_over_the_barrier_and_back_is_knocked_out():
    model = svcj.Model(rate=[(0.5, 0.3), (1, 0)], kappa=1, theta=1e-4, vol_of_vol=0, rho=0)
    option = svcj.Option("put", 110, 1, barrier=Barrier("up-and-out", 112))
    quote = svcj.price(model, option, [90, 100], 1e-4, tol=1e-4)
    assert quote.value == pytest.approx([20, 0], abs=1e-2)


def test_with_no_volatility_a_put_is_exercised_when_the_rate_turns_positive():
    model = svcj.Model(rate=[(0.5, -0.04), (1, 0)], kappa=1, theta=0, vol_of_vol=0, rho=0)
    quote = svcj.price(model, svcj.Option("put", 100, 1, "american"), 80, 0)
    assert quote.value == pytest.approx(100 * np.exp(0.02) - 80, abs=1e-3)
