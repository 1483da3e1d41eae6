import json
import os
import shutil
import time

import pytest
from projects import TABLE, paused, started

import svcj
from svcj.study.runs.uniform import UniformRun
from svcj.uniform.grid import Discretisation

EDIT = ("--config", 'model={"variance_jump_mean": 0.3}')
OTHER = ("--config", "reference_mesh=0.05", 'model={"rho": -0.6}')
EXPERIMENT = """
import svcj
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment
from svcj.study.configuration.schema import Settings
from svcj.support.lazy import pd

class Mine(Settings):
    key = "mine"
    spot: float = 100

def measure(*point):
    return pd.DataFrame({"price": [svcj.price(*point, 0.04).value]})

def plan(study):
    point = study.config.model.build(), study.config.option.build(), study.settings(Mine).spot
    study.publish("mine", study.measurement("mine", Cost(), measure, *point))

EXPERIMENT = Experiment("mine", "A test.", plan, (Mine,))
"""


def test_a_second_run_does_nothing_even_after_a_dry_run_of_an_edit(project):
    assert "solve" in project.snakemake(TABLE, "--dry-run", *EDIT)
    assert "Nothing to be done" in project.snakemake(TABLE)


def test_an_edit_solves_what_it_affects_and_going_back_solves_nothing(project):
    first = (project.root / TABLE).read_bytes()
    solved = project.solved_by(TABLE, *EDIT)
    assert [name.split("-")[0] for name in solved] == ["svcj"] * 3
    edited = (project.root / TABLE).read_bytes()
    assert edited != first
    for arguments, expected, mean in (((), first, 0.2), (EDIT, edited, 0.3)):
        if arguments:  # Snakemake's own records play no part
            shutil.rmtree(project.root / ".snakemake")
        assert project.solved_by(TABLE, *arguments) == []
        assert (project.root / TABLE).read_bytes() == expected
        record = json.loads((project.root / "results/tiny/provenance.json").read_text())
        assert record["config"]["model"]["variance_jump_mean"] == mean
        assert all([record["code"]["source_hash"], record["packages"]["numpy"], record["machine"]])


def test_other_spellings_and_encodings_are_the_same_study(project):
    base = project.root / "config/config.yaml"
    base.write_bytes(base.read_text().encode("utf-16"))
    (project.root / "o.yaml").write_bytes('model:\r\n  kappa: "2"\r\n'.encode("utf-8-sig"))
    overlays = "--configfile", "o.yaml", "--config", 'option={"strike": 1e2, "barrier": null}'
    assert "Nothing to be done" in project.snakemake(TABLE, *overlays)


def test_editing_a_solver_reruns_that_solver_only(project):
    project.with_source().append("src/svcj/graded/mesh.py", "EDITED = 1\n")
    project.append("src/svcj/uniform/stencils.py", "# a comment\n")
    project.replace("src/svcj/solution.py", "A solved grid, and its file.", "A docstring.")
    assert project.solved_by(TABLE) == []
    project.append("src/svcj/uniform/stencils.py", "EDITED = 1\n")
    assert len(project.solved_by(TABLE)) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--config", 'model={"roh": -0.7}'), "did you mean model.rho"),
        (("--config", "name=../out"), "cannot name a folder"),
        (("sweep",), "add a sweep section"),
    ],
)
def test_a_bad_config_stops_before_any_job(project, arguments, message):
    output = project.snakemake(*arguments, succeeds=False)
    assert message in output
    assert "Traceback" not in output
    assert output.splitlines()[-1].startswith("Config error")


def test_a_damaged_grid_is_named_and_its_remedy_works(project):
    grid = next(project.root.glob("results/grids/bates-central-h0.2-*"))
    grid.write_bytes(grid.read_bytes()[:1000])
    assert f"{grid.name} is damaged" in project.snakemake(TABLE, succeeds=False)
    grid.unlink()
    assert project.rebuild(TABLE) == [grid.name]
    grid.unlink()
    assert project.solved_by(grid.relative_to(project.root)) == [grid.name]


def test_an_unstable_solve_writes_no_grid(project):
    before = project.cache()
    output = project.snakemake(TABLE, "--config", 'model={"jump_intensity": 2000}', succeeds=False)
    assert "is unstable" in output
    assert project.cache() == before


