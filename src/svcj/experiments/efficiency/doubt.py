"""Say when timings are in doubt, and how to take them again."""

from collections.abc import Iterator

from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.experiment import Study
from svcj.study.handles import Table
from svcj.support.timing import MOST_SPREAD


def watch(study: Study, name: str, table: Table, shown_with: Table) -> None:
    """`table` is the timing of that name. The note closes any build of the other table."""
    study.numbers(entries, name, table)
    study.note(shown_with, lambda _: lines(name, table))


def entries(name: str, table: Table) -> Iterator[Entry]:
    doubtful, total = _count(table)
    sentence = (
        f"For {doubtful} of these {total} times, the two quickest rounds differ by over "
        f"{100 * MOST_SPREAD:.0f}\\%, which points to a busy machine. "
        rf"A build with \texttt{{{latex.escape(_flag(name))}}} takes them again."
    )
    yield f"doubt.{name}", sentence if doubtful else ""


def lines(name: str, table: Table) -> Iterator[str]:
    doubtful, total = _count(table)
    if doubtful:
        yield (
            f"{doubtful} of {total} timings vary by over {MOST_SPREAD:.0%}. When the machine is "
            f"idle, take them again by adding {_flag(name)} to this command."
        )


def _count(table: Table) -> tuple[int, int]:
    spreads = [float(row["spread"] or 0) for row in table.rows() if row.get("seconds") != ""]
    return sum(spread > MOST_SPREAD for spread in spreads), len(spreads)


def _flag(name: str) -> str:
    return f"--forcerun time_{name}"
