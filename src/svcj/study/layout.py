"""Where things are. Relative paths start at the study's folder."""

from pathlib import Path

from svcj.support.shipped import SHIPPED

GRIDS = "results/grids"
MEASUREMENTS = "results/measurements"
TIMED = f"{MEASUREMENTS}/timed"
EXPECTED = "results/expected"
TRACKED_PAPER = "docs/paper.pdf"
TRACKED_SUPPLEMENT = "docs/supplement.pdf"
OF_ARTICLE = ".article"  # in a study's folder: the macros without those of the supplement
SCRATCH = ".snakemake/svcj"  # receipts, triggers, locks and claims; no result is kept here
COMPILED = f"{SCRATCH}/.compiled"  # what Numba makes of a user's code, by its digest
REFUSALS = f"{SCRATCH}/.refusals"  # why a grid could not be solved, by its name


def files_in(folder: Path) -> dict[str, Path]:
    """The visible files below a folder, by their relative names."""
    return {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("[!.]*"))
        if path.is_file() and "__pycache__" not in path.parts
    }


def overlaid(folder: str, home: Path = Path()) -> dict[str, Path]:
    """The shipped files of a folder, where the study's own file of the same name wins.

    `home` has the Snakefile. It differs from the working folder under `snakemake --directory`.
    """
    return files_in(SHIPPED / folder) | files_in(home / folder) | files_in(Path(folder))


def expected_tables(home: Path) -> dict[str, Path]:
    """What `verify` compares with. An exported study, which has a record there, takes its own."""
    own = files_in(home / EXPECTED) | files_in(Path(EXPECTED))
    return own if "provenance.json" in own else overlaid(EXPECTED, home)
