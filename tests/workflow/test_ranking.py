"""Users' methods in real builds."""

import pandas as pd
from projects import TABLE

import svcj

SHARING = """
import _core
import svcj

_core.SHARE = {share}
if {share} == 0:
    svcj.fourier.lewis.price = None  # our own module is not safe from it either

def solve(model, option, grid):
    return _core.solve(model, option, grid)
"""
CORE = """
import svcj
import svcj.fourier.lewis

def solve(model, option, grid):
    return SHARE * svcj.solve(model, option, "central", grid).price
"""
EXACT = """
import svcj

def price(model, option, spot, variance, level, scale=1.0):
    if option.exercise != "european":
        raise NotImplementedError("no early exercise")
    return scale * svcj.price(model, option, spot, variance).value
"""


def test_no_job_sees_what_a_users_code_did_in_another(project):
    project.write("schemes/_core.py", CORE)
    for name, share in (("one", 1), ("zero", 0)):
        project.write(f"schemes/{name}.py", SHARING.format(share=share))
    output = project.snakemake(TABLE, "--config", "schemes=[central, one, zero]")
    grids = svcj.grids(project.root)
    largest = grids.assign(price=[svcj.load(path).price.max() for path in grids["path"]])
    largest = largest.groupby("scheme")["price"].agg(list)
    assert sorted(largest["one"]) == sorted(largest["central"])
    assert set(largest["zero"]) == {0}
    assert "the true error of zero does not fall" in output
    assert "true error of one" not in output


def test_a_method_that_ends_its_process_gets_a_short_message(project):
    project.write("schemes/mine.py", "import os\ndef solve(model, option, grid): os._exit(3)")
    output = project.snakemake(TABLE, "--config", "schemes=[mine]", succeeds=False)
    assert "ended early, with status 3" in output
    assert "memory" not in output


def test_variants_are_ranked_swept_and_marked(project):
    project.write("schemes/truth.py", EXACT)
    settings = (
        "schemes=[truth, {name: scaled, scheme: truth, scale: 0.01}, "
        "{name: wide, scheme: cnab, stretch: 1}]",
        "ranking={levels: [0, 1], problems: [study, american], reference_tol: 1e-3}",
        "sweep={over: {wide.stretch: [0.1, 0.2]}, level: 0}",
    )
    output = project.snakemake("ranking", "sweep", "--config", *settings)
    tables = project.root / "results/tiny/tables"
    ranking = pd.read_csv(tables / "ranking.csv").set_index(["problem", "method"]).sort_index()
    assert ranking.loc[("study", "truth"), "error"].max() < 1e-9
    assert set(ranking.loc[("american", "truth"), "reason"]) == {"not priced: no early exercise"}
    coarse, fine = ranking.loc[("american", "wide"), "error"]
    assert fine < coarse < 0.01
    assert "not priced by truth, scaled: american" in output
    assert "in the ranking: the true error of scaled does not fall" in output
    assert "in the sweep: the true error of scaled does not fall" in output
    errors = pd.read_csv(tables / "sweep.csv").groupby(["scheme", "wide.stretch"])["error"].max()
    assert errors["truth"].max() < 1e-7
    assert errors["wide", 0.1] != errors["wide", 0.2]
    listed = project.svcj("list", "--paths", "--where", "wide.stretch=0.2", "current=true")
    assert listed.count("svcj-wide-level0") == 1
