"""`svcj.method`, `svcj.check` and `svcj check`."""

import json
import math
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from projects import ROOT

import svcj
from svcj import pipeline
from svcj.cli import main
from svcj.methods import uniform
from svcj.yardstick import problems, verdicts

EUROPEAN = problems.NAMES[:6]


def exact(model, option, spot, variance, level, offset=0.0):
    return svcj.price(model, option, spot, variance).value + offset / 4**level


def test_the_exact_price_scores_nothing():
    table = svcj.check(exact, levels=[0, 1], problems=EUROPEAN)
    assert list(table)[:6] == ["problem", "method", "level", "error", "seconds", "reason"]
    assert (len(table), set(table["reason"])) == (12, {""})
    assert table["error"].max() < 1e-9


def test_a_parameter_reaches_the_method_and_an_unknown_one_is_refused():
    table = svcj.check(exact, levels=range(3), problems=["short"], offset=1.6)
    assert list(table["error"]) == pytest.approx([0.016, 0.004, 0.001])
    with pytest.raises(ValueError, match="no parameter ofset: it has offset"):
        svcj.check(exact, ofset=1)


@pytest.mark.parametrize(
    ("name", "order", "error"), [("hoc", 3, 3e-5), ("central", 1.5, 4e-4), ("sheared", 3, 1e-5)]
)
def test_a_built_in_method_converges(name, order, error):
    table = svcj.check(svcj.method(name), levels=range(3), problems=["correlated", "barrier"])
    errors = table["error"][:3].tolist()
    assert verdicts.order(range(3), errors) > order
    assert errors[-1] < error
    assert set(table["method"]) == {name}
    assert all(reason.startswith("not priced") for reason in table["reason"][3:])


def test_a_level_of_graded_is_a_tolerance():
    table = svcj.check("graded", levels=[1, 3], problems=["short"])
    assert (table["error"] < [1e-3, 1e-5]).all()


@pytest.mark.parametrize("name", EUROPEAN)
def test_the_uniform_grid_holds_the_points_from_variance_0_with_the_nodes_of_its_level(name):
    problem = problems.Problem.at(
        name, *problems.contract(name, problems.SOURCE_MODEL, problems.SOURCE_OPTION)
    )
    coarse, fine = (
        uniform.grid_for(problem.model, problem.option, *problem.points(), n, 4) for n in (0, 3)
    )
    assert (fine.y_min, fine.h) == (0, coarse.h / 8)
    assert fine.x_max > math.log(1 / 0.8)
    assert fine.y_max * problem.model.vol_of_vol >= 0.16
    assert 1 <= math.prod(fine.shape) / (161 * 81) < 1.3


@pytest.mark.parametrize("name", ["hoc", "central", "sheared"])
def test_a_european_price_under_curves_is_that_under_their_zero_rates(name):
    curved = replace(problems.SOURCE_MODEL, rate=[(0.25, 0.01), (1, 0.09)], dividend=[(1, 0.02)])
    found, flat = (
        svcj.method(name)(model, problems.SOURCE_OPTION, np.array([90.0]), np.array([0.16]), 1)
        for model in (curved, curved.flat(0.5))
    )
    assert found == flat
    truth = svcj.price(curved, problems.SOURCE_OPTION, 90, 0.16).value
    assert found == pytest.approx(truth, abs=0.1)


def without_jumps(model, option, spot, variance, level):
    return exact(replace(model, jump_intensity=0), option, spot, variance, level, offset=0.1)


def without_strike(model, option, grid):
    return svcj.solve(model, option, "central", grid).price / option.strike


@pytest.mark.parametrize("method", [without_jumps, without_strike])
def test_a_method_whose_error_does_not_fall_gets_a_warning(method):
    with pytest.warns(svcj.AccuracyWarning, match=r"does not fall.*\(study\)"):
        svcj.check(method, levels=range(2), problems=["study"])


def refuses(*_):
    raise ValueError("σ is too small")


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        (refuses, "refused: σ is too small"),
        (lambda *_: 1 / 0, "failed: ZeroDivisionError (test_yardstick.py, line"),
        (lambda *_: np.ones(2) + np.ones(3), "failed: ValueError (test_yardstick.py, line"),
        (lambda *_: sys.exit(1), "failed: SystemExit"),
        (lambda *_: None, "failed: it returned NoneType"),
        (lambda *_: np.ones(3), "failed: it returned the shape (3,), not (15,)"),
        (lambda *_: np.full(15, np.inf), "failed: it returned NaN or infinity"),
    ],
)
def test_a_row_with_no_error_says_why(method, reason):
    (row,) = svcj.check(method, levels=[0], problems=["short"]).to_dict("records")
    assert row["reason"].startswith(reason)
    assert math.isnan(row["error"])
    assert math.isnan(row["seconds"])


def test_a_method_that_changes_its_arguments_spoils_no_other_row():
    def price(model, option, spot, variance, level):
        prices = exact(model, option, spot, variance, level)
        spot /= option.strike
        return prices

    assert svcj.check(price, levels=range(2), problems=["short"])["error"].max() < 1e-9


