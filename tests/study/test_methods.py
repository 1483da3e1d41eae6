"""Methods with meshes of their own, their variants and the ranking, as they are planned."""

from dataclasses import replace
from pathlib import Path

import pytest
from projects import build, unpack

import svcj
from benchmarks.cases import HESTON, PUT
from svcj import pipeline, solution
from svcj.study.handles import Table
from svcj.study.runs.own import OwnRun
from svcj.study.schemes import own_schemes

EXACT = """
import svcj
def price(model, option, spot, variance, level, offset=0.0, terms=3, damped=True, rule="a"):
    return svcj.price(model, option, spot, variance).value + offset
"""


def planned(**settings):
    return pipeline.Plan(pipeline.parse(settings))


def timings(plan):
    """The key of the ranking's job for each problem and method."""
    jobs = (job for job in plan.cached.values() if job.rule == "time_ranking")
    arguments = ((job.call.args[0].args, job.path) for job in jobs)
    return {(posed[0][0].name, method.name): path for (posed, method, *_), path in arguments}


@pytest.mark.parametrize(
    ("text", "function", "parameters"),
    [
        (EXACT, "price", {"offset": 0.0, "terms": 3, "damped": True, "rule": "a"}),
        (
            "def solve(model, option, grid, w=-1, *, f=len, n=None): ...",
            "solve",
            {"w": -1, "n": None},
        ),
        ("def solve(m, o, grid, a=1 / 3, b=-2 * 3, c=1 / 0): ...", "solve", {"a": 1 / 3, "b": -6}),
        ("from scipy.linalg import solve\ndef price(m, o, s, v, level): ...", "price", {}),
        ("def solve(a, b): ...\ndef price(m, o, s, v, level): ...", "price", {}),
        ("def price(m, o, s, v, n): ...", "price", {}),
        ("def price(a): ...\ndef solve(m, o, g): ...", "solve", {}),
        ("from svcj import price\nfrom _core import solve", "solve", {}),
        ("from svcj import price\nfrom _core import *", "solve", {}),
        ("import svcj\nprice = svcj.method('hoc')", "price", {}),
    ],
)
def test_a_file_is_read_for_its_function_and_parameters(write, text, function, parameters):
    assert own_schemes.signature(write("mine.py", text)) == (function, parameters)


def test_a_variant_takes_its_values_in_the_types_of_the_defaults(write):
    write("mine.py", EXACT)
    word = "schemes=[mine, {name: B, scheme: mine, offset: 1, terms: 5, damped: no, rule: 010}]"
    config = pipeline.parse(pipeline.assignment(word))
    values = dict(pipeline.Plan(config).methods["b"].parameters)
    assert repr(values) == repr({"offset": 1.0, "terms": 5, "damped": False, "rule": "010"})
    assert pipeline.parse(config.model_dump(mode="json")).model_dump() == config.model_dump()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"schemes": ["cnab.py"]}, "write cnab, with no folder and no ending$"),
        ({"schemes": ["schemes/new.py"]}, "write schemes/new.py and name it new$"),
        ({"schemes": [{"name": "a", "scheme": "cnab", "strech": 1}]}, "it has stretch"),
        ({"schemes": [{"name": "a", "scheme": "cnab", "stretch": "x"}]}, "give a finite number"),
        ({"schemes": [{"name": "hoc", "scheme": "cnab"}]}, "the name hoc is taken"),
        ({"schemes": [{"name": "a/b", "scheme": "cnab"}]}, "cannot name a variant"),
        ({"schemes": ["cnab", {"scheme": "cnab", "stretch": 1}]}, "appears twice"),
        ({"schemes": [{"stretch": 1}]}, "give a name, or a variant"),
        ({"sweep": {"over": {"cnab.strech": [1]}}}, "it has stretch"),
        ({"sweep": {"over": {"absent.stretch": [1]}}}, "none of the schemes has absent.stretch"),
        ({"ranking": {"levels": [0, 12]}}, "ranking.levels, for hoc: .*at most 7"),
        ({"ranking": {"levels": [8]}, "schemes": ["cnab"]}, "ranking.levels, for cnab"),
        (pipeline.assignment("ranking={variances: [0,04]}"), "is 0,04, .*with a point"),
        (pipeline.assignment("points={moneyness: [1, 1,05]}"), "is 1,05, .*with a point"),
        ({"ranking": {"problems": ["lung"]}}, "there is no problem lung"),
        ({"ranking": {"problems": [{"name": "long", "model": {"rho": 0}}]}}, "standard problem"),
        (
            {"ranking": {"problems": [{"name": "a", "model": {"rho": 2}}]}},
            "ranking.problems, a:.*rho",
        ),
    ],
)
def test_a_fault_of_a_scheme_or_a_problem_is_named(settings, message):
    with pytest.raises(pipeline.ConfigError, match=message):
        planned(**settings)


