"""Imports go one way, and the released ones keep working."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from operator import attrgetter

import pytest
import released
from projects import ROOT

from svcj import moved

PACKAGE = ROOT / "src/svcj"
# Each may import from its own line, and from those above it.
LAYERS = (
    "moved support",
    "curve model option quote fourier uniform graded sheared solution pricing market "
    "methods yardstick parts",
    "peer report",
    "study",
    "catalogue experiments",
    "legacy",
    "pipeline",
    "cli __init__",
)
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """Those inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return found


def test_imports_go_one_way():
    graph = {module: imports(module) & MODULES.keys() for module in MODULES}
    upwards = [
        (module, other)
        for module, others in graph.items()
        for other in others
        if RANK[other.split(".")[1]] > RANK[module.split(".")[1]]
    ]
    assert upwards == []
    TopologicalSorter(graph).prepare()  # raises if there is a cycle
    assert [module for module in MODULES if imports(module) & moved.HOMES.keys()] == []


def test_the_two_graded_solvers_do_not_import_each_other():
    for one, other in (("local", "spectral"), ("spectral", "local")):
        used = set().union(*(imports(m) for m in MODULES if m.startswith(f"svcj.graded.{one}")))
        assert [name for name in used if name.startswith(f"svcj.graded.{other}")] == []


@pytest.mark.parametrize("package", ["sheared", "parts"])
def test_the_sheared_scheme_and_the_parts_borrow_from_no_solver(package):
    used = set().union(*(imports(m) for m in MODULES if m.startswith(f"svcj.{package}.")))
    assert [name for name in used if name.startswith(("svcj.graded", "svcj.uniform"))] == []


def test_two_modules_import_snakemake():
    users = [m for m in MODULES if any(name.split(".")[0] == "snakemake" for name in imports(m))]
    assert sorted(users) == ["svcj.study.running.invocation", "svcj.study.running.launch"]


@pytest.mark.parametrize("release", ["f93f9b6", "03f1fd7", "2b23937"])
def test_released_names_import_from_their_released_paths_and_take_their_arguments(release):
    """Each line of the list has a module of that release, and then its public names."""
    broken = []
    for line in (ROOT / f"tests/data/names-{release}.txt").read_text().splitlines():
        path, *entries = line.split()
        module = import_module(path)
        for entry in entries:
            name, is_called, words = entry.removesuffix(")").partition("(")
            try:
                now = released.arguments(attrgetter(name)(module))
            except AttributeError:
                broken.append(f"{path}.{name} is gone")
                continue
            if is_called and not released.still_accepts(words.split(",") if words else [], now):
                broken.append(f"{path}.{entry} now takes {now}")
    assert broken == []


@pytest.mark.parametrize(
    ("now", "accepts"),
    [
        ("a,b=,*,c=", True),
        ("a=,b=,d=,*,c=,e=", True),
        ("a,b,*,c=", False),
        ("b=,a=,*,c=", False),
        ("a,*,b=,c=", False),
        ("a,b=", False),
        ("a,b=,*,c=,d", False),
    ],
)
def test_which_changes_of_arguments_break_a_call(now, accepts):
    assert released.still_accepts(["a", "b=", "*", "c="], now.split(",")) == accepts


def test_only_one_call_leads_from_live_code_into_legacy():
    live = [module for module in MODULES if not module.startswith("svcj.legacy")]
    users = [m for m in live if any(name.startswith("svcj.legacy") for name in imports(m))]
    assert users == ["svcj.pipeline"]


def test_the_maps_of_a_solution_do_not_import_it():
    """`Solution.plot` loads that module by name, which the test for cycles cannot see."""
    assert "svcj.solution" not in imports("svcj.report.surface")


@pytest.mark.parametrize("old", moved.HOMES)
def test_an_old_path_gives_the_very_module(old):
    package, _, name = old.rpartition(".")
    assert getattr(__import__(package, fromlist=[name]), name) is import_module(moved.HOMES[old])


@pytest.mark.parametrize("name", moved.RENAMED)
def test_an_old_name_gives_the_very_class(name):
    module = import_module(name)
    for old, new in moved.RENAMED[name].items():
        assert getattr(module, old) is getattr(module, new)


def test_a_class_name_has_one_meaning():
    """A class may take the name of the one that it extends, as `pipeline.Plan` does."""
    homes = {}
    for module, path in MODULES.items():
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                bases = [ast.unparse(base).split(".")[-1] for base in node.bases]
                if node.name not in bases:
                    homes.setdefault(node.name, []).append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
