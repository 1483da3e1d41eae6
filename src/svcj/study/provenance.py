"""What a study was built from, and where."""

import json
import platform
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from svcj.study import cache, sources
from svcj.study.jobs import Job
from svcj.study.schema import Config
from svcj.support import files
from svcj.support.machine import machine
from svcj.support.shipped import PACKAGE
from svcj.support.version import versions

_PACKAGES = sorted(cache.NUMERICAL | cache.PRESENTING | {"snakemake", "pydantic"})

Facts = dict[str, dict[str, object]]


def facts(config: Config, recipes: Sequence[cache.Recipe]) -> Facts:
    """As they stood when the keys were made."""
    every_file = {path: mark for recipe in recipes for path, mark in recipe.code.files.items()}
    folders = frozenset(folder for recipe in recipes for folder in recipe.code.folders)
    return {
        "config": config.model_dump(mode="json"),
        "code": {"source_hash": sources.Code(every_file, frozenset(), folders).digest},
        "packages": {"python": platform.python_version(), **versions(*_PACKAGES)},
    }


def write(planned: Facts, path: str, in_use: Iterable[str] = ()) -> None:
    """`in_use` has the paths of the cached files. A record that would not change is left alone."""
    names = sorted({Path(file).name for file in in_use})
    record = {
        "key": _key(planned),
        **planned,
        "code": {"commit": _commit()} | planned["code"],
        "machine": machine(),
        "grids": [name for name in names if name.endswith(".npz")],
        "measurements": [name for name in names if name.endswith(".csv")],
    }
    if record != read(path):
        files.write(path, json.dumps(record, indent=2) + "\n")


def read(path: str | Path) -> dict[str, Any]:
    """Empty, if the file is missing or damaged."""
    try:
        record = json.loads(Path(path).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def still_used(job: Job, planned: Iterable[str]) -> set[str]:
    """The cached files of the study's earlier builds that its present config needs too."""
    record = read(job.paths[0])
    names = {*record.get("grids", ()), *record.get("measurements", ())}
    if record.get("key") == _key(job.call.args[0]):
        return names
    return names & {Path(path).name for path in planned}


def _key(planned: Facts) -> str:
    return sources.digest(json.dumps(planned).encode())[:12]


def _commit() -> str | None:
    """The checkout's commit. An installed wheel has none."""
    root = PACKAGE.parent.parent
    if not (root / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        return subprocess.check_output(command, cwd=root, text=True, stderr=subprocess.PIPE).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
