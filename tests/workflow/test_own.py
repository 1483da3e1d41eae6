"""A user's scheme and a user's rule, in real builds."""

import json

import pandas as pd
import pytest
from projects import ROOT, TABLE, Project, paused, released, started

import svcj
from svcj.cli import main

SCHEME = """
import svcj
from _weights import WEIGHT

def solve(model, option, grid):
    return WEIGHT * svcj.solve(model, option, "central", grid).price
"""
MINE = ("--config", "schemes=[central, mine]")
RULE = """
rule mine:
    input:
        grid(h=0.2, rho=config["extra"]["rho"]),
        table("convergence"),
    output:
        "results/mine.txt",
    params:
        word=config["extra"].get("word", "a"),
    run:
        import svcj
        with open(output[0], "w") as file:
            print(svcj.load(input[0]).model.rho, params.word, file=file)
"""


def with_scheme(project):
    project.write("schemes/mine.py", SCHEME)
    project.write("schemes/_weights.py", "WEIGHT = 1.0\n")
    return project


def test_a_scheme_and_its_helper_are_in_its_keys_and_in_no_other(project):
    solved = with_scheme(project).solved_by(TABLE, *MINE)
    assert {name.split("-")[1] for name in solved} == {"mine"}
    errors = pd.read_csv(project.root / TABLE).groupby("scheme")["l2"].agg(list)
    assert errors["mine"] == errors["central"]
    project.write("schemes/_weights.py", "WEIGHT = 1.01\n")
    assert not svcj.grids(project.root).query("scheme == 'mine'")["current"].any()
    again = project.solved_by(TABLE, *MINE)
    assert (len(again), {name.split("-")[1] for name in again}) == (len(solved), {"mine"})
    grids = svcj.grids(project.root)
    assert list(grids["current"]) == [studies == ["tiny"] for studies in grids["studies"]]


def test_an_edit_of_a_helper_during_a_build_is_caught(project):
    build = started(with_scheme(project), TABLE, *MINE)
    with paused(build):
        project.write("schemes/_weights.py", "WEIGHT = 2\n")
    output = build.communicate()[0]
    assert "_weights.py changed after this build started" in output
    assert all(
        svcj.load(path).price.max() < 100 for path in project.root.glob("results/grids/*.npz")
    )


def test_a_faulty_scheme_gets_a_short_message_and_caches_nothing(project):
    project.write(
        "schemes/mine.py",
        SCHEME.replace("from _weights import WEIGHT", "WEIGHT = __import__('_weights').WEIGHT"),
    )
    project.write("schemes/_weights.py", "WEIGHT = 1.0\n")
    before = project.cache()
    output = project.snakemake(TABLE, "--cores=1", *MINE, succeeds=False)
    assert "schemes/mine.py does not import (mine.py, line 3): ImportError: no key covers" in output
    assert "Traceback" not in output
    assert len(output.splitlines()) < 16  # most are Snakemake's own opening and closing lines
    assert project.cache() == before


@pytest.mark.parametrize("release", [None, "f93f9b6"])
def test_a_rule_follows_its_input_params_and_code(project, tmp_path, release):
    def built(**extra):
        words = "--configfile", *["config/tiny.yaml" if release else "config/config.yaml"]
        solved = project.solved_by("mine", *words, "--config", f"extra={json.dumps(extra)}")
        return (project.root / "results/mine.txt").read_text().strip(), len(solved)

    if release:
        project = Project(released(release, tmp_path / "old"))
    project.append("Snakefile", RULE)
    if release:  # its profile would let such a rule go stale
        words = "--configfile", "config/tiny.yaml", "--config", "extra={rho: 0}"
        assert "run svcj init --upgrade" in project.snakemake("mine", *words, succeeds=False)
        main(["init", "--upgrade", str(project.root)])
    assert built(rho=-0.9)[0] == "-0.9 a"
    assert built(rho=-0.5) == ("-0.5 a", 0)  # the study's own grid
    if not release:
        assert built(rho=-0.9) == ("-0.9 a", 0)
        assert built(rho=-0.9, word="b") == ("-0.9 b", 0)
        project.replace("Snakefile", "params.word, file", "2 * params.word, file")
        assert built(rho=-0.9, word="b") == ("-0.9 bb", 0)
        assert list(svcj.grids(project.root).query("rho == -0.9")["studies"]) == [["tiny"]]


@pytest.mark.parametrize("release", ["f93f9b6", "03f1fd7", "2b23937"])
def test_a_released_folder_builds_as_it_is_and_an_upgrade_renews_it(tmp_path, capsys, release):
    study = Project(released(release, tmp_path / "old"))
    before = pd.read_csv(study.root / TABLE)["l2"]
    assert "Solved 3 grids" in study.snakemake(TABLE, "--configfile", "config/tiny.yaml")
    assert list(pd.read_csv(study.root / TABLE)["l2"]) == pytest.approx(list(before))

    main(["init", "--upgrade", str(study.root)])
    assert "your" not in capsys.readouterr().out  # no file is taken for an edited one
    for name in ("Snakefile", "profiles/default/config.yaml", "config/config.yaml"):
        assert (study.root / name).read_text() == (ROOT / name).read_text()
    output = study.snakemake(TABLE, "--configfile", "config/tiny.yaml")
    assert "Solved nothing; reused 3 grids" in output


def test_config_from_the_snakefile_is_honoured_or_refused(project):
    project.write("mine.yaml", "name: 007\ninterior: {x_max: 0.4}\nextra: {n: 1e-3, flag: true}")
    lines = 'configfile: "mine.yaml"\nconfig["interior"]["y_to"] = 2\n'
    project.replace("Snakefile", "include: svcj", lines + "include: svcj")
    project.append("Snakefile", 'onsuccess:\n    print("my hook")\n')
    output = project.snakemake(TABLE.replace("tiny", "007"), "--config", "interior={x_max: 0.8}")
    assert "reused 6 grids" in output
    assert "my hook" in output
    config = json.loads((project.root / "results/007/provenance.json").read_text())["config"]
    assert config["interior"] == {"x_max": 0.8, "y_from": 0.8, "y_to": 2}
    assert config["extra"] == {"n": 0.001, "flag": True}

    project.write("late.yaml", "model: {rho: 0}")
    project.append("Snakefile", 'configfile: "late.yaml"\n')
    assert "model changed below the include" in project.snakemake(
        "convergence", "-n", succeeds=False
    )


def test_config_that_is_passed_to_a_module_is_honoured(project):
    project.write(
        "outer.smk",
        'module study:\n    snakefile: "Snakefile"\n    config: {"name": "inner"}\n'
        "use rule * from study\n",
    )
    table = TABLE.replace("tiny", "inner")
    assert project.solved_by(table, "--snakefile", "outer.smk") == []
    assert (project.root / table).read_bytes() == (project.root / TABLE).read_bytes()
