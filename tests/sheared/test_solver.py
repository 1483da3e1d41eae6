"""Sheared prices against the exact ones, and what the solver refuses."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from projects import overlay

import svcj
from benchmarks.cases import BATES, PUT, SVCJ
from benchmarks.sheared import POINTS, PROBLEMS, WINDOW, error
from svcj import Barrier
from svcj.parts import implicit
from svcj.sheared import solver, stepping
from svcj.sheared.spectrum import spectrum
from svcj.support.refusal import Refusal
from svcj.yardstick import seeded, verdicts


def test_the_sources_model_converges_at_fourth_order():
    errors = [error((SVCJ, PUT), level) for level in range(4)]
    assert errors[0] < 1e-3
    assert errors[3] < 1e-7
    assert verdicts.order(range(4), errors) > 3.8


def test_the_error_stays_small_down_to_variance_0():
    assert error((SVCJ, PUT), 3, WINDOW) < 3e-6


@pytest.mark.parametrize("name", list(PROBLEMS)[1:])
def test_the_other_european_problems(name):
    coarse, fine = (error(PROBLEMS[name], level) for level in (0, 2))
    assert fine < min(5e-6, coarse / 4**3.3)


@pytest.mark.parametrize("seed", range(8))
def test_ordinary_puts_and_calls(seed):
    assert error(seeded.contract(seed), 2) < 1e-5


@pytest.mark.parametrize(
    "change",
    [
        {"rho": -1},
        {"rho": 1},
        {"vol_of_vol": 0},
        {"vol_of_vol": 0, "kappa": 0},
        {"theta": 0},
        {"kappa": 0},
        {"jump_std": 0},
        {"variance_jump_mean": 0},
        {"jump_intensity": 60, "jump_mean": -0.01, "jump_std": 0.02, "variance_jump_mean": 0.002},
        # 2κθ/σ² is 1,100. A given value on the top row would send a zigzag down, of 4e-4.
        {"vol_of_vol": 0.03, "rho": -0.06, "kappa": 4.5, "theta": 0.11, "variance_jump_mean": 0},
        {"rate": [(0.25, 0.01), (1, 0.08)], "dividend": [(0.1, 0.05), (2, 0.0)]},
    ],
    ids=str,
)
def test_models_at_the_edge(change):
    problem = replace(SVCJ, **change), PUT
    assert error(problem, 0) < 1e-2
    assert error(problem, 2) < 5e-5


@pytest.mark.parametrize("part", ["shear", "compact"])
def test_the_order_survives_the_loss_of_a_part(part):
    coarse, fine = (error(PROBLEMS["short"], level, **{part: False}) for level in (1, 2))
    assert np.log2(coarse / fine) > 3.4
    assert fine != error(PROBLEMS["short"], 2)


def test_the_stretching_gives_the_accuracy():
    assert 100 * error((SVCJ, PUT), 2) < error((SVCJ, PUT), 2, stretch=False) < 1e-2


def test_the_sweeps_give_what_the_wide_matrix_gives(monkeypatch):
    iterated = solver.price(*PROBLEMS["correlated"], *POINTS, 2)
    monkeypatch.setattr(implicit, "MOST_RATE", -1)  # as if the sweeps would never converge
    difference = np.abs(solver.price(*PROBLEMS["correlated"], *POINTS, 2) - iterated).max()
    assert 0 < difference < 100 * 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_no_mode_grows_and_the_sweeps_contract(seed):
    found = spectrum(*seeded.contract(seed, breaks_feller=seed < 3), *POINTS, level=0)
    assert found.growth < 1e-6
    assert found.contraction < 1 or found.is_wide


@pytest.mark.parametrize("change", [{}, {"kind": "call"}], ids=str)
def test_american_options_converge_to_the_prices_of_graded(change):
    model, option = replace(SVCJ, dividend=0.03), replace(PUT, exercise="american", **change)
    truth = svcj.price(model, option, *POINTS, tol=1e-5).value
    errors = [np.abs(solver.price(model, option, *POINTS, n) - truth).max() / 100 for n in (0, 2)]
    assert errors[1] < 1.5e-5 < errors[0] < 2e-3


def test_an_american_call_with_no_yield_is_a_european_one():
    call = replace(PUT, kind="call")
    prices = solver.price(SVCJ, replace(call, exercise="american"), *POINTS, 2)
    assert prices == pytest.approx(svcj.price(SVCJ, call, *POINTS).value, abs=100 * 2e-6)


@pytest.mark.parametrize("shear", [True, False])
def test_the_nodes(shear):
    x, v = solver.nodes(SVCJ, PUT, *POINTS, 3, shear)
    assert x.shape == v.shape == (161, 81)
    assert (v[:, 0] == 0).all()
    share = np.diff(x) / np.diff(v) * SVCJ.vol_of_vol / SVCJ.rho  # of the whole shear
    assert share == pytest.approx(share[0, 0], abs=1e-9)
    assert 0 < share[0, 0] < 1 if shear else share[0, 0] == 0
    x, v = solver.nodes(SVCJ, PUT, *POINTS, 0, shear, stretch=False)
    assert x.shape == (21, 11)
    for cells in (np.diff(x[:, 0]), np.diff(v[0])):
        assert cells == pytest.approx(cells[0])


def test_points_far_apart_and_a_single_point():
    spots = np.array([1e-6, 1, 100, 1e4, 1e9])
    assert error((SVCJ, PUT), 2, (spots, np.full(5, 0.04))) < 2e-5
    assert error((SVCJ, PUT), 2, (100.0, 0.0)) < 2e-5
    assert solver.price(SVCJ, PUT, 100, 0.04, 0).shape == ()


def test_fast_reversion():
    config = overlay("fast-reversion")
    value = solver.price(config.model.build(), config.option.build(), 100, 1, 3)
    assert value == pytest.approx(10.316835, abs=1e-3)  # the exact price


def test_too_many_jumps_are_refused():
    with pytest.raises(Refusal, match="expected jumps"):
        solver.price(replace(BATES, jump_intensity=1000), PUT, *POINTS, 0)


def test_an_unstable_solve_is_refused(monkeypatch):
    monkeypatch.setattr(stepping, "count", lambda *_: 2)  # far too few for explicit jumps
    with pytest.raises(Refusal, match="blew up at level 1"):
        solver.price(replace(BATES, jump_intensity=150), PUT, *POINTS, 1)


@pytest.mark.parametrize(
    "setting", [{"level": level} for level in (-1, 1.5, 7, True, "2", None)] + [{"shear": "no"}]
)
def test_bad_settings(setting):
    with pytest.raises(Refusal, match=f"{next(iter(setting))} is"):
        solver.price(SVCJ, PUT, *POINTS, **{"level": 0} | setting)


@pytest.mark.parametrize(
    "problem",
    [
        (replace(SVCJ, rate=[(0.1, 0.01), (1, 0.05)]), replace(PUT, exercise="american")),
        (replace(SVCJ, cash_dividends=[(0.1, 1)]), replace(PUT, exercise="american")),
        (SVCJ, replace(PUT, barrier=Barrier("up-and-out", 130))),
        (replace(SVCJ, cash_dividends=[(0.1, 1)]), PUT),
    ],
)
def test_other_contracts_are_not_priced(problem):
    with pytest.raises(NotImplementedError, match="use graded"):
        solver.price(*problem, *POINTS, 0)


def test_it_loads_neither_the_exact_price_nor_a_compiler():
    script = """
import sys, svcj
from svcj.sheared import solver
print(*[name for name in ("scipy.sparse", "scipy.special") if name in sys.modules], end="")
model = svcj.Model(rate=0, kappa=1, theta=0.04, vol_of_vol=0.5, rho=-0.5, jump_intensity=1)
solver.price(model, svcj.Option("put", 1, 1), 1, 0.04, 0)
print(*[name for name in ("svcj.fourier", "numba", "pandas") if name in sys.modules], end="")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ""
