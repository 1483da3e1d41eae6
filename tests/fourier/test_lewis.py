from dataclasses import replace

import numpy as np
import pytest
from oracles import merton_put, riccati_put
from scipy import stats

import svcj
from benchmarks.cases import BATES, HESTON, PUT, SVCJ
from svcj.experiments.validation import published

EUROPEAN = [case for case in published.cases() if case.option.is_vanilla]
MONEYNESS = np.array([0.05, 0.5, 0.9, 0.999, 1, 1.001, 1.3, 3, 20])


def put(model, maturity, moneyness, variance):
    option = svcj.Option("put", 1, maturity)
    return svcj.price(model, option, moneyness, variance, "fourier", tol=1e-10).value


@pytest.mark.parametrize("case", EUROPEAN, ids=lambda case: case.id)
def test_published_prices(case):
    quote = svcj.price(case.model, case.option, case.spot, case.variance, method="fourier")
    assert abs(quote.value - case.price) <= case.tolerance


@pytest.mark.parametrize(
    ("maturity", "changes"),
    [
        (0.5, {}),
        (15, {"theta": 0.1, "jump_intensity": 2}),
        (2, {"kappa": 0}),
        (2, {"kappa": 0, "vol_of_vol": 0}),
        (1, {"vol_of_vol": 1e-7, "jump_std": 0}),
        (1, {"rho": 1, "vol_of_vol": 0.05}),
        (1, {"rho": -1, "vol_of_vol": 0.05, "dividend": 0.1}),
        (5, {"rho": 0.8, "kappa": 0.1, "vol_of_vol": 0.8}),
        (3, {"variance_jump_mean": 2, "jump_correlation": -8, "rho": 0.7, "jump_std": 0.01}),
        (3, {"jump_correlation": 4.5, "jump_mean": -1}),
    ],
)
def test_the_closed_form_solves_the_riccati_equations(maturity, changes):
    model = replace(SVCJ, **changes)
    expected = riccati_put(model, maturity, MONEYNESS, 0.3)
    assert put(model, maturity, MONEYNESS, 0.3) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("maturity", [1 / 365, 0.5, 15])
@pytest.mark.parametrize("jump_std", [0, 1e-4, 0.4])
@pytest.mark.parametrize(("variance", "theta"), [(0, 0), (0, 0.01), (1e-8, 0), (0.04, 0.09)])
def test_with_a_known_variance_it_is_merton(maturity, jump_std, variance, theta):
    model = replace(BATES, vol_of_vol=0, theta=theta, jump_std=jump_std, jump_intensity=1)
    total = theta * maturity + (variance - theta) * -np.expm1(-2 * maturity) / 2
    expected = merton_put(model, maturity, MONEYNESS, total)
    assert put(model, maturity, MONEYNESS, variance) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("maturity", [1 / 365, 1])
@pytest.mark.parametrize("variance", [1e-6, 0.04])
def test_the_slowest_decay(maturity, variance):
    """At ρ = 1 and κ = σ/2, the log price is a shifted non-central χ² variable."""
    sigma, kappa, theta = 0.5, 0.25, 0.04
    model = svcj.Model(rate=0, kappa=kappa, theta=theta, vol_of_vol=sigma, rho=1)
    scale = sigma**2 * -np.expm1(-kappa * maturity) / (4 * kappa)
    freedom, centre = 4 * kappa * theta / sigma**2, variance * np.exp(-kappa * maturity) / scale
    cut = (variance + kappa * theta * maturity - sigma * np.log(MONEYNESS)) / scale
    tilt = 1 - 2 * scale / sigma
    share = stats.ncx2.cdf(cut * tilt, freedom, centre / tilt)
    expected = stats.ncx2.cdf(cut, freedom, centre) - MONEYNESS * share
    assert put(model, maturity, MONEYNESS, variance) == pytest.approx(expected, abs=1e-10)


def test_svcj_tends_to_bates_and_heston():
    for nearly, limit in (
        (replace(SVCJ, variance_jump_mean=1e-9), BATES),
        (replace(SVCJ, jump_intensity=1e-9), HESTON),
    ):
        assert put(nearly, 1, MONEYNESS, 0.04) == pytest.approx(
            put(limit, 1, MONEYNESS, 0.04), abs=2e-9
        )


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize(
    ("changes", "level"),
    [({}, 0.04), ({"variance_jump_mean": 0, "jump_std": 0, "theta": 0, "vol_of_vol": 2}, 1e-4)],
)
def test_greeks_are_the_derivatives_of_the_price(kind, changes, level):
    model, option = replace(SVCJ, dividend=0.03, **changes), replace(PUT, kind=kind)

    def quote(spot=0.0, volatility=0.0, time=0.0):
        later = replace(option, maturity=0.5 - time)
        return svcj.price(model, later, np.array([75, 120]) + spot, (level**0.5 + volatility) ** 2)

    def slope(name, step, of="value"):
        return (getattr(quote(**{name: step}), of) - getattr(quote(**{name: -step}), of)) / step / 2

    assert quote().delta == pytest.approx(slope("spot", 1e-2), abs=1e-6)
    assert quote().gamma == pytest.approx(slope("spot", 1e-2, "delta"), abs=1e-6)
    assert quote().vega == pytest.approx(slope("volatility", 1e-4), abs=1e-4)
    assert quote().theta == pytest.approx(slope("time", 1e-4), abs=1e-5)


@pytest.mark.parametrize(("kind", "deltas"), [("put", [-1, -1, 0]), ("call", [0, 0, 1])])
def test_far_from_the_money_the_greeks_are_those_of_a_forward(kind, deltas):
    quote = svcj.price(SVCJ, replace(PUT, kind=kind), [1e-200, 1e-8, 1e9], 0.04)
    assert quote.delta == pytest.approx(deltas, abs=1e-12)
    assert quote.gamma == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "model", [SVCJ, replace(BATES, jump_std=0), replace(HESTON, rho=-1, vol_of_vol=1)]
)
def test_a_grid_of_points_has_the_quotes_of_its_rows(model):
    spot, variances = 100 * np.exp(np.linspace(-4, 4, 21)), np.linspace(0, 1, 11)
    whole = svcj.price(model, PUT, spot, variances[:, None])
    for n, variance in enumerate(variances):
        row = svcj.price(model, PUT, spot, variance)
        for name in ("value", "delta", "vega", "theta"):
            assert getattr(whole, name)[n] == pytest.approx(getattr(row, name), abs=1e-9)