def test_the_time_of_a_program_that_a_method_calls_is_counted():
    spin = "import time\nwhile time.process_time() < 0.05: pass"

    def price(*arguments):
        subprocess.run([sys.executable, "-S", "-c", spin], check=True)
        return exact(*arguments)

    assert svcj.check(price, levels=[0], problems=["short"])["seconds"].item() > 0.04


@pytest.mark.parametrize(
    ("errors", "stalls"),
    [
        ([1e-2, 5e-3, 2.5e-3], False),
        ([1e-2, 1e-6, 1e-4], False),  # small by chance on the middle level
        ([3e-2, 2.9e-2], True),
        ([1e-2, 1.2e-4, 1.1e-4, 1e-4], True),
        ([1e-3, 1e-2, math.nan], True),
        ([1e-12, 1e-12], False),
        ([1e-2], False),
    ],
)
def test_which_errors_stall(errors, stalls):
    assert verdicts.stalls(errors) == stalls


def test_the_problem_with_narrow_jumps_is_that_of_the_example():
    config = pipeline.parse(pipeline.read(ROOT / "config/examples/broadie-kaya.yaml"))
    contract = config.model.build(), config.option.build()
    assert problems.contract("narrow-jumps", None, None) == contract


def test_the_command_gives_orders_and_takes_parameters(tmp_path):
    words = ROOT / "schemes/cnab.py", "stretch=0.3", "--levels", "0", "1", "--problems", "short"
    command = [sys.executable, "-c", "from svcj.cli import main; main()", "check", *words, "--json"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert found["parameters"] == {"stretch": 0.3}
    assert [row["level"] for row in found["rows"]] == [0, 1]
    assert found["orders"]["short"] == pytest.approx(
        math.log2(found["rows"][0]["error"] / found["rows"][1]["error"])
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.py"], "there is no file absent.py"),
        (["hco"], "must be one of hoc"),
        (["cnab", "strech=1"], "cnab has no parameter strech: it has stretch"),
        (["cnab", "stretch=wide"], "cnab.stretch is wide: give a finite number"),
        (["hoc", "--problems", "lung"], "there is no problem lung"),
        (["hoc", "--problems", "study,No!"], "there is no problem no!"),
        (["other/cnab"], "there is no file other/cnab.py"),
        (["hoc", "--levels", "-1"], "level is -1"),
        (["cnab", "--levels", "12"], "give a level of at most 7"),
    ],
)
def test_the_command_refuses_bad_words(words, message, capsys):
    assert main(["check", *words]) == 2
    assert message in capsys.readouterr().err


FILES = {
    "def price(model, option, spot, variance=0.04, level=0, w=1 / 3):\n"
    "    return svcj.price(model, option, spot, variance).value + w": "price",
    "def solve(model, option, grid, /, w=math.pi):\n"
    "    return svcj.solve(model, option, 'hoc', grid).exact() + w": "solve",
}


@pytest.mark.parametrize(("text", "function"), FILES.items(), ids=FILES.values())
def test_the_command_and_the_function_read_a_method_alike(tmp_path, text, function):
    noise = "print('a'); os.system('echo b'); ctypes.CDLL(None).puts(b'c')"
    (path := tmp_path / "mine.py").write_text(f"import ctypes, math, os, svcj\n{text}\n")
    in_python = svcj.check(runpy.run_path(str(path))[function], [1], ["short", "long"], w=50 / 3)
    path.write_text(path.read_text() + noise)

    words = "check", path, "w=50/3", "--levels", "1", "--problems", "short,long", "--json"
    command = [sys.executable, "-c", "from svcj.cli import main; main()", *words]
    rows = json.loads(subprocess.check_output(command, cwd=tmp_path))["rows"]
    assert [row["error"] for row in rows] == in_python["error"].tolist()
    assert in_python["error"].tolist() == pytest.approx([1 / 6] * 2, rel=0.02)


def test_the_function_takes_other_points_unless_the_method_has_such_a_parameter():
    def price(model, option, spot, variance, level, variances=0):
        return exact(model, option, spot, variance, 0, offset=spot.max() + variances)

    assert svcj.check(price, [0], "short", moneyness=[1, 2])["error"].item() == pytest.approx(2)
    assert svcj.check(price, [0], "short", variances=80)["error"].item() == pytest.approx(2)
    assert svcj.check(exact, [0], "short", variances=[0, 1])["error"].item() < 1e-9
    with pytest.raises(ValueError, match="variances is -1"):
        svcj.check(exact, variances=[-1])


@pytest.mark.filterwarnings("default")
def test_the_command_announces_a_reference_and_names_the_key_of_its_tolerance(monkeypatch, capsys):
    def rough(model, option, spot, variance, tol):
        return SimpleNamespace(value=spot * 0, error=spot * 0 + 1)

    monkeypatch.setattr(problems, "price", rough)
    main(["check", "cnab", "--problems", "american", "--levels", "0"])
    said = capsys.readouterr().err
    assert re.search("finds a reference.*Warning: .*ranking.reference_tol", said, re.DOTALL)
