import json
import re
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
import yaml
from projects import ROOT, Project, released, unpack

from svcj import pipeline
from svcj.cli import main
from svcj.pipeline import Plan
from svcj.report import numbers
from svcj.report.typeset import Fallback, _program, typeset
from svcj.study import prose
from svcj.study.layout import files_in

QUICK = ("--configfile", "config/quick.yaml")
BIASED = '''"""The exact price – but for a bias of $\\\\epsilon$."""
from pathlib import Path
import svcj
def price(model, option, spot, variance, level):
    bias = float(Path(__file__).with_name("bias.txt").read_text())
    return svcj.price(model, option, spot, variance).value + bias
'''
SETTINGS = pipeline.read(ROOT / QUICK[1])
PLAN = Plan(pipeline.parse(SETTINGS))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project.copy(tmp_path_factory.mktemp("quick"))
    output = project.snakemake(*QUICK, "--cores=2")
    assert "Overfull" not in output
    assert len(output.splitlines()) < 40
    assert re.search(r"Solved \d+ grids.*reused nothing.*reproduced.*quick/paper.pdf", output, re.S)
    assert "no verdict from fewer than 3 meshes" in output
    assert len(output.partition("Solved ")[2].splitlines()) < 11
    assert "get the article only if: the config keeps the default" in output
    return project


@pytest.fixture
def project(built, tmp_path):
    return built.clone(tmp_path)


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    """In the checkout, our own paper/ would take the place of the one that a test writes."""
    monkeypatch.chdir(tmp_path)


def generated(project):
    study = project.root / "results/quick"
    return {path.name: path for path in (study / "macros.tex", *study.glob("figures/*.pdf"))}


def typeset_text(built, home, body, **arguments):
    """A paper of a user's own, with this text."""
    opening = r"\documentclass{article}\input{preamble}\input{notation}\begin{document}"
    Project(home).write("paper/paper.tex", opening + body + r"\end{document}")
    typeset(prose.sources(home) | generated(built), home / "paper.pdf", **arguments)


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
    pdf, figure = (
        project.root / "results/quick" / name for name in ("paper.pdf", "figures/cure.pdf")
    )
    first, drawn, written = pdf.read_bytes(), figure.read_bytes(), figure.stat().st_mtime_ns
    project.with_source().append("src/svcj/experiments/cure/report.py", "EDITED = 1\n")
    assert project.solved_by(*QUICK) == []
    assert (figure.read_bytes(), figure.stat().st_mtime_ns > written) == (drawn, True)
    assert pdf.read_bytes() == first
    project.append("paper/extras/reproduce.tex", "One more sentence.\n")
    assert project.rebuild("results/quick/paper.pdf", **SETTINGS) == []
    assert pdf.read_bytes() != first


def test_the_pdf_follows_the_config_there_and_back(project):
    target = "results/quick/paper.pdf"
    first = (project.root / target).read_bytes()
    assert project.rebuild(target, **SETTINGS | {"paper": {"title": "Mine"}}) == []
    assert (project.root / target).read_bytes() != first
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
def test_anything_missing_fails_the_build(built, tmp_path, fault):
    with pytest.raises(ValueError, match="absent"):
        typeset_text(built, tmp_path, fault + r"Text.\references")
    assert not (tmp_path / "paper.pdf").exists()


def test_verify_fails_readably_and_passes_on_equal_tables(project):
    assert "differs from results/expected" in project.snakemake("verify", *QUICK, succeeds=False)
    for table in (project.with_copies_of("results/expected").root / "results/expected").glob(
        "*.csv"
    ):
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
    name = "50% of Düring_& #1"
    smaller = {
        "name": name,
        "sweep": {"values": [0.25]},
        "experiments": ["sweep", "calibration", "audit"],
    }
    (project.root / "my.yaml").write_text(
        yaml.safe_dump(pipeline.merge([*map(pipeline.read, files), smaller]))
    )
    before, output = project.cache(), project.snakemake("--configfile", "my.yaml")
    assert "Errors of the fits" in output
    assert "Overfull" not in output
    assert {name for name, _ in before - project.cache()} == set()  # nothing is solved again
    tables = project.root / "results" / name / "tables"
    assert not (tables / "ranking.csv").exists()
    assert pd.read_csv(tables / "calibration.csv")["rmse"].is_monotonic_decreasing
    assert pd.read_csv(tables / "sweep.csv")["estimate"].max() < 1e-3
    assert len(pd.read_csv(tables / "fitted_prices.csv")) == 12


