"""Find the cached files that no study uses. In any doubt, a file is kept."""

import re
from collections.abc import Collection, Iterator
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from svcj.catalogue import studies
from svcj.catalogue.listing import Header
from svcj.study import layout
from svcj.study.caching import claims, stamps

# The name of a cached file, without its ending.
_KEYED = re.compile(r"(?P<label>.+)-[0-9a-f]{12}")
# A job writes a hidden draft, and renames it to its target. A killed job leaves the draft behind.
_DRAFT = re.compile(
    r"\.+(?P<target>.+-[0-9a-f]{12}\.(?:npz|csv))\.[0-9a-f]{32}\.part(\.\d+\.part)?"
)
# The studies of these releases did not list the files that they used.
_WITHOUT_LISTS = ("", "0.1.0", "0.2.0")


class Pruning(NamedTuple):
    sizes: dict[Path, int]  # of the unused files, in bytes
    remarks: list[str]  # on what is kept though no study is known to use it


class _Origin(Enum):
    UNKNOWN = auto()  # the file is damaged, or svcj did not write it
    WITHOUT_LISTS = auto()  # a release in `_WITHOUT_LISTS` wrote it
    WITH_LISTS = auto()


def prune(root: Path, delete: bool) -> Pruning:
    """List the unused files, and with `delete` remove them. `root` has the Snakefile."""
    if not (root / layout.GRIDS).parent.is_dir():
        raise ValueError(f"{root.resolve()} has no results: go to the folder with the Snakefile")
    doubtful: list[Path] = []
    with claims.frozen(root, doubtful) as claimed:
        remarks = [
            f"Kept the files that {claim} lists, since no lock shows whether that build is still "
            "running. If it is not, delete that file."
            for claim in doubtful
        ]
        sizes = {path: path.stat().st_size for path in _unused(root, claimed, remarks)}
        if delete:
            for path in sizes:
                _remove(path)
    return Pruning(sizes, remarks)


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    for seal in path.parent.glob(stamps.seal(path, "*").name):
        seal.unlink()


def _unused(root: Path, claimed: Collection[str], remarks: list[str]) -> Iterator[Path]:
    """`claimed` has the names that running builds need. Reasons for doubt go into `remarks`."""
    records = studies.records((root / layout.GRIDS).parent)
    if unknown := [name for name, record in records.items() if not record.provenance]:
        remarks.append(
            "Everything is kept, since provenance.json is missing or damaged in "
            f"{', '.join(unknown)}: build that study again, or delete its folder."
        )
        return
    without_lists = [name for name, record in records.items() if not record.has_list]
    used = {name for record in records.values() for name in record.files} | {*claimed}
    spared = 0
    for path in _cached_files(root, remarks):
        if path.name in used:
            continue
        if draft := _DRAFT.fullmatch(path.name):
            # Those releases made no claims either, so one of their builds may be writing it.
            if draft["target"] not in claimed and not without_lists:
                yield path
        elif (origin := _origin(path)) is _Origin.UNKNOWN:
            remarks.append(f"Kept {path}, which is damaged or is not ours.")
        elif origin is _Origin.WITHOUT_LISTS and without_lists:
            spared += 1
        else:
            yield path
    if spared:
        remarks.append(
            f"Kept {spared} files from earlier releases, since these studies have no list of "
            f"theirs: {', '.join(without_lists)}. Build them again, or delete their folders."
        )


def _cached_files(root: Path, remarks: list[str]) -> Iterator[Path]:
    """The files in the cache's folders, hidden ones too, but not the seals."""
    for name in (layout.GRIDS, layout.MEASUREMENTS, layout.TIMED):
        folder = root / name
        if folder.resolve().parent != folder.parent.resolve() or folder.parent.is_symlink():
            remarks.append(
                f"{folder} is reached by a link, so other folders may use it: it is kept whole."
            )
            continue
        for path in sorted(folder.glob("*")):
            if not path.is_dir() and path.suffix != ".seal":
                yield path


def _origin(path: Path) -> _Origin:
    named = _KEYED.fullmatch(path.stem)
    if path.is_symlink() or not named:
        return _Origin.UNKNOWN
    if path.suffix == ".csv":  # only its seal shows where a measurement is from
        is_sealed = stamps.seal(path, stamps.digest(str(path))).exists()
        return _Origin.WITH_LISTS if is_sealed else _Origin.UNKNOWN
    try:
        header = Header.read(path)
    except ValueError:
        return _Origin.UNKNOWN
    if path.suffix != ".npz" or header.label != named["label"]:  # a user's renamed copy
        return _Origin.UNKNOWN
    return _Origin.WITHOUT_LISTS if header.version in _WITHOUT_LISTS else _Origin.WITH_LISTS