def test_a_build_excludes_another_and_carries_on_after_a_kill(project):
    before, build = project.cache(), started(project, TABLE, *OTHER)
    with paused(build) as processes:
        assert "Another snakemake" in project.snakemake(TABLE, *OTHER, succeeds=False)
        for process in processes:
            process.kill()
    build.communicate()
    assert 0 < len(project.cache() - before) < 6
    for grid in project.root.glob("results/grids/*.npz"):
        svcj.load(grid)
    project.snakemake(TABLE, *OTHER)
    assert before < project.cache()
    assert len(project.cache() - before) == 6
    assert "Nothing to be done" in project.snakemake(TABLE, *OTHER)


def test_two_studies_at_once_both_finish_and_no_grid_is_written_twice(project):
    slow = started(project, TABLE, *OTHER)
    with paused(slow):
        project.snakemake(TABLE.replace("tiny", "fast"), *OTHER, "name=fast")
        finished = project.cache()
    output = slow.communicate()[0]
    assert slow.returncode == 0, output
    assert project.cache() == finished
    tables = {(project.root / TABLE.replace("tiny", n)).read_bytes() for n in ("tiny", "fast")}
    assert len(tables) == 1


def test_a_job_stops_if_its_code_changes_during_the_build(project):
    build = started(project.with_source(), TABLE, *OTHER)
    with paused(build):
        project.replace("src/svcj/uniform/stencils.py", "(1, 1): 2 * rho,", "(1, 1): 0,")
    output = build.communicate()[0]
    assert build.returncode != 0
    assert "stencils.py changed after this build started" in output
    assert "Traceback" not in output
    for grid in map(svcj.load, project.root.glob("results/grids/*-h0.[24]-*.npz")):
        mesh = Discretisation(grid.meta["h"])
        expected = UniformRun("central", grid.model, grid.option, mesh).solve().price
        assert grid.price == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("part", "skew"), [("", 0), ("tables", 3600)])
def test_a_restored_copy_is_not_taken_for_the_last_build(project, tmp_path, part, skew):
    restored = project.root / "results/tiny" / part
    shutil.copytree(restored, tmp_path / "aside")
    project.rebuild(TABLE, model={"variance_jump_mean": 0.3})
    edited = (project.root / TABLE).read_bytes()
    shutil.rmtree(restored)
    shutil.copytree(tmp_path / "aside", restored)
    if skew:
        os.utime(project.root / TABLE, (time.time() + skew,) * 2)
    assert project.solved_by(TABLE, *EDIT) == []
    assert (project.root / TABLE).read_bytes() == edited


def test_every_route_reads_values_as_typed(project):
    (project.root / "o.yaml").write_text("name: 1.10\noption: {strike: 0100, kind: PUT}")
    for name, words in (("1.10", ()), ("007", ("--config", "name=007"))):
        table = TABLE.replace("tiny", name)
        assert project.solved_by(table, "--configfile", "o.yaml", *words) == []
        assert (project.root / table).read_bytes() == (project.root / TABLE).read_bytes()


def test_a_new_experiment_is_one_file_and_one_line(project):
    project.with_source().write("src/svcj/experiments/mine.py", EXPERIMENT)
    project.replace("src/svcj/experiments/registry.py", '"replication",', '"replication", "mine",')
    assert "mine (A test.)" in project.snakemake("--list-target-rules")
    output = project.snakemake("mine", "--config", 'mine={"spot": 80}')
    assert "Solved 1 measurement; reused nothing." in output
    assert (project.root / "results/tiny/tables/mine.csv").read_text().startswith("price\n17.86")
    project.append("src/svcj/fourier/filon.py", "EDITED = 1\n")  # reached through svcj.price
    assert "measure_mine" in project.snakemake("mine", "-n", "--config", 'mine={"spot": 80}')


def test_timings_are_taken_again_on_request(project):
    project.rebuild(timings := "results/tiny/tables/timings.csv")
    solved = project.solved_by(timings, "--forcerun", "time_timings")
    assert [name.split("-")[0] for name in solved] == ["timings"]
    table = (project.root / "results/tiny/tables/timings.csv").read_bytes()
    assert table == (project.root / "results/measurements/timed" / solved[0]).read_bytes()