@pytest.mark.parametrize("example", ["broadie-kaya", "barrier"])
def test_an_example_gives_its_sweep(tmp_path, example):
    files = ROOT / "config/quick.yaml", ROOT / f"config/examples/{example}.yaml"
    settings = pipeline.merge([*map(pipeline.read, files), {"name": "mine"}])
    settings["sweep"]["values"] = settings["sweep"]["values"][1:3]
    tables = Project.copy(tmp_path).root / "results/mine/tables"
    wanted = "tables/claims.csv", "figures/sweep.pdf"
    Project(tables.parents[2]).rebuild(*(f"results/mine/{name}" for name in wanted), **settings)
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
    output = built.svcj("inspect", *selection)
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

    output = study.svcj("init", "--upgrade")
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
    sections = ("closures", "ranking", "resolution", "robustness", "spectrum")
    small = [f"{key}={json.dumps(SETTINGS[key])}" for key in sections]
    planned = study.snakemake(*QUICK, "--dry-run", "--config", *small)
    assert re.search(r"rule paper:\s+input: .*paper/sections/introduction.tex", planned)
    assert not re.search("rule (solve|measure|time)_", planned)
    assert study.solved_by("results/mine/tables/orders.csv", *QUICK) == []
    assert "Wrote 0 files" in study.svcj("init", "--upgrade")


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


def test_the_prose_of_version_0_4_still_typesets_whole_and_in_part(built, tmp_path):
    unpack("paper-2b23937", tmp_path / "old")
    old = files_in(tmp_path / "old/paper")
    for number, kept in enumerate(
        (old, ["report/closures.tex", "report/ranking.tex", "preamble.tex"])
    ):
        pdf = typeset_with(built, {name: old[name] for name in kept}, tmp_path / str(number))
        assert pdf.stat().st_size > 100_000


@pytest.mark.parametrize("commit", ["f93f9b6", "03f1fd7"])
def test_the_prose_of_a_later_release_still_typesets(built, tmp_path, commit):
    unpack(f"paper-{commit}", tmp_path / "old")
    old = files_in(tmp_path / "old/paper")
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


def test_a_paper_that_quotes_another_study_s_method_gives_way_to_the_report(built, tmp_path):
    ours = Fallback(str(ROOT / "paper/paper.tex"), always=False)
    with pytest.warns(UserWarning, match="the paper is the report.*ranking.study.mine.error"):
        typeset_text(built, tmp_path, r"\result{ranking.study.mine.error}", fallback=ours)
    assert (tmp_path / "paper.pdf").stat().st_size > 100_000
    with pytest.raises(ValueError, match="eror"):  # a slip of the pen still stops the build
        typeset_text(built, tmp_path, r"\result{ranking.study.hoc.eror}", fallback=ours)


