"""What people do with any Snakemake workflow."""

import os
import shutil
import signal
import time

import pandas as pd
import psutil
import yte
from projects import ROOT, TABLE, paused, started

from svcj.catalogue import pruning

SLOW = ("--config", "mesh_ratio=0.02")
ENDLESS = "import time\nopen('running', 'w')\ntime.sleep(600)"
GRID_RULE = """
rule mine:
    input: grid(h=0.2), grid(h=0.4, rho=-0.9)
    output: touch("mine.txt")
"""
AUDIT_RULE = """
rule audit_methods:
    input: table("convergence")
    run:
        replaced = [
            name
            for part in (workflow, workflow.dag, workflow.scheduler, logger)
            for name, value in (vars(type(part)) | vars(part)).items()
            if str(getattr(getattr(value, "func", value), "__module__", "")).startswith("svcj")
        ]
        print("Replaced:", replaced)
"""


def test_the_users_hooks_run_and_an_imported_modules_do_not(project):
    project.write("other.smk", 'onsuccess:\n    print("their success")\nrule a:\n    input: []\n')
    above = 'onstart:\n    print("my start")\nonsuccess:\n    print("my success")\n'
    project.replace("Snakefile", "include: svcj", above + "include: svcj")
    project.append(
        "Snakefile", 'module other:\n    snakefile: "other.smk"\nuse rule * from other\n'
    )
    output = project.snakemake(TABLE, "--force")
    assert "my start" in output
    assert "my success" in output
    assert "their success" not in output
    assert "Solved nothing; reused 6 grids." in output


def test_no_method_of_snakemake_is_replaced(project):
    project.append("Snakefile", AUDIT_RULE)
    assert "Replaced: []" in project.snakemake("audit_methods")


def test_a_profiles_limit_on_the_rate_of_jobs_holds(project):
    project.write("slowly/config.yaml", "max-jobs-per-timespan: 1/1s\n")
    project.append("Snakefile", 'rule tick:\n    output: touch("{n}.tick")\n')
    project.snakemake(TABLE, "1.tick", "2.tick", "--cores=2", "--profile", "slowly")
    first, second = sorted(path.stat().st_mtime for path in project.root.glob("*.tick"))
    assert second - first > 0.5  # without the limit, the two jobs would start together


def test_every_line_that_a_user_logs_is_shown(project):
    lines = ["My provenance is sound", "Building DAG of my own", "Once more", "Once more"]
    rule = f"rule say:\n    input: {TABLE!r}\n    run:\n        for line in {lines}:\n"
    project.append("Snakefile", rule + "            logger.info(line)\n")
    output = project.snakemake("say")
    assert [line for line in output.splitlines() if line in lines] == lines
    assert "rule say:" in output


def test_the_console_is_short_and_ends_with_the_summary_even_with_nothing_to_do(project):
    for flags, said in ((["--force"], "Running 1 jobs."), ([], "Nothing to be done")):
        output = project.snakemake(TABLE, *flags)
        assert said in output
        assert "rule tabulate_convergence" not in output
        assert output.endswith("Solved nothing; reused 6 grids.\nResults: results/tiny\n")
    assert "Solved" not in project.snakemake("no-such-file", TABLE, succeeds=False)


def test_the_profile_selects_the_short_console_only_where_it_is_installed():
    profile = (ROOT / "profiles/default/config.yaml").read_text()
    assert yte.process_yaml(profile, require_use_yte=True)["logger"] == "svcj"
    absent = profile.replace("snakemake_logger_plugin_svcj", "a_package_that_is_not_installed")
    assert "logger" not in yte.process_yaml(absent, require_use_yte=True)


def test_deleting_all_output_leaves_the_shared_grids(project):
    project.append("Snakefile", GRID_RULE)
    assert len(project.solved_by("mine")) == 1
    before = project.cache()
    project.snakemake("mine", TABLE, "--delete-all-output")
    assert not (project.root / "mine.txt").exists()
    assert not (project.root / TABLE).exists()
    assert project.cache() == before
    assert project.solved_by("mine", TABLE) == []


def test_a_report_on_reused_results_misses_no_metadata(project):
    project.append("Snakefile", GRID_RULE)
    table = TABLE.replace("tiny", "second")
    project.snakemake(table, "mine", "--config", "name=second")
    record = "results/second/provenance.json"
    project.append("Snakefile", f"rule both:\n    input: {table!r}, 'mine.txt', {record!r}\n")
    output = project.snakemake("both", "--report", "report.html", "--config", "name=second")
    assert "metadata" not in output
    assert "convergence.csv" in (project.root / "report.html").read_text()


def test_ctrl_c_is_called_an_interruption(project):
    project.write("schemes/slow.py", ENDLESS)
    build = project.start(
        TABLE,
        *("--cores=1", "--config", "schemes=[slow]"),
        start_new_session=True,  # a terminal signals the whole group of processes
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
    )
    while not (project.root / "running").exists():
        assert build.poll() is None
        time.sleep(0.01)
    os.killpg(build.pid, signal.SIGINT)
    output = build.communicate(timeout=60)[0]
    assert build.returncode != 0
    assert "interrupted" in output
    assert [word for word in ("memory", "Traceback", "Solved") if word in output] == []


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
    assert len(project.rebuild(TABLE, model={"rho": 0})) == 6


def test_workers_end_with_snakemake(project):
    project.write("schemes/slow.py", ENDLESS)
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
    project.rebuild(table.relative_to(project.root))
    whole, (measurement,) = table.read_text(), project.root.glob("results/measurements/stab*.csv")
    measurement.write_text("".join(whole.splitlines(keepends=True)[:2]))
    assert project.rebuild(table.relative_to(project.root)) == [measurement.name]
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
        # The first build's grids under Bates's model go. The others are this one's baseline.
        assert len(pruning.prune(project.root, delete=True).sizes) == 3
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
    first = project.rebuild(table)
    coarse = next(name for name in first if "-h0.4-" in name)
    (project.root / "results/grids" / coarse).unlink()
    assert "Solved 1 grid; reused 17 grids." in project.snakemake(table)
    assert (project.root / "results/grids" / coarse).exists()
