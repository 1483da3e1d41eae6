"""Our jobs beside a user's rules, profile and cluster, in real builds."""

import re

import pandas as pd
from projects import TABLE

SHADOWED = """
rule shadowed:
    output: "shadowed.txt"
    shadow: "minimal"
    priority: 10**9
    shell: "sleep 2; touch {output}"
"""
RANKING = "ranking={levels: [0], problems: [short]}"
FROM_OUTSIDE = """
import os, svcj
def price(model, option, spot, variance, level):
    return svcj.price(model, option, spot, variance).value + float(open({path!r}).read())
"""


def test_a_shadowed_rule_does_not_move_our_jobs(project):
    project.append("Snakefile", SHADOWED)
    project.snakemake("shadowed.txt", TABLE, "--cores=2", "--config", "model={rho: -0.6}")
    assert (project.root / "shadowed.txt").exists()
    assert len(pd.read_csv(project.root / TABLE)) == 4


def test_the_manuals_remedy_measures_again_what_no_key_can_follow(project, tmp_path):
    table = "results/tiny/tables/ranking.csv"
    project.write("schemes/mine.py", FROM_OUTSIDE.format(path=str(tmp_path / "bias")))
    for bias, flags in ((1, []), (5, ["--forcerun", "time_ranking"])):
        (tmp_path / "bias").write_text(str(bias))
        project.snakemake(table, *flags, "--config", "schemes=[mine]", RANKING)
        assert round(100 * pd.read_csv(project.root / table)["error"].item()) == bias


def test_a_timing_on_a_cluster_asks_for_one_core_and_its_failure_is_explained(project):
    project.write("submit.sh", 'echo "$1 core, $2" > asked; echo 7')
    project.write("status.sh", "echo failed")
    output = project.snakemake(
        "ranking",
        "--executor=cluster-generic",
        "--cluster-generic-submit-cmd=sh submit.sh {threads} '{resources.slurm_extra}'",
        "--cluster-generic-status-cmd=sh status.sh",
        *("--jobs=1", "--cores=2", "--seconds-between-status-checks=1"),
        *("--default-resources", "slurm_extra='--qos=long'", "--config", RANKING),
        succeeds=False,
    )
    assert (project.root / "asked").read_text() == "1 core, --qos=long --exclusive\n"
    assert re.search(r"time_ranking failed; its log is .*\n  \S", output)


def test_a_failed_log_is_shown_on_request(project):
    project.write("schemes/mine.py", "def solve(model, option, grid): 1 / 0")
    words = TABLE, "--show-failed-logs", "--config", "schemes=[mine]"
    assert re.search("Logfile.*Traceback", project.snakemake(*words, succeeds=False), re.DOTALL)
