from dataclasses import replace

import numpy as np
import pytest
from oracles import black_scholes_barrier, simulated_knock_out

import svcj
from benchmarks.cases import HESTON, PUT, SVCJ, random_case
from benchmarks.estimates import trial
from svcj.graded.mesh import Size
from svcj.option import BARRIER_KINDS, KINDS
from svcj.peer import engines


def contract(kind, barrier, level, strike=100):
    return svcj.Option(kind, strike, 0.5, barrier=svcj.Barrier(barrier, level))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("barrier", BARRIER_KINDS)
@pytest.mark.parametrize("strike", [70, 85, 100, 130])
def test_with_constant_variance_it_matches_black_scholes(kind, barrier, strike):
    model = svcj.Model(rate=0.08, dividend=0.03, kappa=1, theta=0.0625, vol_of_vol=1e-4, rho=0)
    option = contract(kind, barrier, 120 if barrier.startswith("up") else 85, strike)
    spot = np.array([85.1, 100, 119.9])
    expected = black_scholes_barrier(0.08, 0.03, 0.25, option, spot)
    quote = svcj.price(model, option, spot, 0.0625, tol=1e-6)
    assert quote.value == pytest.approx(expected, abs=1e-6 * strike)


def test_greeks_match_black_scholes():
    model = svcj.Model(rate=0.08, dividend=0.03, kappa=0, theta=0, vol_of_vol=0, rho=0)
    option, spot = contract("call", "up-and-out", 130), np.array([90, 110, 128])

    def exact(step=0.0, volatility=0.0, time=0.0):
        later = replace(option, maturity=0.5 - time)
        return black_scholes_barrier(0.08, 0.03, 0.25 + volatility, later, spot + step)

    quote = svcj.price(model, option, spot, 0.0625, tol=1e-6)
    assert quote.delta == pytest.approx((exact(0.01) - exact(-0.01)) / 0.02, abs=1e-4)
    assert quote.gamma == pytest.approx((exact(0.01) - 2 * exact() + exact(-0.01)) / 1e-4, abs=1e-4)
    assert quote.vega == pytest.approx((exact(0, 1e-5) - exact(0, -1e-5)) / 2e-5, abs=1e-2)
    assert quote.theta == pytest.approx((exact(0, 0, 1e-5) - exact(0, 0, -1e-5)) / 2e-5, abs=1e-2)


@pytest.mark.parametrize(
    "option", [contract("call", "up-and-out", 130), contract("put", "down-and-out", 75)]
)
def test_against_quantlib(option):
    model = replace(HESTON, theta=0.04)
    coarse, fine = (
        engines.finite_difference(model, option, 100, 0.04, Size(400, 100, n))() for n in (200, 400)
    )
    extrapolated = 2 * fine - coarse  # with a barrier it is of first order in time
    assert svcj.price(model, option, 100, 0.04).value == pytest.approx(extrapolated, abs=1e-3)


@pytest.mark.parametrize(
    ("option", "jump_correlation"),
    [
        (contract("put", "down-and-out", 70), -2),
        (contract("put", "up-and-out", 115), -2),
        (contract("call", "up-and-out", 135), 3),
        (contract("call", "down-and-out", 85), 3),
    ],
)
def test_against_a_simulation_with_frequent_jumps(option, jump_correlation):
    jumps = {"jump_intensity": 5, "jump_mean": -0.03, "jump_std": 0.1, "variance_jump_mean": 0.02}
    model = replace(SVCJ, theta=0.04, dividend=0.02, jump_correlation=jump_correlation, **jumps)
    mean, noise = simulated_knock_out(model, option, 100, 0.04)
    assert noise < 0.01 * mean
    assert svcj.price(model, option, 100, 0.04).value == pytest.approx(mean, abs=4 * noise)


def test_the_two_parts_of_a_jump_may_cancel_between_two_barriers():
    jumps = {"jump_intensity": 2, "jump_mean": 0.2, "jump_std": 0.05, "variance_jump_mean": 0.02}
    model = replace(SVCJ, jump_correlation=-10, **jumps)
    option = contract("put", "double-knock-out", (70, 115), strike=115)
    mean, noise = simulated_knock_out(model, option, 100, 0.02, paths=50_000, steps=100)
    assert noise < 0.01 * mean
    assert svcj.price(model, option, 100, 0.02, tol=1e-4).value == pytest.approx(
        mean, abs=4 * noise
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("side", "level", "spot"), [("up", 110, [110, 150]), ("down", 90, [60, 90])]
)
def test_a_spot_on_or_beyond_the_barrier(kind, side, level, spot):
    knocked_out = svcj.price(SVCJ, contract(kind, f"{side}-and-out", level), spot, 0.04)
    knocked_in = svcj.price(SVCJ, contract(kind, f"{side}-and-in", level), spot, 0.04)
    assert not np.any([knocked_out.value, knocked_out.delta, knocked_out.theta])
    vanilla = svcj.price(SVCJ, replace(PUT, kind=kind), spot, 0.04)
    assert knocked_in.value == pytest.approx(vanilla.value, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_knock_out_rises_to_the_vanilla_as_the_barrier_recedes(seed):
    model, option, spot, variance = random_case(seed, "barrier")
    kind, side = option.barrier.kind.replace("-in", "-out"), 1 if option.barrier.is_up else -1
    barriers = [svcj.Barrier(kind, option.strike * ratio**side) for ratio in (1.2, 2, 1e8)]
    quotes = [
        svcj.price(model, replace(option, barrier=b), spot, variance, tol=1e-4) for b in barriers
    ]
    values, slack = np.array([quote.value for quote in quotes]), 1e-4 * option.strike
    assert np.all(values >= 0)
    assert np.all(np.diff(values, axis=0) >= -slack)
    vanilla = svcj.price(model, replace(option, barrier=None), spot, variance).value
    assert values[-1] == pytest.approx(vanilla, abs=slack)


@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_covers_the_gap_to_a_finer_solve(seed):
    assert trial("barrier", seed)["value"] <= 1


def test_next_to_a_barrier_that_the_drift_points_away_from():
    spot = np.array([70.01, 70.02, 70.03])
    out, knock_in = (
        svcj.price(SVCJ, contract("put", f"down-and-{k}", 70), spot, 0.04) for k in ("out", "in")
    )
    assert out.value / (spot - 70) == pytest.approx(out.delta, rel=5e-3)
    assert out.value + knock_in.value == pytest.approx(
        svcj.price(SVCJ, PUT, spot, 0.04).value, abs=1e-3
    )


@pytest.mark.parametrize("variance", [0, 1e-14, 1e-8])
def test_with_no_volatility_the_path_decides(variance):
    model = svcj.Model(rate=0.03, dividend=0.01, kappa=1, theta=variance, vol_of_vol=0, rho=0)
    option = replace(contract("call", "up-and-out", 107), maturity=1)
    quote = svcj.price(model, option, [100, 106], variance)
    assert quote.value == pytest.approx([100 * (np.exp(-0.01) - np.exp(-0.03)), 0], abs=1e-7)
    assert quote.delta == pytest.approx([np.exp(-0.01), 0], abs=1e-7)
    assert np.all(np.abs(quote.gamma) <= np.minimum(quote.gamma_error, 1e-5))
