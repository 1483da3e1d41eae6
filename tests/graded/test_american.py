from dataclasses import replace

import numpy as np
import pytest
from oracles import binomial_american, simulate

import svcj
from benchmarks.cases import BATES, PUT, SVCJ, random_case
from benchmarks.estimates import trial
from svcj.experiments.validation import published
from svcj.graded import contracts
from svcj.graded.mesh import Size
from svcj.peer import engines
from svcj.study.runs.graded import GradedRun

AMERICAN = replace(PUT, exercise="american")
CASES = [case for case in published.cases() if case.option.exercise == "american"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.id)
def test_published_prices(case):
    quote = svcj.price(case.model, case.option, case.spot, case.variance, tol=1e-5)
    assert abs(quote.value - case.price) <= 1e-5 * case.option.strike


@pytest.mark.parametrize(
    ("kind", "rate", "dividend"),
    [
        ("put", 0.08, 0),
        ("put", 0.03, 0.07),
        ("put", -0.01, -0.06),
        ("call", 0.02, 0.08),
        ("call", 0.07, 0.03),
        ("call", -0.03, 0),
    ],
)
def test_with_constant_variance_it_matches_a_tree(kind, rate, dividend):
    model = svcj.Model(rate=rate, dividend=dividend, kappa=1, theta=0.09, vol_of_vol=0, rho=0)
    option, spots = svcj.Option(kind, 100, 1, "american"), [15, 40, 90, 110, 250]
    expected = [binomial_american(rate, dividend, 0.3, option, spot) for spot in spots]
    assert svcj.price(model, option, spots, 0.09).value == pytest.approx(expected, abs=1.2e-3)


@pytest.mark.parametrize(("kind", "intensity"), [("put", 0), ("call", 0), ("put", 0.5)])
def test_against_quantlib(kind, intensity):
    jumps = {"jump_intensity": intensity, "jump_mean": -0.05, "jump_std": 0.08}
    model = replace(BATES, dividend=0.04, theta=0.05, vol_of_vol=0.4, **jumps)
    option = replace(AMERICAN, kind=kind)
    coarse, fine = (
        engines.finite_difference(model, option, 100, 0.05, Size(250, 30, steps))()
        for steps in (100, 200)
    )
    extrapolated = 2 * fine - coarse  # its exercise step is of first order
    assert svcj.price(model, option, 100, 0.05).value == pytest.approx(extrapolated, abs=2e-3)


def test_following_the_boundary_in_a_simulation_earns_the_price():
    model = replace(SVCJ, rate=0.1, theta=0.04, jump_intensity=5, jump_mean=-0.05, jump_std=0.1)
    model, paths, steps = replace(model, variance_jump_mean=0.03), 200_000, 200
    boundary = svcj.price(model, AMERICAN, 95, np.linspace(0, 0.5, 21), tol=1e-3).boundary
    paid, held = np.zeros(paths), np.ones(paths, bool)
    for n, (_, _, x, _, v) in enumerate(simulate(model, 0.5, 95, 0.04, paths, steps, seed=2), 1):
        time = n * 0.5 / steps
        critical = boundary.spot[np.abs(boundary.time - time).argmin()]
        now = held & (np.exp(x) < (np.interp(v, boundary.variance, critical) if n < steps else 100))
        paid[now], held = np.exp(-0.1 * time) * (100 - np.exp(x[now])), held & ~now
    value, noise = svcj.price(model, AMERICAN, 95, 0.04).value, paid.std() / np.sqrt(paths)
    assert value == pytest.approx(paid.mean(), abs=4 * noise)
    assert value - svcj.price(model, PUT, 95, 0.04).value > 10 * noise


@pytest.mark.parametrize("seed", range(9))
def test_it_is_worth_at_least_the_european_and_the_payoff(seed):
    model, option, spot, variance = random_case(seed, "american")
    quote = svcj.price(model, option, spot, variance, tol=1e-4)
    european = svcj.price(model, replace(option, exercise="european"), spot, variance).value
    assert np.all(quote.value >= european)
    assert np.all(quote.value >= option.sign * (spot - option.strike) - 1e-12 * option.strike)


@pytest.mark.parametrize("shortcut", [True, False])
@pytest.mark.parametrize("rate", [0, 0.05])
def test_a_call_with_no_dividend_is_european(rate, shortcut, monkeypatch):
    if not shortcut:  # so that the mirrored market and the obstacle are put to the test
        monkeypatch.setattr(contracts, "exercise_can_pay", lambda model, option: True)
    model, call, spot = replace(SVCJ, rate=rate), replace(PUT, kind="call"), [80, 100, 120]
    american = svcj.price(model, replace(call, exercise="american"), spot, 0.04)
    european = svcj.price(model, call, spot, 0.04)
    assert american.value == pytest.approx(european.value, abs=1e-3)
    for greek in ("delta", "gamma", "vega", "theta"):
        assert getattr(american, greek) == pytest.approx(getattr(european, greek), rel=5e-3)


