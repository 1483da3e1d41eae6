"""The two archives of `snakemake export`: the paper's sources, and the study's folder."""

import io
import json
import os
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from svcj.study import layout
from svcj.support import files

# What a checkout has besides a study. The recipient's svcj brings its own.
_OF_THE_PACKAGE = (
    *("src", "tests", "docs", "benchmarks", "workflow", "build", "dist"),
    *("Makefile", "README.md", "pyproject.toml"),
)
_LARGEST = 10**8  # bytes of one file

Contents = dict[str, bytes]  # by the name in the archive


def write(
    typeset: Callable[..., None],
    attachments: Sequence[str],
    tables: Mapping[str, bool],
    record: str,
    home: str,
    arxiv: str,
    study: str,
    command: str = "snakemake",
) -> None:
    """`typeset` is the paper's own call. `tables` says of each whether it repeats in any build."""
    with tempfile.TemporaryDirectory() as name:
        typeset(f"{name}/paper.pdf", command=command, sources_to=f"{name}/sources")
        sources = _read(layout.files_in(Path(name, "sources")))
    # arXiv shows the files in the folder anc beside the paper.
    _pack(arxiv, sources | _read({f"anc/{Path(path).name}": Path(path) for path in attachments}))

    contents = _read(dict(_own_files(Path(home))) | dict(_own_files(Path())))
    own = sorted({name.partition("/")[0] for name in contents})
    config = json.loads(Path(record).read_bytes())["config"]
    if calibration := config.get("calibration"):
        quotes = Path(calibration["quotes"]).expanduser()
        if quotes.as_posix() not in contents:  # it lies outside the folder
            calibration["quotes"] = f"data/{quotes.name}"
            contents[calibration["quotes"]] = quotes.read_bytes()
    contents["config/config.yaml"] = yaml.safe_dump(
        config, sort_keys=False, allow_unicode=True
    ).encode()
    for path, repeats in {**tables, record: True}.items():
        place = layout.EXPECTED if repeats else f"{layout.EXPECTED}/timed"
        contents[f"{place}/{Path(path).name}"] = Path(path).read_bytes()
    _pack(study, contents)
    print(f"Wrote {arxiv}.", file=sys.stderr)
    print(f"Wrote {study}, with the tables and your {', '.join(own)}.", file=sys.stderr)


def _own_files(folder: Path) -> Iterator[tuple[str, Path]]:
    """All of a study's folder, but for results, hidden files, environments and svcj's own code.

    We cannot know which files a user's rules and methods read, so we take them all.
    """
    skipped = {"results", *(_OF_THE_PACKAGE if (folder / "src/svcj").is_dir() else ())}
    for top, folders, names in os.walk(folder, followlinks=True):
        here = Path(top).relative_to(folder)

        def is_wanted(name: str, here: Path = here) -> bool:
            path = folder / here / name
            is_environment = (path / "pyvenv.cfg").exists() or (path / "conda-meta").exists()
            leads_back = path.is_symlink() and Path(folder, here).resolve().is_relative_to(
                path.resolve()
            )
            return not (
                name.startswith((".", "__pycache__"))
                or str(here / name) in skipped
                or is_environment
                or leads_back
            )

        folders[:] = filter(is_wanted, folders)
        for path in (Path(top, name) for name in filter(is_wanted, names)):
            if path.is_file() and path.stat().st_size > _LARGEST:
                print(
                    f"Warning: {path} is over {_LARGEST // 10**6} MB, and is not exported.",
                    file=sys.stderr,
                )
            elif path.is_file():
                yield (here / path.name).as_posix(), path


def _read(paths: Mapping[str, Path]) -> Contents:
    return {name: path.read_bytes() for name, path in paths.items()}


def _pack(path: str, contents: Contents) -> None:
    """The entries have no owner, so that they say nothing of this machine."""
    with files.atomic(path) as file, tarfile.open(fileobj=file, mode="w:gz") as archive:
        for name, content in sorted(contents.items()):
            entry = tarfile.TarInfo(name)
            entry.size, entry.mtime = len(content), int(time.time())
            entry.mode = 0o755 if content.startswith((b"#!", b"\x7fELF")) else 0o644
            archive.addfile(entry, io.BytesIO(content))
