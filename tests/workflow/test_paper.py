import json
import re
import shutil

import pandas as pd
import pytest
import yaml
from projects import ROOT, Project, released, unpack

from svcj import pipeline
from svcj.cli import main
from svcj.pipeline import Plan
from svcj.report.typeset import typeset
from svcj.study import prose
from svcj.study.layout import files_in

QUICK = ("--configfile", "config/quick.yaml")
PLAN = Plan(pipeline.parse(pipeline.read(ROOT / QUICK[1])))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project.copy(tmp_path_factory.mktemp("quick"))
    output = project.snakemake(*QUICK, "--cores=2")
    assert "Overfull" not in output
    assert len(output.splitlines()) < 40
    assert re.search(r"Solved \d+ grids.*reused nothing.*reproduced.*quick/paper.pdf", output, re.S)
    assert "get the article only if: the config keeps the default" in output
    return project


@pytest.fixture
def project(built, tmp_path):
    return built.clone(tmp_path)


def generated(project):
    study = project.root / "results/quick"
    return {path.name: path for path in (study / "macros.tex", *study.glob("figures/*.pdf"))}


def test_the_quick_study_builds_everything_once(built):
    study = built.root / "results/quick"
    assert (study / "paper.pdf").read_bytes().startswith(b"%PDF")
    for suffix in ("pdf", "png"):
        drawn = {f"plot_{path.stem}" for path in study.glob(f"figures/*.{suffix}")}
        assert drawn == {figure.rule for figure in PLAN.figures}
    errors = pd.read_csv(study / "tables/convergence.csv")
    assert {"l2", "linf", "l2_interior", "linf_interior", "linf_exact"} < set(errors)
    assert len(errors.groupby(["model", "scheme", "h"])) == 8
    claims = pd.read_csv(study / "tables/claims.csv")
    assert (list(claims), len(claims)) == (["claim", "criterion", "measured", "verdict"], 6)
    assert not (study / "supplement.pdf").exists()
    assert "Nothing to be done" in built.snakemake(*QUICK)


def test_the_list_of_macros_has_each_method_s_errors_and_times(built):
    study = built.root / "results/quick"
    values = pd.read_csv(study / "macros.csv", index_col="macro")["value"]
    finest = pd.read_csv(study / "tables/ranking.csv").query("problem == 'study' and level == 1")
    for method, error in zip(finest["method"], finest["error"], strict=True):
        listed = values[rf"\result{{ranking.study.{method}.error}}"]
        assert float(listed) == pytest.approx(error, rel=0.06)
        assert float(values[rf"\result{{ranking.study.{method}.seconds.1}}"]) > 0
    assert values[r"\when{article}"] == "false"
    assert "error" in values[r"\showfigure{ranking}"]


def test_editing_figures_or_prose_solves_nothing_and_the_pdf_repeats(project):
    pdf = project.root / "results/quick/paper.pdf"
    first, written = pdf.read_bytes(), pdf.stat().st_mtime_ns
    project.append("src/svcj/report/style.py", "EDITED = 1\n")
    assert project.solved_by(*QUICK) == []
    assert (pdf.read_bytes(), pdf.stat().st_mtime_ns > written) == (first, True)
    project.append("paper/extras/reproduce.tex", "One more sentence.\n")
    assert project.solved_by(*QUICK) == []
    assert pdf.read_bytes() != first


def test_the_pdf_follows_the_config_there_and_back(project):
    target = "results/quick/paper.pdf"
    first = (project.root / target).read_bytes()
    assert project.solved_by(target, *QUICK, "--config", "diagnostics={ablations: []}") == []
    assert (project.root / target).read_bytes() != first
    shutil.rmtree(project.root / ".snakemake")
    assert project.solved_by(target, *QUICK) == []
    assert (project.root / target).read_bytes() == first