def test_greeks_are_the_derivatives_of_the_price():
    spot, volatility = np.array([[60], [99], [100], [101]]), np.array([0.195, 0.2, 0.205])
    quote = svcj.price(SVCJ, AMERICAN, spot, volatility**2)
    value = quote.value
    assert (quote.delta[0, 1], quote.gamma[0, 1], quote.theta[0, 1]) == pytest.approx((-1, 0, 0))
    assert quote.delta[2, 1] == pytest.approx((value[3, 1] - value[1, 1]) / 2, rel=5e-3)
    assert quote.gamma[2, 1] == pytest.approx(np.diff(value[1:, 1], 2)[0], rel=1e-2)
    assert quote.vega[2, 1] == pytest.approx((value[2, 2] - value[2, 0]) / 0.01, rel=5e-3)
    early, late = (svcj.price(SVCJ, replace(AMERICAN, maturity=t), 100, 0.04) for t in (0.52, 0.48))
    assert quote.theta[2, 1] == pytest.approx((late.value - early.value) / 0.04, rel=5e-3)


def test_the_boundary_of_a_long_put_nears_the_perpetual_one():
    model = svcj.Model(rate=0.1, kappa=1, theta=0.04, vol_of_vol=0, rho=0)
    boundary = svcj.price(model, replace(AMERICAN, maturity=30), 100, 0.04, tol=1e-4).boundary
    assert boundary.spot[0, 0] == pytest.approx(100 * 0.1 / (0.1 + 0.04 / 2), rel=3e-3)


@pytest.mark.parametrize("kind", ["put", "call"])
def test_the_boundary_recedes_with_variance_and_closes_in_with_time(kind):
    option, model = replace(AMERICAN, kind=kind), replace(SVCJ, dividend=0.05)
    boundary = svcj.price(model, option, 100, [0.02, 0.1, 0.3], tol=1e-4).boundary
    distance = option.sign * np.log(boundary.spot / 100)
    assert boundary.time[0] == 0
    assert np.all(distance > 0)
    assert np.all(np.diff(distance[0]) > 0)
    assert np.all(np.diff(distance[::10], axis=0) < 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_covers_the_gap_to_a_finer_solve(seed):
    found = trial("american", seed + 1)
    assert max(found["value"], found["delta"], found["gamma"]) <= 1


def test_where_exercise_never_pays_the_price_is_exact():
    call = replace(PUT, kind="call")
    american = svcj.price(SVCJ, replace(call, exercise="american"), [80, 120], 0.04)
    assert np.array_equal(american.value, svcj.price(SVCJ, call, [80, 120], 0.04).value)
    assert np.isnan(american.boundary.spot).all()


def test_gamma_is_read_from_one_side_of_the_boundary():
    model = svcj.Model(rate=0.04, kappa=1, theta=0.09, vol_of_vol=0, rho=0)
    quote = svcj.price(model, replace(AMERICAN, maturity=0.25), [77, 77.98], 0.09)
    assert (quote.gamma[0], quote.gamma_error[0]) == (0, 0)
    assert quote.gamma[1] == pytest.approx(0.01515, abs=min(3e-4, quote.gamma_error[1]))
    # At the boundary, the PDE leaves  σ²S²·gamma / 2 = rK.
    edge = quote.boundary.spot[0, 0]
    near = svcj.price(model, replace(AMERICAN, maturity=0.25), [edge, 1.003 * edge], 0.09)
    assert near.gamma[1] == pytest.approx(2 * 0.04 * 100 / (0.09 * edge**2), rel=0.02)
    assert near.gamma_error[0] > 0.9 * near.gamma[1]  # it could be on either side


@pytest.mark.parametrize("variance", [0, 1e-8])
@pytest.mark.parametrize(
    ("rate", "dividend", "maturity"), [(0.05, 0, 1), (0.02, 0.1, 1), (0.03, 0.2, 20)]
)
def test_with_no_volatility_the_best_time_is_known(variance, rate, dividend, maturity):
    model = svcj.Model(rate=rate, dividend=dividend, kappa=1, theta=variance, vol_of_vol=0, rho=0)
    spot, t = np.array([19, 60, 99, 120]), np.linspace(0, maturity, 100_001)[:, None]
    best = np.maximum(100 * np.exp(-rate * t) - spot * np.exp(-dividend * t), 0).max(axis=0)
    quote = svcj.price(model, replace(AMERICAN, maturity=maturity), spot, variance)
    assert quote.value == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("size", [(32, 10, 6), (45, 14, 4), (70, 23, 40)], ids=str)
def test_a_small_mesh_over_a_wide_window_is_stable(size):
    """With few nodes from variance 0 up, the cells must not grow too fast for the stencils."""
    model = replace(SVCJ, theta=0.01)
    grid = GradedRun(model, AMERICAN, Size(*size), (0.5, 2), 0.5).solve()
    spots = [90, 100, 110]
    true = svcj.price(model, AMERICAN, spots, 0.04, tol=1e-4).value
    assert np.all(np.abs(grid.interpolate(spots, 0.04) - true) < 30 / size[0])


def test_a_variance_that_stays_at_zero_leaves_no_chance():
    model = replace(BATES, theta=0, jump_intensity=0)
    quote = svcj.price(model, AMERICAN, [90, 110], 0)
    np.testing.assert_allclose(quote.value, [10, 0], atol=1e-3)


def test_todays_boundary_is_in_terms_of_the_spot_before_todays_dividend():
    plain, paying = (
        svcj.price(replace(BATES, cash_dividends=paid), AMERICAN, spot, 0.04, tol=1e-3).boundary
        for paid, spot in (((), 90), ([(0, 10)], 100))
    )
    assert paying.spot[0] == pytest.approx(plain.spot[0] + 10)
