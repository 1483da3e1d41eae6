"""What people do with any Snakemake workflow."""

import shutil

import pandas as pd
import psutil
from projects import TABLE, paused, started

from svcj.catalogue import pruning

SLOW = ("--config", "mesh_ratio=0.02")


def test_shell_commands_are_printed_on_request(project):
    project.append(
        "Snakefile", 'rule hello:\n    output: "a"\n    shell: "echo hello > {output}"\n'
    )
    output = project.snakemake("hello", TABLE, "--force", "-p")
    assert "echo hello > a" in output
    assert "rule tabulate_convergence" in output
    assert "None" not in output


def test_a_repeated_flag_gets_a_warning_since_only_the_last_counts(project):
    output = project.snakemake(TABLE, "-n", "--config", "name=lost", "--config", "mesh_ratio=0.4")
    assert "keeps only the last --config:" in output
    assert "Nothing to be done" in output


def test_the_summary_and_the_untracked_files_are_true(project):
    rows = project.snakemake(TABLE, "--summary").splitlines()
    assert {tuple(row.split("\t")[-2:]) for row in rows if "\t" in row} == {
        ("status", "plan"),
        ("ok", "no update"),
    }
    project.write("results/grids/stray.npz", "")
    listed = project.snakemake("--list-untracked").splitlines()
    assert [line for line in listed if line.endswith(".npz")] == ["results/grids/stray.npz"]


def test_an_empty_directory_takes_the_config_and_the_schemes_beside_the_snakefile(
    project, tmp_path
):
    output = project.snakemake(
        TABLE,
        "--directory",
        tmp_path / "elsewhere",
        "--config",
        "schemes=[richardson]",
        "model={jump_intensity: 0}",
    )
    assert "Solved 3 grids" in output
    assert set(pd.read_csv(tmp_path / "elsewhere" / TABLE)["scheme"]) == {"richardson"}


def test_touch_says_that_it_solved_nothing_and_leaves_no_stale_result_trusted(project):
    edit = "--config", "model={rho: 0}"
    output = project.snakemake(TABLE, "--touch", *edit)
    assert "Nothing was solved" in output
    assert "1 files in results/tiny stay out of date" in output
    assert len(project.solved_by(TABLE, *edit)) == 6


def test_workers_end_with_snakemake(project):
    project.write("schemes/slow.py", "import time\nopen('running', 'w')\ntime.sleep(600)")
    build = project.start(TABLE, "--cores=1", "--config", "schemes=[slow]")
    while not (project.root / "running").exists():
        assert build.poll() is None
    workers = psutil.Process(build.pid).children(recursive=True)
    build.terminate()
    assert any("Will exit after finishing" in line for line in build.stdout)
    build.kill()
    build.communicate(timeout=60)  # the workers hold this pipe for as long as they live
    assert workers


def test_a_truncated_measurement_is_taken_again(project):
    table = project.root / "results/tiny/tables/stability.csv"
    project.snakemake(table.relative_to(project.root))
    whole, (measurement,) = table.read_text(), project.root.glob("results/measurements/stab*.csv")
    measurement.write_text("".join(whole.splitlines(keepends=True)[:2]))
    assert project.solved_by(table.relative_to(project.root)) == [measurement.name]
    assert table.read_text() == whole


def test_force_replaces_a_damaged_grid(project):
    grid = next(project.root.glob("results/grids/bates-central-h0.2-*"))
    whole = grid.read_bytes()
    for target in (grid.relative_to(project.root), TABLE):
        grid.write_bytes(whole[:1000])
        assert project.solved_by(target, "--force") == [grid.name]
        assert grid.read_bytes() == whole


def test_only_what_the_target_needs_is_checked(project):
    edit = "--config", "model={jump_intensity: 20}", "schemes=[central, graded]"
    assert "solve_central" in project.snakemake("convergence", "-n", *edit)
    for target in ("all", "results/tiny/tables/graded.csv"):
        output = project.snakemake(target, "-n", *edit, succeeds=False)
        assert output.splitlines()[-1].startswith(
            "Config error: model.jump_intensity: the graded size"
        )


def test_prune_spares_a_running_build_whose_record_is_gone(project):
    build = started(project, TABLE, *SLOW)
    with paused(build):
        shutil.move(project.root / "results/tiny", project.root / "aside")
        assert len(pruning.prune(project.root, delete=True).sizes) == 6  # of the first build
        assert list(project.root.glob("results/grids/*.npz"))
        build.kill()
    build.communicate()
    assert pruning.prune(project.root, delete=False).sizes


def test_a_sweep_marks_what_is_refused_or_unstable_and_builds_the_rest(project):
    over = "sweep={over: {jump_intensity: [0.2, 2000], h: [0.2, 0.3]}}"
    output = project.snakemake("sweep", "--config", over, "points={variance: 0.1}")
    assert "Solved nothing; reused 1 grid" in output
    assert "3 solves of the sweep are refused" in output
    table = pd.read_csv(project.root / "results/tiny/tables/sweep.csv").fillna({"reason": ""})
    found = table.groupby(["jump_intensity", "h"]).agg({"price": "count", "reason": "first"})
    assert list(found["price"]) == [9, 0, 0, 0]
    assert "whole number of steps" in found["reason"][0.2, 0.3]
    assert "unstable" in found["reason"][2000, 0.2]
    assert "Nothing to be done" in project.snakemake(
        "sweep", "--config", over, "points={variance: 0.1}"
    )


def test_a_job_of_several_grids_solves_only_those_that_are_missing(project):
    table = "results/tiny/tables/closures.csv"
    first = project.solved_by(table)
    coarse = next(name for name in first if "-h0.4-" in name)
    (project.root / "results/grids" / coarse).unlink()
    assert "Solved 1 grid; reused 17 grids." in project.snakemake(table)
    assert (project.root / "results/grids" / coarse).exists()
