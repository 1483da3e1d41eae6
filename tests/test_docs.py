"""Run the examples in the README and the manual."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml
from projects import ROOT, Project

from svcj import pipeline
from svcj.market.fitting.search import RANGES
from svcj.pipeline import Plan

PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
# Other tests cover installing and the report. conda is not tried.
UNTRIED = ("pip ", "conda ", "source ", "snakemake --report")


def blocks(page):
    """Pairs of a language and some code."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_python(project, code, names):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(project.root)
        printed = []
        names["print"] = lambda *values: printed.append(" ".join(map(str, values)))
        exec(code, names)
    assert printed == re.findall(r"print\(.*  # (.*)", code)


def run_line(project, line):
    """Our two commands start sooner without a shell, so a line gets one only if it needs it."""
    program, *words = shlex.split(line, comments=True)
    if program == "snakemake" or (program == "svcj" and not re.search("[$|>&*;]", line)):
        return getattr(project, program)(*words)
    return project.run("bash", "-c", line)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A clone in which the tutorial has been run to the letter, but for its last step."""
    project = Project.copy(tmp_path_factory.mktemp("docs"))
    project.with_copies_of("Makefile", "pyproject.toml", "requirements.txt")
    project.output = ""
    *steps, (_, project.tidying) = blocks(TUTORIAL)
    for language, code in steps:
        if language == "python":
            run_python(project, code, {})
        elif language == "yaml":
            project.write(re.match(r"# (.*)", code)[1], code)
        else:
            project.output += "".join(run_line(project, line) for line in code.splitlines())
    return project


def test_the_tutorial(project, tmp_path):
    for said in (
        "rho=-0.7",
        "model.rho  -0.5",
        "h/w = ",
        "not priced by hoc",
        "ranking_times",
        "baseline",
    ):
        assert said in project.output
    for picture in (
        "grid",
        "usual/figures/convergence",
        "steep/figures/ranking",
        "orders/figures/sweep_orders",
    ):
        assert (project.root / f"results/{picture}.png").exists()
    assert re.search(
        r"Removed \d+ files", project.clone(tmp_path).run("sh", "-ec", project.tidying)
    )


def run_shell(project, code):
    """Builds are planned and not run."""
    for line in code.replace("\\\n", "").splitlines():
        if line and not line.startswith(UNTRIED):
            planned = re.sub(r"\b(snakemake|make)( |$)", r"\1 --dry-run ", line, count=1)
            run_line(project, planned)


def assert_takes_effect(overlay, project):
    """The config is accepted, and changes what some job does."""

    def jobs(settings):
        plan = Plan(pipeline.parse(settings), project.root)
        return {job.recipe.key for rule, job in plan.jobs.items() if rule != "record"}

    planned = jobs(overlay)
    assert planned != jobs({"name": overlay.get("name", "replication")})


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page != TUTORIAL],
    ids=lambda page: page.stem,
)
def test_the_examples_of_a_page(page, project):
    names = {}
    for language, code in blocks(page):
        if file := re.match(r"# (\S+\.(?:py|yaml))\n", code):  # for the reader to save
            project.write(file[1], code)
        elif language == "python":
            run_python(project, code, names)
        elif language == "sh":
            run_shell(project, code)
        elif language == "yaml":
            assert_takes_effect(yaml.safe_load(code), project)


def test_the_readme_quotes_the_recorded_figures():
    def recorded(table, query, column):
        return pd.read_csv(ROOT / f"results/expected/{table}.csv").query(query)[column].item()

    hoc = "model == 'svcj' and scheme == 'hoc' and norm == '{}'"
    neumann = "closure == 'neumann' and y_min == 1 and scheme == 'hoc' and h == 0.05"
    figures = [f"{recorded('orders', hoc.format(n), 'fit'):.2f}" for n in ("l2", "l2_interior")]
    figures.append(f"{recorded('closures', neumann, 'linf_exact'):.1%}")
    for method in ("sheared", "cnab", "hoc"):
        finest = f"problem == 'study' and level == 3 and method == '{method}'"
        figures.append(f"{recorded('ranking_errors', finest, 'error'):.1e}".replace("e-0", "e-"))
    assert [one for one in figures if f" {one}" not in (ROOT / "README.md").read_text()] == []


def test_the_reference_lists_every_target_and_table():
    plan, folder = Plan(pipeline.parse()), ROOT / "docs/reference"
    targets, tables = ((folder / f"{name}.md").read_text() for name in ("config", "tables"))
    assert [one.name for one in plan.experiments if f"`{one.name}`" not in targets] == []
    made = {job.rule for job in plan.jobs.values() if job.rule.startswith("tabulate_")}
    assert {rule for rule in made if f"`{rule.removeprefix('tabulate_')}`" not in tables} == set()


def test_the_reference_gives_the_fits_ranges():
    page = (ROOT / "docs/reference/quotes.md").read_text()
    for name, (low, high, scale) in RANGES.items():
        assert f"| `{name}` | {low:g} to {high:g} | {scale:g} |" in page


def test_the_rule_graph_shows_every_rule():
    plan, picture = Plan(pipeline.parse()), (ROOT / "docs/rules.svg").read_text()
    rules = {job.rule for job in (*plan.cached.values(), *plan.jobs.values())}
    assert {rule for rule in rules if f">{rule}<" not in picture} == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not {"src", "tests"} & set(Path(file).parts), file  # the user of a wheel has neither
        assert not anchor or anchor in anchors(target), anchor
