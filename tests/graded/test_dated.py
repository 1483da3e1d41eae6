import json
from dataclasses import replace

import numpy as np
import pytest
from oracles import black_scholes_barrier, simulated_with_dates
from projects import ROOT

import svcj
from benchmarks.cases import HESTON, PUT, SVCJ
from benchmarks.estimates import trial
from svcj import Barrier
from svcj.experiments.accuracy.orders import fitted
from svcj.graded import contracts
from svcj.graded.local import refinement
from svcj.graded.local.terms import Terms
from svcj.graded.mesh import Size
from svcj.peer import engines

CASES = list(map(json.loads, (ROOT / "tests/data/prices.jsonl").read_text().splitlines()))
CALL, SPOTS = replace(PUT, kind="call"), np.array([88.0, 100, 115])
PAYING = replace(SVCJ, cash_dividends=[(0.1, 2), (0.35, 3)])
FLAT = svcj.Model(rate=0.06, dividend=0.01, kappa=1, theta=0.04, vol_of_vol=0, rho=0)


def evenly(count):
    return 0.5 * np.arange(1, count + 1) / count


def value(model, option, spot=SPOTS, tol=3e-5):
    return svcj.price(model, option, spot, 0.04, tol=tol).value


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_outside_prices(case):
    option = svcj.Option(**case["option"], barrier=case["barrier"] and Barrier(**case["barrier"]))
    quote = svcj.price(svcj.Model(**case["model"]), option, case["spot"], case["variance"])
    assert abs(quote.value - case["price"]) <= quote.error + case["tolerance"]


@pytest.mark.parametrize(
    ("field", "counts", "least"),
    [("x", (30, 45, 68), 3), ("variance", (20, 28, 40), 3), ("steps", (10, 20, 40), 1.8)],
)
def test_the_local_solver_has_its_orders_against_the_exact_price(field, counts, least):
    """At low variance the differences are upwind, and of third order."""
    leg = contracts.legs(SVCJ, replace(PUT, exercise="american"))[0]
    task = leg.task(np.log(SPOTS / 100), np.full(3, 0.04))
    grading = refinement.grading_for(task, Terms(), 1e-9)
    sizes = [Size(140, 50, 200)._replace(**{field: count}) for count in counts]
    values = [refinement.solve(grading, grading, size).jet(task.x, task.v)[0] for size in sizes]
    assert -fitted(counts, np.abs(values - value(SVCJ, PUT) / 100).max(axis=1)) > least


@pytest.mark.parametrize(
    "terms",
    [
        {"exercise": "bermudan", "exercise_times": evenly(4)},
        {"barrier": Barrier("down-and-out", 85, 1, evenly(4))},
    ],
    ids=["kink", "jump"],
)
def test_the_order_in_x_survives_a_date(terms):
    leg = contracts.legs(FLAT, replace(PUT, **terms))[0]
    task = leg.task(np.log(SPOTS / 100), np.full(3, 0.04))
    grading, counts = refinement.grading_for(task, leg.terms, 1e-7), (50, 70, 100, 140, 500)
    values = [
        refinement.solve(grading, grading, Size(n, 10, 200)).jet(task.x, task.v)[0] for n in counts
    ]
    assert -fitted(counts[:-1], np.abs(values[:-1] - values[-1]).max(axis=1)) > 3


@pytest.mark.parametrize(
    "option",
    [
        replace(CALL, barrier=Barrier("double-knock-out", (85, 130), 2, evenly(5))),
        replace(PUT, barrier=Barrier("down-and-in", 80, 3, evenly(10))),
    ],
)
def test_under_svcj_it_matches_a_simulation(option):
    jumps = {"jump_intensity": 3, "jump_mean": -0.03, "jump_std": 0.1, "variance_jump_mean": 0.04}
    model = replace(PAYING, theta=0.04, jump_correlation=-1, **jumps)
    mean, noise = simulated_with_dates(model, option, 100, 0.04)
    assert noise < 0.01 * mean
    assert value(model, option, 100, 1e-4) == pytest.approx(mean, abs=4 * noise)


@pytest.mark.parametrize("option", [PUT, CALL], ids=["put", "call"])
def test_european_then_bermudan_then_american(option):
    bermudan = replace(option, exercise="bermudan", exercise_times=[0.09, 0.36])
    values = [value(PAYING, o) for o in (option, bermudan, replace(option, exercise="american"))]
    assert np.all(values[0] <= values[1:])
    assert np.all(values[1] <= values[2] + 3e-3)
    assert np.all(np.diff(values, axis=0).max(axis=1) > 0.02)


def test_many_exercise_dates_tend_to_the_american_at_first_order():
    american = value(SVCJ, replace(PUT, exercise="american"), 100, 1e-5)
    few, many = (
        value(SVCJ, replace(PUT, exercise="bermudan", exercise_times=evenly(n)), 100, 1e-5)
        for n in (16, 32)
    )
    assert few < many < american
    assert 2 * many - few == pytest.approx(american, abs=2e-3)


def test_many_fixings_act_as_a_shifted_continuous_barrier():
    """Broadie, Glasserman and Kou's correction."""
    option = replace(CALL, barrier=Barrier("down-and-out", 92, monitoring_times=evenly(60)))
    shifted = Barrier("down-and-out", 92 * np.exp(-0.5826 * 0.2 * np.sqrt(0.5 / 60)))
    expected = black_scholes_barrier(0.06, 0.01, 0.2, replace(CALL, barrier=shifted), SPOTS[1:])
    assert value(FLAT, option, SPOTS[1:]) == pytest.approx(expected, abs=3e-3)


