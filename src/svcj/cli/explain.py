"""`svcj explain`: where a number, a table or a figure comes from."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from svcj.catalogue.explanation import Explanation, explain
from svcj.cli import text

_DEFAULT = "replication"


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help=r"a name from \result{...}, or that of a table or a figure")
    parser.add_argument(
        "--study", help=f"its name or folder (default: {_DEFAULT}, or the only one)"
    )
    parser.add_argument(
        "--json",
        action="store_true",
        help="print JSON: a list, as a name may have several meanings",
    )


def run(arguments: argparse.Namespace) -> None:
    found = explain(_folder(arguments.study), arguments.name)
    if arguments.json:
        text.print_json([one._asdict() for one in found])
    else:
        print("\n\n".join("\n".join(_lines(one)) for one in found))


def _folder(study: str | None) -> Path:
    built = sorted(
        path.parent
        for path in Path("results").glob("*/provenance.json")
        if path.parent.name != "expected"
    )
    if study is None and len(built) == 1:
        return built[0]
    for folder in (Path("results", study or _DEFAULT), Path(study or _DEFAULT)):
        if (folder / "provenance.json").is_file():
            return folder
    names = ", ".join(folder.name for folder in built)
    fix = f"give --study one of {names}" if built else "run snakemake first, in the study's folder"
    raise ValueError(f"no study {study or _DEFAULT} has been built here: {fix}")


def _lines(one: Explanation) -> Iterator[str]:
    yield f"{one.name} ({one.kind}): {one.value}"
    if one.function:
        yield f"Computed by {one.function}" + (f", at {one.file}:{one.line}" if one.file else "")
    if not (one.tables or one.measurements or one.grids):
        yield "It follows from the config, which provenance.json records."
    for title in ("tables", "measurements", "grids"):
        if paths := getattr(one, title):
            yield f"{title.capitalize()}:"
            yield from (f"  {path}" for path in paths)