def test_an_edit_measures_again_only_the_problems_and_methods_that_it_touches(write):
    write("mine.py", EXACT)
    before = timings(planned(schemes=["hoc", "mine"]))

    def changed(**settings):
        after = timings(planned(**{"schemes": ["hoc", "mine"]} | settings))
        return {key for key, path in after.items() if before.get(key) != path}

    assert {name for name, _ in changed(model={"rho": 0})} == {"study", "american", "barrier"}
    added = [*svcj.yardstick.problems.NAMES, {"name": "steep", "model": {"rho": -0.9}}]
    assert changed(ranking={"problems": added}) == {("steep", "hoc"), ("steep", "mine")}
    write("mine.py", EXACT + "EDITED = 1")
    assert {method for _, method in changed()} == {"mine"}


def test_no_job_runs_a_users_scheme_beside_another_method(write):
    for name in ("one.py", "two.py"):
        write(name, "def solve(model, option, grid): ...")
    write("three.py", EXACT)
    plan = planned(schemes=["hoc", "one", "two", "three", "graded"])
    for job in plan.cached.values():
        own = {
            path.name for path in job.recipe.code.files if path.parent in job.recipe.code.folders
        }
        assert len(own) <= 1, job.rule
        assert not own or "scheme='hoc'" not in repr(job.call), job.rule


def test_a_users_file_wins_over_a_method_that_came_later(write):
    scripts = [
        write(name, "def solve(model, option, grid): ...") for name in ("sheared.py", "cnab.py")
    ]
    methods = planned(schemes=["sheared", "cnab"]).methods
    assert [methods[name].source for name in ("sheared", "cnab")] == scripts


def test_our_guess_at_its_time_does_not_refuse_a_users_scheme(write):
    write("mine.py", "def solve(model, option, grid): ...")
    fine = {"meshes": [0.004, 0.002], "reference_mesh": 0.001, "schemes": ["mine"]}
    assert "convergence" in planned(**fine).targets
    with pytest.raises(pipeline.ConfigError, match="needs an estimated"):
        planned(**fine | {"schemes": ["hoc"]})


def test_a_grid_of_a_method_is_an_ordinary_file_with_its_parameters(write):
    write("mine.py", EXACT)
    plan = planned(schemes=[{"name": "off", "scheme": "mine", "offset": 1}])
    paths = [plan.grid(changes) for changes in ({"level": 1}, {"level": 1, "offset": 0})]
    for path in paths:
        plan.cached[path].call(path)
    found = svcj.load(paths[1])
    assert (found.spot[0], found.spot[-1], found.variance[0], found.variance[-1]) == (
        50,
        200,
        0,
        0.5,
    )
    assert found.meta["parameters"]["offset"] == 0
    truth = svcj.price(found.model, found.option, [80, 101], 0.01).value
    assert found.interpolate([80, 101], 0.01) == pytest.approx(truth, abs=1e-5)
    table = svcj.grids().sort_values("offset")
    assert table[["scheme", "variant_of", "level", "offset", "current"]].to_numpy().tolist() == [
        ["off", "mine", 1, 0, True],
        ["off", "mine", 1, 1, True],
    ]
    assert table["closure"].isna().all()


