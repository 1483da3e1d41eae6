"""The cached files that no study uses. In any doubt, a file is kept."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from svcj.catalogue import studies
from svcj.catalogue.listing import Header
from svcj.study import claims, layout, stamps

_KEYED = re.compile(r"(.+)-[0-9a-f]{12}")
_DRAFT = re.compile(r"\.+(.+-[0-9a-f]{12}\.(?:npz|csv))\.[0-9a-f]{32}\.part(\.\d+\.part)?")
_WITHOUT_LISTS = ("", "0.1.0", "0.2.0")  # the studies of these releases name no grids


class Pruning(NamedTuple):
    sizes: dict[Path, int]  # of the unused files, in bytes
    remarks: list[str]  # on what is kept though no study is known to use it


def prune(root: Path, delete: bool) -> Pruning:
    """`root` is the folder with the Snakefile."""
    if not (root / layout.GRIDS).parent.is_dir():
        raise ValueError(f"{root.resolve()} has no results: go to the folder with the Snakefile")
    with claims.frozen(root) as claimed:
        remarks: list[str] = []
        sizes = {path: path.stat().st_size for path in _unused(root, claimed, remarks)}
        for path in sizes if delete else ():
            path.unlink(missing_ok=True)
            for seal in (
                path.parent.glob(stamps.seal(path, "*").name) if path.suffix == ".csv" else ()
            ):
                seal.unlink()
    return Pruning(sizes, remarks)


def _unused(root: Path, claimed: Collection[str], remarks: list[str]) -> Iterator[Path]:
    records = studies.records((root / layout.GRIDS).parent)
    if unknown := [name for name, record in records.items() if not record.provenance]:
        remarks.append(
            "Everything is kept, since provenance.json is missing or damaged in "
            f"{', '.join(unknown)}: build that study again, or delete its folder."
        )
        return
    old = [name for name, record in records.items() if not record.has_list]
    used, spared = {*studies.users(records), *claimed}, 0
    for folder in (root / name for name in (layout.GRIDS, layout.MEASUREMENTS, layout.TIMED)):
        if folder.resolve().parent != folder.parent.resolve() or folder.parent.is_symlink():
            remarks.append(
                f"{folder} is reached by a link, so other folders may use it: it is kept whole."
            )
            continue
        for path in sorted(folder.glob("*")):
            if path.name in used or path.is_dir() or path.suffix == ".seal":
                continue
            if draft := _DRAFT.fullmatch(path.name):  # left by a killed build
                yield from [path] * (draft[1] not in claimed and not old)
            elif (is_new := _written_by_us(path)) is None:
                remarks.append(f"Kept {path}, which is damaged or is not ours.")
            elif is_new or not old:
                yield path
            else:
                spared += 1
    if spared:
        remarks.append(
            f"Kept {spared} files from earlier releases, since these studies have no list of "
            f"theirs: {', '.join(old)}. Build them again, or delete their folders."
        )


def _written_by_us(path: Path) -> bool | None:
    """None if it was not. Otherwise, whether by a release whose studies list their files."""
    if path.is_symlink() or not (named := _KEYED.fullmatch(path.stem)):
        return None
    if path.suffix == ".csv":  # with no seal, nothing shows where it is from
        return stamps.seal(path, stamps.digest(str(path))).exists() or None
    try:
        header = Header.read(path)
    except ValueError:
        return None
    is_ours = path.suffix == ".npz" and header.label == named[1]
    return header.version not in _WITHOUT_LISTS if is_ours else None
