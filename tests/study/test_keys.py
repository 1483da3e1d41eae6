import os
import pickle
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from projects import ROOT

from svcj import pipeline
from svcj.experiments.registry import EXPERIMENTS
from svcj.pipeline import Plan
from svcj.study.caching import keys, sources
from svcj.study.running import order
from svcj.support import version

QUICK = pipeline.parse(pipeline.read(ROOT / "config/quick.yaml"))
JOBS = {job.rule: job for job in Plan(QUICK).cached.values()}


def python(code, *arguments, **options):
    return subprocess.check_output([sys.executable, "-c", code, *arguments], **options).decode()


def covered(rule):
    files = JOBS[rule].recipe.code.files
    return {os.path.relpath(path, sources.PACKAGE) for path in files}


@pytest.mark.parametrize("rule", ["solve_hoc", "solve_graded", "measure_greeks"])
def test_a_key_covers_every_module_that_its_job_loads(rule, tmp_path):
    code = "import pickle, sys; pickle.load(sys.stdin.buffer)(); print(*sys.modules)"
    loaded = python(code, input=pickle.dumps(partial(JOBS[rule].call, str(tmp_path / "out"))))
    ours = {name for name in loaded.split() if name.split(".")[0] == "svcj"}
    files = {re.sub(r"(/__init__)?\.py$", "", f"svcj/{name}") for name in covered(rule)}
    assert "svcj.solution" in ours
    assert ours <= {name.replace("/", ".") for name in files}


def test_keys_cover_data_files_but_no_figure_and_no_other_solver():
    assert "experiments/validation/reference-prices.csv" in covered("measure_validation")
    assert not [name for rule in JOBS for name in covered(rule) if "report" in name]
    assert not [name for name in covered("solve_hoc") if "graded" in name]
    assert not [name for name in covered("solve_graded") if "uniform" in name]


@pytest.mark.parametrize("library", ["numpy", "scipy", "QuantLib", "matplotlib"])
def test_a_new_version_of_a_library_changes_the_keys_that_use_it(library, monkeypatch):
    before, installed = Plan(QUICK).cached, version._installed
    monkeypatch.setattr(version, "_installed", lambda p: "99" if p == library else installed(p))
    monkeypatch.setattr(keys, "_software", keys._software.__wrapped__)
    changed = {job.rule for path, job in Plan(QUICK).cached.items() if path not in before}
    expected = {
        "QuantLib": {r for r in JOBS if re.search("work_precision|peer", r)},
        "matplotlib": set(),
    }
    assert changed == expected.get(library, set(JOBS))


@pytest.mark.parametrize(
    ("edited", "same"),
    [
        (b'"""Other."""\ndef f(x):\n    """New."""\n    return (x +\r\n 1)  # why\n', True),
        (b"def f(x):\n    return x + 1.0\n", False),
        (b"def f(x):\n    return x +\n", False),
    ],
)
def test_only_the_meaning_of_code_counts(edited, same):
    planned = sources._fingerprint(Path("a.py"), b"def f(x):\n    return x + 1\n")
    assert sources.means_the_same(Path("a.py"), edited, planned) == same


@pytest.mark.parametrize(
    "code",
    [
        "import svcj.study.running.launch; from svcj.pipeline import Plan, parse; Plan(parse())",
        "import svcj.cli",
    ],
)
def test_planning_and_starting_a_command_import_nothing_heavy(code):
    loaded = set(python(f"import sys; {code}; print(*sys.modules)").split())
    assert not loaded & {
        "pandas",
        "matplotlib",
        "QuantLib",
        "numba",
        "scipy.linalg",
        "scipy.special",
    }


def test_one_job_compiles_first_and_the_timings_come_last():
    plan = Plan(QUICK)
    early = order.early(plan.cached.values(), plan.compiling)
    jobs = sorted(plan.cached.values(), key=lambda job: -order.priority(job, early))
    assert jobs[0].rule == "measure_true_prices"
    assert "graded/local/kernels.py" in covered(jobs[0].rule) - covered(jobs[1].rule)
    timed = [job.timed for job in jobs]
    assert any(timed)
    assert timed == sorted(timed)
    hundredths = [round(100 * job.cost.seconds) for job in jobs[len(early) :] if not job.timed]
    assert hundredths == sorted(hundredths, reverse=True)


def test_a_target_holds_only_its_own_files():
    targets = Plan(QUICK).targets
    assert [Path(path).name for path in targets["greeks"]] == [
        "greeks.csv",
        "greeks.pdf",
        "greeks.png",
    ]
    assert set(targets["replication"]) == {*targets["convergence"], *targets["efficiency"]}
    assert all(experiment.description.endswith(".") for experiment in EXPERIMENTS)