def test_the_article_and_its_supplement_typeset_and_the_sources_stand_alone(built, tmp_path):
    """The default study takes minutes. So its recorded numbers are laid over the quick study's."""
    sources, macros = prose.sources(tmp_path) | generated(built), tmp_path / "macros.tex"
    recorded = numbers._extracted(ROOT / "docs/supplement.pdf") | {"article": True}
    lines = [
        rf"\defineresult{{{name}}}{{{value}}}"
        if isinstance(value, str)
        else rf"\defineflag{{{name}}}{{{str(value).lower()}}}"
        for name, value in recorded.items()
    ]
    # The ranking's numbers count as timed, and so are not recorded. The quick one lacks problems.
    own = sources["macros.tex"].read_text()
    others = [own.replace("{ranking.study.", f"{{ranking.{name}.") for name in ("long", "barrier")]
    macros.write_text(
        "\n".join(
            [own, *re.findall(r"^\\defineresult\{ranking\..*", "".join(others), re.M), *lines]
        )
    )
    sources["macros.tex"] = macros
    typeset(sources, tmp_path / "supplement.pdf", main="supplement.tex")
    typeset(sources, tmp_path / "paper.pdf", sources_to=tmp_path / "alone")

    alone = files_in(tmp_path / "alone")
    assert {"article/abstract.tex", "convergence.pdf", "efficiency.pdf", "paper.bbl"} < alone.keys()
    assert "Read" not in alone["paper.bbl"].read_text()
    for _ in range(2):
        subprocess.run(
            [_program("bundled"), "-halt-on-error", "paper"],
            cwd=tmp_path / "alone",
            check=True,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    assert not re.search(
        "undefined|Rerun to", (tmp_path / "alone/paper.log").read_text(errors="replace")
    )


def test_what_the_article_may_leave_out_is_named_as_its_experiments_declare(built):
    with chdir(built.root):
        for experiment in PLAN.experiments:
            for call in PLAN.numbers_of[experiment.name] if experiment.supplementary else ():
                names = {
                    re.sub(r"^(table|doubt)\.", "", name).partition(".")[0] for name, _ in call()
                }
                assert names <= {*experiment.supplementary, "machine"}


def test_a_number_is_traced_to_its_function_its_tables_and_its_grids(built, capsys):
    def explained(name):
        with chdir(built.root):
            assert main(["explain", name, "--study", "quick", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    (number,) = explained(r"\result{order.hoc.l2.fit}")
    line = (built.root / number["file"]).read_text().splitlines()[number["line"] - 1]
    assert line.startswith("def order_numbers(")
    assert float(number["value"]) > 1
    assert {Path(path).stem for path in number["tables"]} == {
        "orders",
        "exact_errors",
        "convergence",
    }
    assert len(number["grids"]) == 12
    assert all((built.root / path).exists() for path in number["grids"])

    kinds = {one["kind"]: one for one in explained("ranking")}
    assert kinds["figure"]["function"] == "svcj.experiments.ranking.figure.ranking"
    assert any("/reference-" in path for path in kinds["table"]["measurements"])
    assert explained("spectrum.csv")[0]["function"] == "svcj.experiments.spectrum.measure.spectra"
    assert explained("model.rho")[0]["function"] == "svcj.experiments.settings.entries"
    with chdir(built.root):
        assert main(["explain", "order.hoc.l2.fitt"]) == 2
    assert "did you mean order.hoc.l2.fit?" in capsys.readouterr().err


def test_an_exported_study_with_a_users_method_rebuilds_and_verifies_elsewhere(tmp_path):
    mine = Project.copy(tmp_path)
    mine.write("schemes/bias.txt", "0.5")
    mine.write("schemes/mine.py", BIASED)
    mine.write(".secret", "")
    settings = {"name": "mine", "schemes": ["mine"], "experiments": ["ranking"]}
    mine.write(
        "my.yaml", json.dumps(settings | {"ranking": {"levels": [0], "problems": ["short"]}})
    )
    mine.snakemake("export", "--configfile", "my.yaml", "--config", "model={rho: 0}")

    for name in ("study", "arxiv"):
        (tmp_path / name).mkdir()
        archive = mine.root / f"results/mine/export/{name}.tar.gz"
        subprocess.run(["tar", "-xzf", archive], cwd=tmp_path / name, check=True)
    assert "configfile my.yaml" in (tmp_path / "arxiv/macros.tex").read_text()
    theirs = Project(tmp_path / "study")
    assert not (theirs.root / ".secret").exists()
    assert "tables agree" in theirs.snakemake("all", "verify")
    assert (theirs.root / "results/mine/paper.pdf").exists()
    theirs.write("schemes/bias.txt", "0.6")
    assert "ranking_errors.csv, line 2" in theirs.snakemake("verify", succeeds=False)
