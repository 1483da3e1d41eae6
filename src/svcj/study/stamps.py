"""A stamp says from what a file with a fixed name was made. Only content counts, never a time."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

from svcj.study import sources
from svcj.study.jobs import Job
from svcj.support import files

Digests = dict[str, str | None]


def digest(path: str) -> str | None:
    try:
        return sources.digest(Path(path).read_bytes())
    except OSError:
        return None


def digests(paths: Iterable[str], of: Callable[[str], str | None] = digest) -> Digests:
    return {path: of(path) for path in paths}


def write(folder: str, job: Job, inputs: Digests) -> None:
    stamp = {"key": job.recipe.key, "inputs": inputs, "outputs": digests(job.paths)}
    files.write(_path(folder, job), json.dumps(stamp))


def objection(folder: str, job: Job, of: Callable[[str], str | None]) -> str | None:
    """Why the job's files cannot be trusted, if they cannot."""
    try:
        stamp = json.loads(_path(folder, job).read_bytes())
        if stamp["key"] != job.recipe.key:
            return "settings-or-code-changed"
        if stamp["inputs"] != digests(job.inputs, of):
            return "an-input-changed"
        return None if stamp["outputs"] == digests(job.paths, of) else "the-file-was-replaced"
    except (OSError, ValueError, KeyError, TypeError):
        return "not-built-before"


def _path(folder: str, job: Job) -> Path:
    return Path(folder, ".stamps", f"{job.rule}.json")


def seal(measurement: Path, digest: str | None) -> Path:
    """An empty file that vouches for this content. A CSV file cannot show that it is whole."""
    return measurement.with_name(f".{measurement.name}.{digest}.seal")
