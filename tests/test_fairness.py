"""Every part of a method's error falls with its level, and the ranking misjudges no method."""

import math
import runpy
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from projects import ROOT, overlay

import svcj
from svcj.experiments.ranking import report, tables
from svcj.methods import uniform
from svcj.study.handles import Table
from svcj.support.refusal import Refusal
from svcj.yardstick import levels, problems, verdicts

CNAB = runpy.run_path(str(ROOT / "schemes/cnab.py"))["price"]


def contract(name):
    config = overlay(name)
    return config.model.build(), config.option.build()


def solve(model, option, grid):
    return svcj.solve(model, option, "central", grid).price


def by_solve(*arguments):
    return uniform.priced_by(solve, *arguments)


@pytest.mark.parametrize("method", [uniform.hoc, uniform.central, by_solve])
def test_the_steps_grow_with_the_level_however_many_the_jumps(method):
    point = *contract("many-jumps"), 100, 0.04
    first, second = (abs(method(*point, level) - 21.312832) for level in (1, 2))
    assert second < min(first / 3, 0.05)


@pytest.mark.parametrize("method", [uniform.hoc, uniform.central])
def test_the_domain_grows_with_the_level_where_it_would_hold_the_error_up(method):
    point = *contract("thirty-years"), 100, 1
    first, third = (abs(method(*point, level) - 99.88833) for level in (1, 3))
    assert third < min(first / 4, 0.01)


def test_no_domain_is_final():
    problem = problems.Problem.at("study", problems.SOURCE_MODEL, problems.SOURCE_OPTION)
    grids = [
        uniform.grid_for(problem.model, problem.option, *problem.points(), n, 4) for n in (3, 5)
    ]
    assert grids[1].x_max > grids[0].x_max
    assert grids[1].y_max > grids[0].y_max


def test_cnab_converges_on_a_long_american_put():
    model, _ = contract("long-american")
    put = svcj.Option("put", 100, 15, "american")
    errors = [abs(CNAB(model, put, 90, 0.05, level) - 12.8307) for level in (1, 2, 3)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.015


@pytest.mark.parametrize(("sigma", "level"), [(0.003, 2), (1e-4, 0)])
def test_a_uniform_grid_with_too_many_rows_is_refused_before_any_solve(sigma, level):
    model = svcj.Model(rate=0, kappa=2, theta=0.25, vol_of_vol=sigma, rho=0.5)
    with pytest.raises(Refusal, match=r"vol_of_vol is .*too small for a uniform grid"):
        uniform.priced_by(pytest.fail, model, problems.SOURCE_OPTION, 100, 0.0025, level)


def exact_then_nan(model, option, spot, variance, level):
    return svcj.price(model, option, spot, variance).value * (math.nan if level else 1)


def summary(found, folder):
    """The tables `ranking` and `ranking_times`, from the rows of `svcj.check`."""
    problem = problems.Problem.at("short", *problems.contract("short", None, None))
    found.to_csv(folder / "ranking.csv", index=False)
    ranking = Table(folder / "ranking.csv")
    curves = [tables.Curve(problem, name, ranking, 0) for name in found["method"].unique()]
    tables.times(ranking, curves).to_csv(folder / "times.csv", index=False)
    return ranking, Table(folder / "times.csv")


def test_a_failure_on_a_finer_level_counts_against_a_method(tmp_path):
    ranking, times = summary(svcj.check(exact_then_nan, [0, 1], "short"), tmp_path)
    assert times.read().filter(like="seconds").isna().all(axis=None)
    table = dict(report.numbers(ranking, times))["table.ranking"]
    assert "failed" in table
    assert "textbf" not in table


@pytest.mark.parametrize(("other", "cells"), [(0.071, "50 & 70"), (0.14, r"\textbf{50} & 100")])
def test_a_winner_is_marked_only_beyond_the_noise(tmp_path, other, cells):
    rows = [("short", "one", 0, 1e-6, 0.046), ("short", "two", 0, 1e-6, other)]
    found = pd.DataFrame(rows, columns=levels.COLUMNS[:5]).assign(reason="")
    assert f"& {cells} " in dict(report.numbers(*summary(found, tmp_path)))["table.ranking"]


def spin(seconds):
    until = time.process_time() + seconds
    while time.process_time() < until:
        pass


@pytest.mark.parametrize("seconds", [0.002, 0.06])
def test_the_work_of_a_pool_that_stays_open_is_counted(seconds):
    with ProcessPoolExecutor(1, get_context("fork")) as pool:

        def price(model, option, spot, variance, level):
            pool.submit(spin, seconds).result()
            return np.zeros(spot.shape)

        assert svcj.check(price, [0], "short")["seconds"].item() >= seconds


def test_extrapolation_combines_two_levels_and_adds_their_times(tmp_path):
    found = svcj.check(CNAB, [1, 2], "short")
    problem = problems.Problem.at("short", *problems.contract("short", None, None))
    coarse, fine = (CNAB(problem.model, problem.option, *problem.points(), n) for n in (1, 2))
    first, last = found.to_dict("records")
    assert math.isnan(first["extrapolated_error"])
    assert last["extrapolated_error"] == pytest.approx(
        problem.error((4 * fine - coarse) / 3, problem.truth)
    )
    assert last["extrapolated_error"] < last["error"] / 4
    assert last["extrapolated_seconds"] == found["seconds"].sum()

    macros = dict(report.numbers(*summary(found, tmp_path), baselines=["price"]))
    assert r"\textsf{price} & \textsf{price}+R" in macros["table.ranking"]
    assert "ranking.short.price.extrapolated.error" in macros


def test_an_error_that_is_small_by_chance_earns_no_time():
    errors, seconds = [1e-5, 2e-4, 5e-5], [1, 2, 4]
    found = [verdicts.time_to_reach(errors, seconds, target) for target in verdicts.TARGETS]
    assert found == pytest.approx([1, 4, math.nan], nan_ok=True)