@pytest.mark.parametrize(
    "fault",
    [
        r"\result{absent}",
        r"\when{absent}{a}{b}",
        r"\ref{absent}",
        r"\cite{absent}",
        r"\resultfigure{absent}{A caption.}",
    ],
)
def test_anything_missing_fails_the_build(project, fault):
    project.append("paper/extras/reproduce.tex", fault)
    study = project.root / "results/quick"
    with pytest.raises(ValueError, match="absent"):
        typeset(files_in(project.root / "paper") | generated(project), study / "new.pdf")
    assert not (study / "new.pdf").exists()


def test_verify_fails_readably_and_passes_on_equal_tables(project):
    assert "differs from results/expected" in project.snakemake("verify", *QUICK, succeeds=False)
    for table in (project.root / "results/expected").glob("*.csv"):
        shutil.copy(project.root / "results/quick/tables" / table.name, table)
    (project.root / "docs").mkdir()
    shutil.copy(project.root / "results/quick/paper.pdf", project.root / "docs")
    assert re.search("tables agree.*so does docs/paper.pdf", project.snakemake("verify", *QUICK))
    shutil.copy(ROOT / "docs/paper.pdf", project.root / "docs")
    assert re.search(
        r"docs/paper.pdf: \S+ is out of date", project.snakemake("verify", *QUICK, succeeds=False)
    )


def test_the_report_has_a_caption_for_every_figure(project):
    project.snakemake("--report", "report.html", *QUICK)
    page = (project.root / "report.html").read_text()
    assert [figure.rule for figure in PLAN.figures if figure.caption[:25] not in page] == []


def test_dates_and_quotes_reach_a_paper(project):
    files = [
        ROOT / f"config/{name}.yaml" for name in ("quick", "examples/calibration", "examples/dated")
    ]
    smaller = {"contracts": {"tol": 1e-3}, "sweep": {"values": [0.25]}, "peer": {"enabled": False}}
    (project.root / "my.yaml").write_text(
        yaml.safe_dump(pipeline.merge([*map(pipeline.read, files), smaller]))
    )
    before, output = project.cache(), project.snakemake("--configfile", "my.yaml")
    assert "Errors of the fits" in output
    assert "Overfull" not in output
    assert {name for name, _ in before - project.cache()} == set()  # nothing is solved again
    tables = project.root / "results/dated/tables"
    assert pd.read_csv(tables / "calibration.csv")["rmse"].is_monotonic_decreasing
    assert pd.read_csv(tables / "sweep.csv")["estimate"].max() < 1e-3
    assert len(pd.read_csv(tables / "fitted_prices.csv")) == 12


@pytest.mark.parametrize("example", ["broadie-kaya", "barrier"])
def test_an_example_reaches_its_own_paper(project, example):
    files = ROOT / "config/quick.yaml", ROOT / f"config/examples/{example}.yaml"
    name = "50% of Düring_& #1"
    settings = pipeline.merge(
        [*map(pipeline.read, files), {"name": name, "contracts": {"tol": 1e-3}}]
    )
    settings["sweep"]["values"] = settings["sweep"]["values"][1:3]
    (project.root / "my.yaml").write_text(yaml.safe_dump(settings))
    assert "Overfull" not in project.snakemake("--configfile", "my.yaml")
    tables = project.root / "results" / name / "tables"
    assert set(pd.read_csv(tables / "claims.csv")["verdict"]) == {"not tested under this config"}
    sweep = pd.read_csv(tables / "sweep.csv")
    assert sweep["estimate"].max() < 1e-3
    if example == "broadie-kaya":
        assert sweep.query("value == 1 and spot == 100")["price"].item() == pytest.approx(
            6.8619, abs=2e-4
        )
    else:
        assert sweep.query("value == 120 and spot == 120")["price"].item() == pytest.approx(
            0, abs=1e-9
        )


def test_the_readmes_selection_finds_one_grid_after_a_whole_build(built):
    selection = ("--study", "quick", "--where", "family=svcj", "scheme=hoc", "h=0.1")
    output = built.run("svcj", "inspect", *selection)
    assert "this one has the study's own settings" in output
    assert "variances from 0.025 to 1.025" in output


