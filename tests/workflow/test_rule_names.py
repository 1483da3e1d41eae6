"""A user's rule keeps its name when a release brings a rule of the same name."""

import pytest
from projects import ROOT, TABLE, Project, released

from svcj.study.running import rule_names

RELEASED = set((ROOT / "tests/data/rules-03f1fd7.txt").read_text().split())


def rule(name):
    return f'\nrule {name}:\n    output: touch("{name}.txt")\n'


def listed(project):
    lines = project.snakemake("--list-rules").splitlines()
    return {line.split()[0] for line in lines if not line.startswith("Using")}


def test_a_released_snakefile_may_have_a_rule_named_like_any_later_one_of_ours(tmp_path):
    study = Project(released("03f1fd7", tmp_path / "old"))
    (study.root / "config/config.yaml").write_text("name: replication")  # the article has them all
    before = listed(study)
    added = before - RELEASED
    assert {"text", "prices", "ranking", "cure", "supplement", "plot_ranking"} <= added
    study.append("Snakefile", "".join(map(rule, added)))
    assert listed(study) == before | {f"svcj_{name}" for name in added}
    planned = study.snakemake("all", "--dry-run")
    assert "rule svcj_supplement:" in planned
    assert "rule supplement:" not in planned


def test_both_rules_of_one_name_run(project):
    project.write("rules/mine.smk", rule("prices") + rule("tabulate_convergence"))
    project.append("Snakefile", 'include: "rules/mine.smk"\n')
    (project.root / TABLE).unlink()
    output = project.snakemake("prices", "tabulate_convergence", TABLE)
    assert [path.name for path in sorted(project.root.glob("*.txt"))] == [
        "prices.txt",
        "tabulate_convergence.txt",
    ]
    assert (project.root / TABLE).exists()
    assert "rule tabulate_convergence:" in output  # the short console shows only the user's
    assert "rule svcj_tabulate_convergence:" not in output


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("checkpoint cure:\n    input: []", "svcj_cure"),
        ("if True:\n    rule cure:\n        input: []", "svcj_cure"),
        ("use rule skew as cure with:\n    threads: 2", "svcj_cure"),
        ('for word in ["a", "cure"]:\n    rule:\n        name: word', "svcj_cure"),
        ('include:\n    "rules/more"', "svcj_cure"),
        ('include: f"{workflow.basedir}/rules/{part}.smk"', "svcj_cure"),
        ('for path in glob("rules/*.smk"):\n    include: path', "svcj_cure"),
        ('module other:\n    snakefile: "rules/more"\nuse rule * from other', "svcj_cure"),
        ('# include: "rules/inner.smk"\n# rule cure:', "cure"),
        ('rule:\n    name: word\n    input: table("cure")', "cure"),
        ("use rule * from other as cure*", "cure"),
        ('include: "Snakefile"\ninclude: "missing.smk"', "cure"),
    ],
)
def test_the_search_finds_each_way_to_name_a_rule(tmp_path, text, expected):
    project = Project(tmp_path)
    project.write("Snakefile", text)
    project.write("rules/more", 'include: "inner.smk"')
    project.write("rules/inner.smk", rule("cure"))
    assert rule_names.free("cure", rule_names.declared_in([tmp_path / "Snakefile"])) == expected


def test_our_own_files_are_not_searched_and_released_targets_keep_their_names():
    assert rule_names.declared_in([ROOT / "workflow/Snakefile"]) == set()
    fixed = {"all", "cached_file", "macros", "paper", "record", "verify"}  # they ask for no name
    stages = ("solve_", "measure_", "time_", "tabulate_", "plot_")
    targets = {name for name in RELEASED - fixed if not name.startswith(stages)}
    assert {rule_names.free(name, RELEASED) for name in targets} == targets
