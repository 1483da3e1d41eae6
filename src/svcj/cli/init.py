"""`svcj init`. A study's folder holds only what is the user's; the rest stays in the package."""

import argparse
import itertools
import json
import shlex
from pathlib import Path

from svcj.study import layout, sources
from svcj.support import files
from svcj.support.shipped import SHIPPED

CONTENTS = ("Snakefile", "config", "examples", "profiles", "schemes", "results/README.md")
# Edits to these call code or read results that are gone, so they cannot stay in force.
_OBSOLETE = ("Snakefile", "workflow/")
_ADVICE = {
    "paper/": "it overrides {shipped}, and so hides the results added there",
    "profiles/": "compare it with {shipped}: a build is many times slower without "
    "force-use-threads, and your own rules go stale with rerun-triggers",
    "results/expected/": "it overrides the package's table for snakemake verify",
    "environment.yml": "no rule reads it now",
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", help="files that are there stay as they are"
    )
    parser.add_argument(
        "--upgrade",
        action="store_true",
        help="renew a folder from an earlier version (default: this one), keeping every edit",
    )
    parser.add_argument("--paper", action="store_true", help="also copy the paper, to edit it")


def run(arguments: argparse.Namespace) -> None:
    if not (arguments.folder or arguments.upgrade or arguments.paper):
        raise ValueError("name a folder: svcj init FOLDER")
    folder, written = arguments.folder or Path(), 0
    template = _template(*CONTENTS, *["paper"] * arguments.paper)
    if arguments.upgrade:
        _clear_earlier_version(folder, template)
    for name, content in template.items():
        target = folder / name
        if not (target.exists() or target.is_symlink()):
            files.write(target, content)
            written += 1
        elif not arguments.upgrade and (not target.is_file() or target.read_bytes() != content):
            print(f"Kept your {target}, which differs from this version's.")
    print(f"Wrote {written} files. To build the paper: cd {shlex.quote(str(folder))} && snakemake")


def _template(*entries: str) -> dict[str, bytes]:
    found = {}
    for entry in entries:
        top = SHIPPED / entry
        for path in layout.files_in(top).values() if top.is_dir() else [top]:
            found[path.relative_to(SHIPPED).as_posix()] = path.read_bytes()
    return found


def _digest(content: bytes) -> str:
    return sources.digest(content.replace(b"\r\n", b"\n"))


def _clear_earlier_version(folder: Path, template: dict[str, bytes]) -> None:
    """Remove the files that an earlier `init` wrote and nobody edited, and review the others."""
    if not (folder / "Snakefile").exists() and not (folder / "config").is_dir():
        raise ValueError(f"{folder.resolve()} is not a study: name the folder with the Snakefile")
    if (folder / "src/svcj").is_dir():
        raise ValueError(f"{folder.resolve()} is a checkout of svcj: update it with git")
    releases = json.loads(Path(__file__).with_name("released-files.json").read_bytes()).values()
    names = {name for release in releases for name in release}
    names |= {f"workflow/{name}" for name in layout.files_in(folder / "workflow")}
    backups = (folder / f"before-upgrade{f'-{n}' if n > 1 else ''}" for n in itertools.count(1))
    backup = next(path for path in backups if not path.exists())
    for name in sorted(name for name in names if (folder / name).is_file()):
        path, shipped = folder / name, SHIPPED / name
        content = path.read_bytes()
        if content == template.get(name):
            continue
        if _digest(content) in {release.get(name) for release in releases}:
            path.unlink()
        elif name == "Snakefile" and b"svcj.study.workflow()" in content:
            continue  # edited, but of the present kind
        elif name not in set().union(*releases):
            print(f"Look at {path}: it is yours, and the new Snakefile does not include it.")
        elif name.startswith(_OBSOLETE):
            (backup / name).parent.mkdir(parents=True, exist_ok=True)
            path.rename(backup / name)
            print(f"Look at {backup / name}: your edits to {name} are kept there, but not in use.")
        elif advice := next((v for k, v in _ADVICE.items() if name.startswith(k)), None):
            if not shipped.is_file() or shipped.read_bytes() != content:
                print(f"Look at {path}: kept with your edits; {advice.format(shipped=shipped)}.")
        else:
            print(f"Kept your {path}, which works as it is.")
    for parent in sorted({p for name in names for p in Path(name).parents[:-1]}, reverse=True):
        place = folder / parent
        if place.is_dir() and not place.is_symlink() and not any(place.iterdir()):
            place.rmdir()
