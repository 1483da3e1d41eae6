"""Versions, for the record."""

import json
import re
from functools import cache
from importlib import metadata

VERSION = "0.5.0"


def versions(*packages: str) -> dict[str, str]:
    """The version of svcj, and of each named package as it is installed."""
    return {"svcj": VERSION} | {package: _installed(package) for package in packages}


@cache
def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


@cache
def distributions(modules: frozenset[str]) -> frozenset[str]:
    """The installed packages that provide these modules, and all the packages that those require.

    A package's name may differ from its module's, as scikit-learn's does from sklearn.
    """
    providers = metadata.packages_distributions() if modules else {}
    waiting = [package for module in modules for package in providers.get(module, [module])]
    found = set()
    while waiting:
        if (package := waiting.pop()) in found or _installed(package) == "not installed":
            continue
        found.add(package)
        required = [line for line in metadata.requires(package) or () if "extra ==" not in line]
        waiting += [re.split(r"[^\w.-]", line)[0] for line in required]
    return frozenset(found)


def installed_commit() -> str | None:
    """The commit that pip has recorded, if it installed svcj from a git URL."""
    try:
        origin = json.loads(metadata.distribution("svcj").read_text("direct_url.json") or "{}")
    except (metadata.PackageNotFoundError, ValueError):
        return None
    commit: str | None = origin.get("vcs_info", {}).get("commit_id")
    return commit