def test_a_folder_of_the_first_release_names_the_upgrade_and_then_builds(built, tmp_path):
    study = Project(released("2859590", tmp_path / "an old study"))
    study.append("Snakefile", "# my rule\n")
    study.append("paper/sections/introduction.tex", "My own sentence.\n")
    study.replace("config/quick.yaml", "name: quick", "name: mine")
    output = study.snakemake(*QUICK, succeeds=False)
    assert "svcj init --upgrade" in output.splitlines()[-1]
    assert "Traceback" not in output

    output = study.run("svcj", "init", "--upgrade")
    assert re.findall(r"Look at (\S+):", output) == [
        "before-upgrade/Snakefile",
        "paper/sections/introduction.tex",
    ]
    assert (study.root / "before-upgrade/Snakefile").read_text().endswith("# my rule\n")
    assert list(files_in(study.root / "paper")) == ["sections/introduction.tex"]
    assert not (study.root / "workflow").exists()
    for cache in ("grids", "measurements"):
        shutil.copytree(built.root / "results" / cache, study.root / "results" / cache)
    # The kept config is older than these sections, whose defaults are not small.
    quick = pipeline.read(ROOT / QUICK[1])
    sections = ("closures", "ranking", "resolution", "robustness")
    small = [f"{key}={json.dumps(quick[key])}" for key in sections]
    assert study.solved_by(*QUICK, "--config", *small) == []
    stamp = (study.root / "results/mine/.stamps/paper.json").read_text()
    assert '"paper/sections/introduction.tex"' in stamp
    assert "Wrote 0 files" in study.run("svcj", "init", "--upgrade")


def test_the_prose_that_an_upgrade_leaves_in_force_still_typesets(built, tmp_path):
    old = released("2859590", tmp_path / "old")
    for path in files_in(old / "paper").values():
        path.write_text(path.read_text() + "% edited\n")
    main(["init", "--upgrade", str(old)])
    kept = files_in(old / "paper")
    assert len(kept) + len(files_in(old / "before-upgrade")) == 13
    sections = {name: path for name, path in kept.items() if name.startswith("sections")}
    others = {name: kept[name] for name in kept.keys() - sections}
    for number, edited in enumerate((sections, others)):
        typeset_with(built, edited, tmp_path / str(number))


@pytest.mark.parametrize("commit", ["f93f9b6", "03f1fd7"])
def test_the_prose_of_a_later_release_still_typesets(built, tmp_path, commit):
    unpack(f"paper-{commit}", tmp_path)
    old = files_in(tmp_path / "paper")
    # The comparison refers to a table that only the old diagnosis shows.
    for number, kept in enumerate((old, ["sections/comparison.tex", "paper.tex"])):
        pdf = typeset_with(built, {name: old[name] for name in kept}, tmp_path / str(number))
        assert pdf.stat().st_size > 100_000


def typeset_with(built, own_files, home):
    """The paper of a study that has these files of its own."""
    for name, path in own_files.items():
        (home / "paper" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, home / "paper" / name)
    typeset(prose.sources(home) | generated(built), home / "paper.pdf")
    return home / "paper.pdf"


def test_a_users_section_may_use_the_earlier_labels_and_our_names_for_its_own(built, tmp_path):
    (tmp_path / "first.tex").write_text(
        r"\newcommand{\code}[2]{#1#2}\newcommand\references{mine}\newenvironment{problem}{}{}"
    )
    (tmp_path / "second.tex").write_text(
        r"\section{Mine} \ref{sec:schemes}, \ref{sec:replication}, \code{a}{b}, \references, \cnab."
    )
    added = {path.name: path for path in sorted(tmp_path.glob("*.tex"))}
    sources = prose.sources(tmp_path) | generated(built) | added
    typeset(sources, tmp_path / "paper.pdf", additions=list(added))
    assert (tmp_path / "paper.pdf").stat().st_size > 100_000  # an undefined reference would raise
