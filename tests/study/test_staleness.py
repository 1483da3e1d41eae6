"""Whatever a user's method does, no build shows an outdated number. The workers here are real."""

import json
import os
import shutil
import subprocess
import sysconfig
import time
from pathlib import Path

import psutil
import pytest
from projects import unpack

import svcj
from svcj import pipeline
from svcj.study.caching import keys
from svcj.study.handles import Table
from svcj.study.running import pool
from svcj.study.running.build import Build
from svcj.support import version

pytestmark = pytest.mark.slow

# The exact price plus a bias, which is the value of the expression `bias`.
METHOD = """
import os, time
from pathlib import Path
import svcj
HERE = Path(__file__).parent
{top}
def price(model, option, spot, variance, level, table="none.txt"):
    return svcj.price(model, option, spot, variance).value + float({bias})
"""
SETTINGS = {
    "schemes": [{"name": "mine", "scheme": "mine", "table": "named.txt"}],
    "ranking": {"levels": [0], "problems": ["study"]},
    "timing": {"repeats": 1},
}


def dismiss_workers():
    for idle in (pool._idle_plain, pool._idle_isolating):
        while not idle.empty():
            idle.get().communicate()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all the tests, so that they share the workers."""
    dismiss_workers()
    yield tmp_path_factory.mktemp("study")
    dismiss_workers()


@pytest.fixture(autouse=True)
def _empty_study(folder, monkeypatch):
    for path in folder.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    monkeypatch.chdir(folder)


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(str(text))


def method(bias, top=""):
    put("schemes/mine.py", METHOD.format(bias=bias, top=top))


def planned():
    keys.forget()
    build = Build(pipeline.plan(Path(), SETTINGS), leading=True)
    build.store.open(None)
    return build


def measured(build=None):
    """The row of the ranking, as a build would leave it."""
    build = build or planned()
    (job,) = (job for job in build.plan.cached.values() if job.rule == "time_ranking")
    receipt = Path(build.stand_in(job.path))
    if is_new := not receipt.exists():
        receipt.parent.mkdir(parents=True, exist_ok=True)
        build.fetch(str(receipt), ".log")
    (row,) = Table(job.path).rows()
    return row | {"is_new": is_new}


def bias():
    return round(100 * float(measured()["error"]), 6)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("named.txt", "HERE / table"),
        ("weights0.txt", "HERE / f'weights{level}.txt'"),
        ("mine.txt", "Path(__file__).with_suffix('.txt')"),
        ("data/w.txt", "Path('schemes/data/w.txt')"),
    ],
)
def test_a_key_covers_every_data_file_in_schemes(name, path, capfd):
    method(f"({path}).read_text()")
    for value in (1, 5):
        put(f"schemes/{name}", value)
        assert bias() == value
    assert not measured()["is_new"]
    assert "Warning" not in Path(".log").read_text()


EXTENSION = """
#include <Python.h>
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_fast", NULL, -1, NULL};
PyMODINIT_FUNC PyInit__fast(void) {
    PyObject *module = PyModule_Create(&definition);
    PyModule_AddIntConstant(module, "BIAS", BIAS);
    return module;
}
"""


def test_a_key_covers_a_compiled_extension():
    headers = Path(sysconfig.get_path("include"))
    if not (shutil.which("cc") and (headers / "Python.h").exists()):
        pytest.skip("it needs a C compiler and the Python headers")
    method("_fast.BIAS", top="import _fast")
    put("fast.c", EXTENSION)
    for value in (1, 5):
        flags = "-shared", "-fPIC", f"-I{headers}", f"-DBIAS={value}"
        subprocess.run(["cc", *flags, "fast.c", "-o", "schemes/_fast.so"], check=True)
        assert bias() == value


def test_numba_runs_no_old_code_of_a_helper():
    imports = "import numba\nfrom _helper import inner\n"
    method("outer()", imports + "@numba.njit(cache=True)\ndef outer(): return inner()")
    for value in (1, 5):
        put("schemes/_helper.py", f"import numba\n@numba.njit\ndef inner(): return {value}")
        assert bias() == value


@pytest.mark.parametrize("upgraded", ["made_up_learn", "made_up_base"])
def test_a_key_covers_a_library_of_another_name_and_what_that_needs(
    tmp_path, monkeypatch, upgraded
):
    def keys_with(**versions):
        for name, more in (
            ("made_up_learn", "Requires-Dist: made_up_base>=1"),
            ("made_up_base", ""),
        ):
            number = versions.get(name, 1)
            put(tmp_path / f"{name}.dist-info/METADATA", f"Name: {name}\nVersion: {number}\n{more}")
        for memory in (version._installed, version.distributions):
            memory.cache_clear()
        return {job.path for job in planned().plan.cached.values() if job.rule == "time_ranking"}

    monkeypatch.syspath_prepend(tmp_path)
    put(tmp_path / "made_up_learn.dist-info/top_level.txt", "mulearn")
    method(0, top="import mulearn")
    assert keys_with() == keys_with() != keys_with(**{upgraded: 2})


@pytest.mark.parametrize(
    ("name", "expression", "text"),
    [
        ("data/w.txt", "Path('data/w.txt').read_text()", "{}"),
        ("schemes/_w.py", "eval((HERE / '_w.py').read_text())", "{}"),
        ("outside.py", "__import__('outside').BIAS", "BIAS = 0 + {0} # {0:#<{0}}"),
    ],
)
def test_a_file_that_no_key_covers_is_named_and_still_followed(name, expression, text):
    method(expression)
    for value in (1, 5):
        put(name, text.format(value))
        assert bias() == value
        assert f"it read {name}, which its key does not cover" in Path(".log").read_text()
    assert not measured()["is_new"]


def test_a_method_may_write_files():
    method(
        "open(HERE / 'notes', 'a').write('.') * Path('own').write_text('1') * "
        "int(open('own').read())"
    )
    assert [bias(), bias()] == [1, 1]
    assert "it read" not in Path(".log").read_text()


def test_a_failure_is_tried_again_and_a_refusal_is_not(tmp_path):
    method(f"open({str(tmp_path / 'w')!r}).read()")
    assert measured()["reason"].startswith("failed: FileNotFoundError")
    put(tmp_path / "w", 5)
    assert bias() == 5

    method("refuse()", top="def refuse():\n    raise ValueError('no')")
    assert [(row["reason"], row["is_new"]) for row in (measured(), measured())] == [
        ("refused: no", True),
        ("refused: no", False),
    ]


def test_an_edit_in_the_middle_of_a_job_stores_nothing():
    edit = "(HERE / '_late.py').write_text('B = 5')"
    method("late()", f"def late():\n    {edit}\n    import _late\n    return _late.B")
    put("schemes/_late.py", "B = 1")
    with pytest.raises(pool.JobFailed, match=r"_late.py changed after this build started"):
        measured()
    assert list(Path("results").rglob("*.csv")) == []


POOL = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
def work(): return os.getpid()
pools = []
def in_a_pool(how):
    pools.append(ProcessPoolExecutor(1, get_context(how)))
    Path(".pid").write_text(str(pools[-1].submit(work).result()))
    return 1
"""


