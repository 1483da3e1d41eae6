"""What a study was built from, and where."""

import json
import platform
import subprocess
from collections.abc import Sequence

from svcj.study import cache, sources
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
    return {
        "config": config.model_dump(mode="json"),
        "code": {"source_hash": sources.Code(every_file, frozenset()).digest},
        "packages": {"python": platform.python_version(), **versions(*_PACKAGES)},
    }


def write(planned: Facts, path: str) -> None:
    key = sources.digest(json.dumps(planned).encode())[:12]
    code = {"commit": _commit()} | planned["code"]
    record = {"key": key, **planned, "code": code, "machine": machine()}
    files.write(path, json.dumps(record, indent=2) + "\n")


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
