"""The studies in a folder, and the cached files that each uses."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from svcj.study import provenance
from svcj.study.configuration import hints

# A folder with any of these is a study's. Releases up to 0.3 kept a `.lock` there.
_MARKS = ("provenance.json", ".stamps", ".lock", "paper.pdf", "macros.tex")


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
        """Whether the record lists the study's cached files, as it has since version 0.3."""
        return isinstance(self.provenance.get("grids"), list)

    @property
    def files(self) -> set[str]:
        """The names of the files on its list, and of those from which its tables were made."""
        listed = [self.provenance.get(kind) or () for kind in ("grids", "measurements")]
        read = [stamp.get("inputs", ()) for stamp in self.stamps.values()]
        return {Path(name).name for names in listed + read for name in names}

    @property
    def own_files(self) -> set[str]:
        """Without the default study's files, which it reads only for its summary."""
        return self.files - set(self.provenance.get("baseline", {}).get("files", ()))

    def is_stale(self, table: str) -> bool:
        """True for a table from other settings than the recorded ones, as after a partial build."""
        rule = f"tabulate_{table}"
        recorded_keys, stamp = self.provenance.get("rules"), self.stamps.get(rule)
        if not (recorded_keys and stamp):  # an earlier release wrote too little to tell
            return False
        if stamp.get("key") != recorded_keys.get(rule):
            return True
        # A table is stale too if it was made from another that is stale, or has changed since.
        for path, digest_then in stamp["inputs"].items():
            source = Path(path).stem
            source_stamp = self.stamps.get(f"tabulate_{source}")
            if Path(path).parent.name != "tables" or not source_stamp:
                continue
            if self.is_stale(source) or digest_then not in source_stamp["outputs"].values():
                return True
        return False


def records(results: Path) -> dict[str, Record]:
    """The studies in the folder `results`, by name."""
    return {
        folder.name: Record.read(folder)
        for folder in sorted(results.glob("*"))
        if any((folder / mark).exists() for mark in _MARKS)
    }


def users(studies: dict[str, Record]) -> dict[str, list[str]]:
    """For each file's name, the studies that use it."""
    found = defaultdict(list)
    for study, record in studies.items():
        for name in record.own_files:
            found[name].append(study)
    return found


def require_known(name: str, studies: dict[str, Record]) -> None:
    if not studies:
        raise ValueError(f"there is no study {name}: run snakemake, or go to the study's folder")
    if name not in studies:
        raise ValueError(f"there is no study {name}: {hints.nearest(name, studies)}")
