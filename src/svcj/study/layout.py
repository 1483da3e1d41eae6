"""Where things are. Relative paths start at the study's folder."""

from pathlib import Path

from svcj.support.shipped import SHIPPED

GRIDS = "results/grids"
MEASUREMENTS = "results/measurements"
TIMED = f"{MEASUREMENTS}/timed"
TRACKED_PAPER = "docs/paper.pdf"
SCRATCH = ".snakemake/svcj"


def files_in(folder: Path) -> dict[str, Path]:
    """The visible files below a folder, by their relative names."""
    return {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("[!.]*"))
        if path.is_file()
    }


def overlaid(folder: str) -> dict[str, Path]:
    """The shipped files of a folder, where the study's own file of the same name wins."""
    return files_in(SHIPPED / folder) | files_in(Path(folder))
