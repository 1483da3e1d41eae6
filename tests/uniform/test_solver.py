from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from projects import ROOT

import svcj
from benchmarks.cases import BATES, HESTON, PUT, SVCJ
from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.stability.measure import time_order
from svcj.study.runs.uniform import UniformRun
from svcj.uniform.grid import Discretisation
from svcj.uniform.reduction import CyclicReduction
from svcj.uniform.schemes import SCHEMES
from svcj.uniform.solver import UnstableSolve


@cache
def solve(model, scheme, h, option=PUT, **settings):
    return UniformRun(scheme, model, option, Discretisation(h, **settings)).solve()


def window(solution, values, spots, variances):
    rows = (spots[0] <= solution.spot) & (solution.spot <= spots[1])
    columns = (variances[0] - 1e-9 <= solution.variance) & (
        solution.variance <= variances[1] + 1e-9
    )
    return values[np.ix_(rows, columns)] / PUT.strike


@pytest.mark.parametrize("model", [SVCJ, BATES], ids=["svcj", "bates"])
@pytest.mark.parametrize(("scheme", "low", "high"), [("hoc", 3.6, 4.3), ("central", 1.9, 2.1)])
def test_the_interior_order_against_the_exact_price(model, scheme, low, high):
    errors = []
    for h in (0.1, 0.05):
        # On the default domain, the top edge leaves an error that rivals hoc's at h = 0.05.
        solution = solve(model, scheme, h, y_max=5.3)
        error = window(solution, solution.price - solution.exact(), (30, 333), (0.225, 0.625))
        errors.append(h * np.linalg.norm(error))
    assert low < np.log2(errors[0] / errors[1]) < high


@pytest.mark.parametrize("model", [SVCJ, BATES], ids=["svcj", "bates"])
def test_hoc_is_near_the_exact_price(model):
    solution = solve(model, "hoc", 0.05)
    error = window(solution, solution.price - solution.exact(), (50, 200), (0.175, 0.5))
    assert np.abs(error).max() < 1e-4


@pytest.mark.parametrize("scheme", SCHEMES)
def test_second_order_in_time(scheme):
    errors = time_order([UniformRun(scheme, SVCJ, PUT, Discretisation(0.2))])
    assert fitted(errors["k"], errors["l2"]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_svcj_tends_to_bates_and_heston(scheme):
    def gap(model, limit):
        return np.abs(solve(model, scheme, 0.1).price - solve(limit, scheme, 0.1).price).max()

    # The mesh must resolve the variance jump, so this limit is only seen to be approached.
    shrinking = [gap(replace(SVCJ, variance_jump_mean=mean), BATES) for mean in (0.2, 0.1, 0.05)]
    assert np.all(np.divide(shrinking[1:], shrinking[:-1]) < 0.7)
    rare = [gap(replace(BATES, jump_intensity=rate), HESTON) for rate in (1e-3, 1e-6)]
    assert rare[1] == pytest.approx(rare[0] / 1000, rel=0.02)


@pytest.mark.parametrize(("scheme", "tolerance"), [("hoc", 2e-5), ("central", 1e-3)])
def test_put_call_parity(scheme, tolerance):
    model = replace(SVCJ, dividend=0.03)
    put, call = solve(model, scheme, 0.1), solve(model, scheme, 0.1, replace(PUT, kind="call"))
    forward = put.spot * np.exp(-0.03 * 0.5) - 100 * np.exp(-0.05 * 0.5)
    gap = window(put, call.price - put.price - forward[:, None], (50, 200), (0.175, 0.5))
    assert np.abs(gap).max() < tolerance


def test_an_unstable_solve_fails():
    with pytest.raises(UnstableSolve, match="mesh_ratio"):
        solve(replace(SVCJ, jump_intensity=60), "hoc", 0.4)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_what_the_schemes_cannot_do_is_refused(scheme):
    with pytest.raises(ValueError, match=f"{scheme}.*American put"):
        solve(SVCJ, scheme, 0.4, replace(PUT, exercise="american"))
    with pytest.raises(ValueError, match="vol_of_vol"):
        solve(replace(HESTON, vol_of_vol=0), scheme, 0.4)
    with pytest.raises(ValueError, match="x_max"):
        solve(SVCJ, scheme, 0.3)


@pytest.mark.parametrize("lines", [1, 2, 5, 6, 19, 32, 61])
def test_cyclic_reduction_solves_the_block_system(lines):
    rng = np.random.default_rng(lines)
    blocks = np.triu(np.tril(rng.normal(size=(3, 50, 50)), 1), -1)
    blocks[1] += 8 * np.eye(50)
    u = rng.normal(size=(lines, 50))
    padded = np.pad(u, ((1, 1), (0, 0)))
    right = sum(padded[k : k + lines] @ block.T for k, block in enumerate(blocks))
    CyclicReduction(*blocks, lines).solve(right)
    assert right == pytest.approx(u, abs=1e-12)


def test_a_grid_of_the_first_release_repeats():
    stored = svcj.load(ROOT / "tests/data/format-1-hoc.npz")
    assert solve(SVCJ, "hoc", 0.4).price == pytest.approx(stored.price, abs=1e-10 * PUT.strike)


@pytest.mark.parametrize(("scheme", "low", "high"), [("hoc", 3.6, 4.4), ("central", 1.8, 2.2)])
def test_narrow_jumps_keep_the_order(scheme, low, high):
    model, errors = replace(SVCJ, jump_std=0.03, variance_jump_mean=0.015), []
    for h in (0.1, 0.05):
        solution = solve(model, scheme, h, jump_weights="interpolated")
        errors.append(window(solution, solution.price - solution.exact(), (50, 200), (0.175, 0.5)))
    assert solution.meta["jump_weights"] == "interpolated"
    assert low < np.log2(np.abs(errors[0]).max() / np.abs(errors[1]).max()) < high
    assert scheme != "hoc" or np.abs(errors[1]).max() < 2e-5


def test_exact_data_on_the_lowest_row_give_fourth_order_on_the_whole_grid():
    grids = [solve(BATES, "hoc", h, y_min=1, y_max=5, closure="exact") for h in (0.2, 0.1)]
    coarse, fine = (np.abs(grid.price - grid.exact()) for grid in grids)
    assert np.log2(coarse.max() / fine.max()) == pytest.approx(4, abs=0.3)
    assert fine[1:-1, 0].max() < 1e-9


def test_a_neumann_row_is_flat_and_stays_far_from_the_price():
    solution = solve(BATES, "hoc", 0.1, y_min=1, y_max=5, closure="neumann")
    slope = np.polynomial.polynomial.polyfit(np.arange(5), solution.price[:, :5].T, 4)[1]
    assert np.abs(slope).max() < 1e-9
    assert np.abs(solution.price - solution.exact()).max() > 0.01 * PUT.strike