def test_under_svcj_more_fixings_near_the_continuous_barrier_as_their_root():
    few, many, always = (
        value(SVCJ, replace(CALL, barrier=Barrier("down-and-out", 90, 0, times)), 100, 1e-4)
        for times in (evenly(16), evenly(64), None)
    )
    assert (many - always) / (few - always) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("times", [None, evenly(3)], ids=["continuous", "fixings"])
def test_in_and_out_add_up_and_a_distant_barrier_does_not_count(times):
    def barrier(kind, level):
        return value(SVCJ, replace(PUT, barrier=Barrier(kind, level, 0, times)), tol=1e-4)

    both = barrier("double-knock-in", (80, 120)) + barrier("double-knock-out", (80, 120))
    assert both == pytest.approx(value(SVCJ, PUT), abs=1e-6)
    assert barrier("double-knock-out", (80, 3000)) == pytest.approx(
        barrier("down-and-out", 80), abs=1e-2
    )


@pytest.mark.parametrize("option", [PUT, CALL], ids=["put", "call"])
def test_with_no_interest_both_rebates_add_up_to_one(option):
    model = replace(SVCJ, rate=0)
    out, knock_in = (Barrier(f"up-and-{side}", 120, rebate=2) for side in ("out", "in"))
    total = sum(value(model, replace(option, barrier=b)) for b in (out, knock_in))
    assert total == pytest.approx(value(model, option) + 2, abs=6e-3)


def test_put_call_parity_holds_with_dividends():
    model = replace(HESTON, cash_dividends=[(0.1, 2), (0.5, 3), (0.6, 50)])
    forward = SPOTS - 2 * np.exp(-0.005) - 103 * np.exp(-0.025)
    assert value(model, CALL, tol=1e-5) - value(model, PUT, tol=1e-5) == pytest.approx(
        forward, abs=2e-3
    )


@pytest.mark.parametrize(
    "option",
    [
        replace(PUT, exercise="american"),
        replace(PUT, barrier=Barrier("down-and-out", 80, 1)),
        replace(CALL, barrier=Barrier("down-and-out", 85, 1)),
        replace(CALL, barrier=Barrier("up-and-out", 125)),
    ],
)
def test_dividends_against_quantlib(option):
    model = replace(HESTON, theta=0.04, cash_dividends=[(0.25, 4)])
    coarse, fine = (
        engines.finite_difference(model, option, 100, 0.04, Size(300, 30, n))() for n in (100, 200)
    )
    assert value(model, option, 100) == pytest.approx(2 * fine - coarse, abs=6e-3)


def test_a_dividend_that_exceeds_the_spot_leaves_nothing():
    model = replace(FLAT, cash_dividends=[(0.2, 1000)])
    assert value(model, PUT) == pytest.approx(100 * np.exp(-0.03), abs=3e-3)
    assert value(model, CALL) == pytest.approx(0, abs=3e-3)


def test_events_of_today_and_dividends_after_maturity():
    late = replace(SVCJ, cash_dividends=[(0.51, 5)])
    assert np.array_equal(value(late, PUT), value(SVCJ, PUT))
    today = replace(HESTON, cash_dividends=[(0, 10)])
    held = value(HESTON, CALL, SPOTS - 10)
    assert value(today, CALL) == pytest.approx(held, abs=3e-3)
    assert value(today, replace(CALL, exercise="american")) == pytest.approx(
        np.maximum(held, SPOTS - 100)
    )
    later, now = (
        value(HESTON, replace(CALL, barrier=Barrier("down-and-out", 90, 1, t)), 88)
        for t in ([0.5], [0, 0.5])
    )
    assert now == 1
    assert later == pytest.approx(value(HESTON, CALL, 88) + 0.5, abs=0.2)


@pytest.mark.parametrize("rebate", [0, 2])
def test_a_barrier_that_is_fixed_only_today(rebate):
    option = replace(CALL, barrier=Barrier("up-and-out", 110, rebate, [0]))
    assert value(HESTON, option) == pytest.approx([*value(HESTON, CALL)[:2], rebate], abs=1e-9)


def test_greeks_are_the_derivatives_of_the_price():
    def quote(spot=100.0, volatility=0.2, time=0.0):
        model = replace(HESTON, theta=0.04, cash_dividends=[(0.2 - time, 3)])
        barrier = Barrier("up-and-out", 125, 1, evenly(2) - time)
        option = replace(CALL, maturity=0.5 - time, barrier=barrier)
        return svcj.price(model, option, spot, volatility**2, tol=3e-6)

    at = quote(np.array([99.5, 100, 100.5]))
    assert at.delta[1] == pytest.approx(at.value[2] - at.value[0], rel=3e-3)
    assert at.gamma[1] == pytest.approx(at.delta[2] - at.delta[0], rel=2e-2)
    assert at.vega[1] == pytest.approx(
        (quote(volatility=0.21).value - quote(volatility=0.19).value) / 0.02, abs=0.05
    )
    assert at.theta[1] == pytest.approx(
        (quote(time=0.01).value - quote(time=-0.01).value) / 0.02, abs=0.03
    )


@pytest.mark.parametrize("seed", [0, 1, 3, 9, 12, 24, 32])
def test_the_estimate_covers_the_gap_to_a_finer_solve(seed):
    assert trial("dated", seed)["value"] <= 1
