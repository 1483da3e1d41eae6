"""Where we depend on how a library behaves."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib import metadata
from types import SimpleNamespace

import pytest

import svcj
from benchmarks.cases import HESTON, PUT
from svcj.peer import engines
from svcj.study import provenance
from svcj.support import version

OVERLAPPING = """
import threading, scipy.linalg, threadpoolctl
from concurrent.futures import ThreadPoolExecutor
from svcj.support.threads import one_thread

first_began, second_began, first_ended = (threading.Event() for _ in range(3))

def first():
    with one_thread():
        first_began.set()
        second_began.wait()
    first_ended.set()

def second():
    first_began.wait()
    with one_thread():
        second_began.set()
        first_ended.wait()

before = threadpoolctl.threadpool_info()
with ThreadPoolExecutor(2) as pool:
    pool.submit(first), pool.submit(second)
assert threadpoolctl.threadpool_info() == before
"""


def test_overlapping_solves_leave_blas_as_they_found_it():
    two_threads = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", OVERLAPPING], env=two_threads).returncode == 0


def test_the_version_needs_no_installed_package(monkeypatch):
    monkeypatch.setattr(metadata, "version", pytest.fail)
    assert svcj.__version__ == version.VERSION


def test_an_install_from_git_has_its_commit_on_record(monkeypatch, tmp_path):
    origin = json.dumps({"url": "made-up", "vcs_info": {"vcs": "git", "commit_id": "abc123"}})
    installed = SimpleNamespace(read_text={"direct_url.json": origin}.get)
    monkeypatch.setattr(metadata, "distribution", lambda _: installed)
    monkeypatch.setattr(provenance, "PACKAGE", tmp_path / "site-packages/svcj")
    assert provenance._commit.__wrapped__() == "abc123"


def test_quantlib_declines_a_double_knock_in_in_words():
    option = replace(PUT, barrier=svcj.Barrier("double-knock-in", (80, 120)))
    with pytest.raises(ValueError, match="no engine for a double-knock-in"):
        engines.finite_difference(HESTON, option, 100, 0.04)
