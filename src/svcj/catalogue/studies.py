"""The studies in a folder, and the cached files that each uses."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from svcj.study import hints, provenance

_MARKS = ("provenance.json", ".stamps", ".lock", "paper.pdf", "macros.tex")  # of a study's folder


class Record(NamedTuple):
    """What a study's folder says of itself."""

    folder: Path
    provenance: dict[str, Any]  # empty if it is missing or damaged
    stamps: dict[str, dict[str, Any]]  # by rule

    @classmethod
    def read(cls, folder: Path) -> "Record":
        stamps = {path.stem: provenance.read(path) for path in folder.glob(".stamps/*.json")}
        return cls(folder, provenance.read(folder / "provenance.json"), stamps)

    @property
    def has_list(self) -> bool:
        """Earlier releases wrote none."""
        return isinstance(self.provenance.get("grids"), list)

    @property
    def files(self) -> set[str]:
        """Those on its list, and those from which its tables were made."""
        listed = [self.provenance.get(kind) or () for kind in ("grids", "measurements")]
        read = [stamp.get("inputs", ()) for stamp in self.stamps.values()]
        return {Path(name).name for names in listed + read for name in names}

    def is_stale(self, table: str) -> bool:
        """True for a table from other settings than the recorded ones, as after a partial build."""
        keys, stamp = self.provenance.get("rules"), self.stamps.get(f"tabulate_{table}")
        if not (keys and stamp):
            return False
        if stamp.get("key") != keys.get(f"tabulate_{table}"):
            return True
        return any(
            self.is_stale(source)
            or digest not in self.stamps[f"tabulate_{source}"]["outputs"].values()
            for path, digest in stamp["inputs"].items()
            if Path(path).parent.name == "tables"
            and f"tabulate_{(source := Path(path).stem)}" in self.stamps
        )


def records(results: Path) -> dict[str, Record]:
    return {
        folder.name: Record.read(folder)
        for folder in sorted(results.glob("*"))
        if any((folder / mark).exists() for mark in _MARKS)
    }


def users(studies: dict[str, Record]) -> dict[str, list[str]]:
    """For each file's name, the studies that use it."""
    found = defaultdict(list)
    for study, record in studies.items():
        for name in record.files:
            found[name].append(study)
    return found


def require_known(name: str, studies: dict[str, Record]) -> None:
    if name not in studies:
        hint = (
            hints.nearest(name, studies)
            if studies
            else "run snakemake, or go to the study's folder"
        )
        raise ValueError(f"there is no study {name}: {hint}")
