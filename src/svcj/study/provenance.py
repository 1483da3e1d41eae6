"""A study's record, `provenance.json`: what it was built from, and the cached files it uses.

A partial build leaves files of earlier builds in the folder. The record lists those apart, each
with the settings, the code and the packages from which it was built.
"""

import json
import platform
import subprocess
from collections.abc import Container, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from svcj.study.caching import keys, sources
from svcj.study.configuration.schema import Config
from svcj.study.jobs import Job
from svcj.support import files
from svcj.support.machine import machine
from svcj.support.shipped import PACKAGE
from svcj.support.version import installed_commit, versions

_PACKAGES = sorted(keys.NUMERICAL | keys.PRESENTING | {"snakemake", "pydantic"})

Facts = dict[str, dict[str, object]]


def facts(config: Config, recipes: Sequence[keys.Recipe]) -> Facts:
    """The config, the code and the packages, as they stood when the keys were made."""
    every_file = {path: mark for recipe in recipes for path, mark in recipe.code.files.items()}
    folders = frozenset(folder for recipe in recipes for folder in recipe.code.folders)
    return {
        "config": config.model_dump(mode="json"),
        "code": {"source_hash": sources.Code(every_file, frozenset(), folders).digest},
        "packages": {"python": platform.python_version(), **versions(*_PACKAGES)},
    }


def write(
    planned: Facts, path: str, in_use: Iterable[str] = (), earlier: Sequence[Facts] = ()
) -> None:
    """Write the record, unless it would not change.

    `in_use` has the cached files' paths, and `earlier` is what `of_earlier_builds` gives.
    """
    names = sorted({Path(file).name for file in in_use})
    record = {
        **origin(planned),
        **planned,
        "code": origin(planned)["code"],
        "grids": [name for name in names if name.endswith(".npz")],
        "measurements": [name for name in names if name.endswith(".csv")],
        "earlier_builds": list(earlier),
    }
    if record != read(path):
        files.write(path, json.dumps(record, indent=2) + "\n")


def origin(planned: Facts) -> dict[str, Any]:
    """What a file's stamp keeps of the record, so that it outlasts a change of the config."""
    return {
        "key": _key(planned),
        "config": planned["config"],
        "code": {"commit": _commit()} | planned["code"],
        "packages": planned["packages"],
        "machine": machine(),
    }


def of_earlier_builds(folder: str, planned: Facts, current: Container[str]) -> list[Facts]:
    """Each build that has left files which the present one would not give, with those `files`.

    `current` has the rules whose files were found to be up to date.
    """
    key, builds = _key(planned), dict[str | None, Any]()
    for path in sorted(Path(folder).glob(".stamps/*.json")):
        if path.stem in current or path.stem == "record":
            continue
        stamp = read(path)
        then = stamp.get("origin") or _origin_before_stamps_had_one(folder, path.stem, stamp)
        # The folder may be a copy of another study's, whose name is then in these paths.
        outputs = ["/".join(Path(output).parts[2:]) for output in stamp.get("outputs", ())]
        if then.get("key") != key and (left := [o for o in outputs if Path(folder, o).exists()]):
            if "origin" not in stamp:  # the record from which we took it is about to be replaced
                files.write(path, json.dumps(stamp | {"origin": then}))
            builds.setdefault(then.get("key"), {"files": []} | then)["files"] += left
    return list(builds.values())


def _origin_before_stamps_had_one(folder: str, rule: str, stamp: dict[str, Any]) -> dict[str, Any]:
    """Up to version 0.4, only the last record can tell. If the file is older, all is unknown."""
    record = read(Path(folder, "provenance.json"))
    rule_keys = record.get("rules") or {}
    if rule in ("paper", "supplement"):  # these are not listed, and go with the macros
        rule, stamp = "macros", read(Path(folder, ".stamps/macros.json"))
    is_its_record = stamp.get("key") == rule_keys.get(rule)
    names = "key", "config", "code", "packages", "machine"
    return {name: record.get(name) if is_its_record else None for name in names}


def read(path: str | Path) -> dict[str, Any]:
    """The mapping in a JSON file, which is empty if the file is missing or damaged."""
    try:
        record = json.loads(Path(path).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def still_used(job: Job, planned: Iterable[str]) -> set[str]:
    """The cached files of the study's earlier builds that its present config needs too.

    `job` is the one that writes the record, and `planned` has the paths of the plan's cached files.
    """
    record = read(job.paths[0])
    names = {*record.get("grids", ()), *record.get("measurements", ())}
    present_facts = job.call.args[0]
    if record.get("key") == _key(present_facts):  # this keeps the grids of a user's rules too
        return names
    return names & {Path(path).name for path in planned}


def _key(planned: Facts) -> str:
    return sources.digest(json.dumps(planned).encode())[:12]


@cache
def _commit() -> str | None:
    """That of the checkout, or of an install from a git URL. A wheel has none."""
    root = PACKAGE.parent.parent
    if not (root / ".git").exists():
        return installed_commit()
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        return subprocess.check_output(command, cwd=root, text=True, stderr=subprocess.PIPE).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