@pytest.mark.parametrize(
    ("body", "reported"),
    [
        ("np.ones(grid.shape) + grid.x[:, None]", set()),
        ("np.ones(grid.shape) * grid.steps(1)", {"steps"}),
        ("svcj.solve(model, option, 'hoc', grid).price", {"steps", "closure", "jump_evaluation"}),
    ],
)
def test_a_grid_has_every_setting_and_names_those_that_its_scheme_never_read(write, body, reported):
    script = write(
        "mine.py", f"import numpy as np, svcj\ndef solve(model, option, grid): return {body}"
    )
    plan = planned(schemes=["mine"])
    job = plan.cached[plan.grid({"h": 0.4, "closure": "neumann"})]
    job.call(job.path)
    names = {"steps", "closure", "jump_evaluation"}
    meta = svcj.load(job.path).meta
    assert (names - meta.keys(), names - meta.get("unused", {}).keys()) == (set(), reported)
    (row,) = svcj.grids().dropna(axis="columns").to_dict("records")
    assert (names - row.keys(), row["closure"], row["current"]) == (set(), "neumann", True)
    assert script.path.exists()


def test_a_solve_scheme_takes_parameters_and_curves(write):
    script = write(
        "mine.py", "def solve(m, o, grid, w=1): return w * m.rate + 0 * grid.x[:, None] * grid.y"
    )
    curved = replace(HESTON, rate=[(1, 0.25)])
    found = OwnRun("mine", curved, PUT, svcj.Discretisation(0.4), script, (("w", 2),)).solve()
    assert (found.price.max(), found.model, found.meta["parameters"]) == (0.5, curved, {"w": 2})


def test_grids_of_a_users_scheme_from_before_the_isolation_open_but_are_not_current(write):
    unpack("own-scheme-03f1fd7", ".")
    table = svcj.grids()
    assert list(table["current"]) == [False] * 3
    assert {solution.load(path).scheme for path in table["path"]} == {"mine"}


def test_whole_numbers_need_no_space_between_them_and_extra_is_not_judged():
    assert pipeline.assignment("ranking={levels: [0,1,2]}")["ranking"]["levels"] == ["0", "1", "2"]
    assert pipeline.assignment("extra={months: [01,02]}")["extra"]["months"] == [1, 2]


@pytest.mark.parametrize("names", [["true"], ["na", "inf"]])
def test_a_name_stays_text_in_every_table(write, names):
    schemes = [{"name": name, "scheme": "cnab"} for name in names]
    ranking = {"levels": [0], "problems": [{"name": "nan", "model": {"rho": 0}}]}
    plan = planned(schemes=schemes, ranking=ranking, timing={"repeats": 1})
    build(plan, *plan.targets["ranking"])
    times = Table(plan.table("ranking_times")).read()
    assert times[["problem", "method"]].to_numpy().tolist() == [["nan", name] for name in names]
    assert times["last_error"].max() < 1e-2


SMALL = {"ranking": {"levels": [0, 1]}, "meshes": [0.4, 0.2]}


def test_cure_treats_a_refusal_and_a_failure_as_the_ranking_does(write):
    write("cnab.py", "def price(model, option, spot, variance, level): return [][0]")
    settings = {"model": {"vol_of_vol": 0}, "schemes": ["hoc", "sheared", "cnab"]}
    plan = pipeline.plan(Path(), SMALL, settings)
    build(plan, *plan.targets["cure"])
    reasons = Table(plan.table("cure")).read().groupby("curve")["reason"].first()
    assert reasons["fitted"].startswith("refused: vol_of_vol is 0")
    assert reasons["cnab"].startswith("failed: IndexError (cnab.py, line 1)")
    assert Table(plan.table("cure")).read().query("curve == 'sheared'")["error"].min() < 1e-3


def test_the_closures_are_checked_for_both_schemes():
    (checks,) = planned().jobs["tabulate_closure_checks"].call.args[0].args
    assert [check.before.run.scheme for check in checks[:12]] == ["hoc", "central"] * 6
