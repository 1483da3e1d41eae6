"""Run the examples in the README and the manual."""

import re
import shlex

import pytest
import yaml
from projects import ROOT, Project
from svcj.study.plan import Plan

from svcj.study import config

PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]
WALK = ROOT / "docs/walk-through.md"
# Other tests cover installing and the report. conda is not tried.
UNTRIED = ("pip ", "conda ", "source ", "snakemake --report")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def with_blocks(language):
    pages = [page for page in PAGES if blocks(page, language) and page != WALK]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A clone in which the walk-through has been run, to the letter."""
    project = Project.copy(tmp_path_factory.mktemp("docs"))
    project.output = project.run("bash", "-e", "-c", "".join(blocks(WALK, "sh")))
    return project


def test_the_walk_through(project):
    for said in (
        "Solved 12 grids",
        "rho=-0.7",
        "h/w = ",
        "model.rho  -0.5",
        "The largest difference is",
        "Solved 2 grids; reused 4 grids",
        "Removed 10 files",
    ):
        assert said in project.output
    assert len(list(project.root.glob("results/*.png"))) == 2


def test_the_rule_graph_shows_every_rule():
    plan, picture = Plan(config.parse()), (ROOT / "docs/rules.svg").read_text()
    rules = {job.rule for job in (*plan.cached.values(), *plan.jobs.values())}
    assert {rule for rule in rules if f">{rule}<" not in picture} == set()


@with_blocks("python")
def test_python_examples_print_what_they_say(page, project, monkeypatch, capsys):
    monkeypatch.chdir(project.root)
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


@with_blocks("sh")
def test_shell_examples(page, project):
    """Builds are planned and not run."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    for line in (line for line in lines if line and not line.startswith(UNTRIED)):
        planned = re.sub(r"\b(snakemake|make)( |$)", r"\1 --dry-run ", line, count=1)
        program, *words = shlex.split(planned, comments=True)
        is_build = program == "snakemake"  # which starts sooner this way
        assert project.snakemake(*words) if is_build else project.run("bash", "-c", planned), line


@with_blocks("yaml")
def test_config_examples(page):
    for block in blocks(page, "yaml"):
        assert Plan(config.parse(yaml.safe_load(block))).cached


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
