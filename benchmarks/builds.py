"""Builds and the tests, in turns with those of the last release. Needs the git history."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

RELEASE = "2b23937"
_ROOT = Path(__file__).parent.parent
_RHO = "model={rho: -0.7}"
_EDIT = "after an edit of rho, everything"
# The builds share a folder, so each edit follows a complete build. Each has a rho of its own.
_COLD: dict[str, tuple[str, ...]] = {"the default study, cold": ()}
_SINCE_THE_RELEASE = {
    "after an edit of rho, the summary": ("summary", "--config", "model={rho: -0.6}"),
    "after an edit of rho, the PDF of the replication": (
        *("--config", "model={rho: -0.8}", "experiments=[replication]"),
    ),
}


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A fresh copy, in which nothing is cached: not even the compiled loops."""
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["git", "clone", "-q", "--no-checkout", _ROOT, name], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=name, check=True)
        python(Path(name), "-m", "compileall", "-q", "src")
        yield Path(name)


def python(folder: Path, *arguments: str) -> str:
    """Run Python on the code of a copy, and return what it prints."""
    settings = os.environ | {"PYTHONPATH": str(folder / "src")}
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=settings,
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def _seconds(commit: str, runs: Mapping[str, tuple[str, ...]]) -> dict[str, float]:
    seconds = {}
    with checked_out(commit) as folder:
        for work, arguments in runs.items():
            start = time.monotonic()
            python(folder, "-m", "snakemake", *arguments)
            seconds[work] = time.monotonic() - start
    return seconds


def _compared(before: Mapping[str, float], now: Mapping[str, float]) -> pd.DataFrame:
    table = pd.DataFrame({RELEASE: before, "HEAD": now}).reindex(list(now))
    return table.assign(ratio=table["HEAD"] / table[RELEASE]).reset_index(names="work")


def report() -> pd.DataFrame:
    """What the release cannot do is compared with what its user had to do: rebuild everything."""
    before = _seconds(RELEASE, _COLD | {_EDIT: ("--config", _RHO)})
    now = _seconds("HEAD", _COLD | _SINCE_THE_RELEASE)
    return _compared(dict.fromkeys(_SINCE_THE_RELEASE, before[_EDIT]) | before, now)


def tests() -> pd.DataFrame:
    """Each copy gets an environment of its own, since the tests install and run the package."""

    def seconds(commit: str) -> dict[str, float]:
        with checked_out(commit) as folder:
            make = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
            make(["make", "setup"])
            start = time.monotonic()
            make(["make", "test"])
            return {"the tests": time.monotonic() - start}

    return _compared(seconds(RELEASE), seconds("HEAD"))
