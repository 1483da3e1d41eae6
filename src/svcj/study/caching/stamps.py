"""Whether a file can be trusted is decided by content, and never by a file's time.

A table, a figure or a PDF has a fixed name, which says nothing of how it was made. So its job
leaves a *stamp*: the job's key, and the digests of the files that it read and wrote.
"""

import json
import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from svcj.study.caching import sources
from svcj.study.jobs import Job
from svcj.support import files

Digests = dict[str, str | None]  # by path
_CLOCK_STEP = 2  # seconds: the coarsest file systems keep times no finer than this


def digest(path: str) -> str | None:
    """None for a file that cannot be read."""
    return sources.file_digest(path)


def digests(paths: Iterable[str], of: Callable[[str], str | None] = digest) -> Digests:
    return {path: of(path) for path in paths}


def write(
    folder: str, job: Job, inputs: Digests, origin: object = None, facts: Mapping[str, object] = {}
) -> None:
    """Stamp a finished job. `inputs` has the digests that were taken before it ran.

    `origin` is kept for the study's record, and any further `facts` for whoever reads the stamp.
    """
    stamp = {"key": job.recipe.key, "inputs": inputs, "outputs": digests(job.paths)}
    files.write(_path(folder, job.rule), json.dumps(stamp | {"origin": origin, **facts}))


def read(folder: str, rule: str) -> dict[str, Any]:
    """A rule's stamp, which is empty if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(_path(folder, rule).read_bytes()))
    return {}


def objection(folder: str, job: Job, of: Callable[[str], str | None]) -> str | None:
    """Why the job's files cannot be trusted, if they cannot. `of` gives a file's digest."""
    try:
        stamp = read(folder, job.rule)
        if stamp["key"] != job.recipe.key:
            return "settings-or-code-changed"
        if stamp["inputs"] != digests(job.inputs, of):
            return "an-input-changed"
        return None if stamp["outputs"] == digests(job.paths, of) else "the-file-was-replaced"
    except (OSError, ValueError, KeyError, TypeError):
        return "not-built-before"


def withdraw(folder: str, rule: str) -> None:
    """Remove what a rule once wrote at the top of the study's folder, unless it has changed."""
    try:
        outputs = read(folder, rule)["outputs"].items()
    except (KeyError, AttributeError):
        return
    for path_then, digest_then in outputs:
        path = Path(folder, Path(path_then).name)  # the folder may be a copy of another study's
        if digest(str(path)) == digest_then:
            path.unlink(missing_ok=True)
    _path(folder, rule).unlink()


def _path(folder: str, rule: str) -> Path:
    return Path(folder, ".stamps", f"{rule}.json")


def set_trigger(trigger: Path, job: Job, objection: str | None) -> None:
    """Put the stamp's verdict in Snakemake's terms. `trigger` is one more input of the job.

    Snakemake runs a job if an input is newer than its outputs and has a new checksum. So an
    objection writes the trigger afresh. Without one it need only exist, and is marked `ancient`.
    """
    trigger.parent.mkdir(parents=True, exist_ok=True)
    if not objection:
        if not trigger.exists():
            trigger.touch()
        return
    trigger.write_text(f"{objection} {uuid.uuid4().hex}")
    now = trigger.stat().st_mtime
    for path in job.paths:
        with suppress(FileNotFoundError):
            if Path(path).stat().st_mtime >= now:  # by a coarse clock, or by another machine's
                os.utime(path, (now - _CLOCK_STEP, now - _CLOCK_STEP))


def seal(measurement: Path, digest: str | None) -> Path:
    """An empty file whose name vouches for a measurement's content.

    A grid file has checksums of its own, but a CSV file cannot show that it is whole.
    """
    return measurement.with_name(f".{measurement.name}.{digest}.seal")