def require_the_pool_to_end():
    try:
        process = psutil.Process(int(Path(".pid").read_text()))
        deadline = time.monotonic() + 30
        while process.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    except psutil.NoSuchProcess:
        pass


@pytest.mark.parametrize(
    ("crash", "cause"),
    [("os._exit(3)", "ended early, with status 3"), ("ctypes.string_at(0)", "Segmentation fault")],
)
def test_a_crash_names_the_method_and_the_problem_and_ends_its_pool(crash, cause):
    method(f"in_a_pool('fork') + {crash}", top=f"import ctypes\n{POOL}")
    with pytest.raises(pool.JobFailed, match=f"mine on the problem study, at level = 0.*{cause}"):
        measured()
    assert cause in Path(".log").read_text()
    require_the_pool_to_end()


def test_a_pool_can_spawn_its_processes():
    method("in_a_pool('spawn') if not pools else 1", top=POOL)
    assert bias() == 1
    require_the_pool_to_end()


def test_a_method_that_runs_for_long_is_named(monkeypatch, capsys):
    monkeypatch.setattr(pool, "_PATIENCE", 0.1)
    method("time.sleep(0.4) or 0")
    measured()
    assert "s: mine on the problem study, at level = 0" in capsys.readouterr().err


def test_a_method_may_change_the_working_folder(tmp_path):
    method(f"os.chdir({str(tmp_path)!r}) or 1")
    assert bias() == 1
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_gets_one_line():
    method(0)
    build = planned()
    job = next(job for job in build.plan.cached.values() if job.rule == "time_ranking")
    if not Path("/dev/full").exists():
        pytest.skip("it needs a device that is always full")
    with pytest.raises(pool.JobFailed, match=r"^cannot write in .*No space left.*run again$"):
        pool.run(pool.partial(job.call, "table.csv"), job.recipe, "/dev/full")


def test_grids_of_version_0_4_give_every_setting_and_are_not_current():
    unpack("own-scheme-2b23937", ".")
    table = svcj.grids().set_index("scheme")
    assert table["current"].to_dict() == {"cnab": False, "mine": False}
    assert table["closure"]["mine"] == svcj.load(table["path"]["mine"]).meta["closure"]
    assert table["closure"]["mine"] == "extrapolated"
    assert svcj.load(table["path"]["cnab"]).meta["parameters"] == {"stretch": 0.15}


def test_the_record_is_true_of_each_file_after_a_partial_build():
    def built(rho, *tables):
        settings = {"model": {"rho": rho}, "schemes": ["cnab"], "peer": {"enabled": False}}
        build = Build(pipeline.plan(Path(), settings), leading=True)
        for job in build.plan.cached.values():
            if job.rule == "measure_reference" and job.call.args[0].args[0].has_exact_price:
                job.call(job.path)
        build.start([])
        for table in tables:
            build.make(f"tabulate_{table}", os.devnull)
        record = json.loads(Path(*build.plan.record.paths).read_text())
        return [(one["files"], one["config"]["model"]["rho"]) for one in record["earlier_builds"]]

    assert built(-0.5, "prices", "text") == []
    assert built(-0.7, "prices") == [(["tables/text.csv"], -0.5)]
    assert built(-0.5) == [(["tables/prices.csv"], -0.7)]
    assert built(-0.5, "prices") == []
