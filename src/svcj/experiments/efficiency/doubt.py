"""Say when timings are in doubt, and how to take them again."""

from collections.abc import Iterator, Sequence

from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.experiment import Study
from svcj.study.handles import Table
from svcj.support.timing import MOST_SPREAD

_COMMON = 0.25  # up to this share in doubt is usual, and is mentioned in the paper alone


def watch(study: Study, name: str, *tables: Table, shown_with: Table) -> None:
    """Warn, in the paper and in the summary, if the timings of the rule time_<name> are in doubt.

    `tables` hold those timings. The summary of any build that makes `shown_with` has the warning.
    """
    study.numbers(entries, name, *tables)
    study.note(shown_with, lambda _: lines(name, *tables, share=_COMMON))


def entries(name: str, *tables: Table) -> Iterator[Entry]:
    doubtful, total = _count(tables)
    sentence = (
        f"In {doubtful} of the {total} timings, the two quickest repetitions differ by over "
        f"{100 * MOST_SPREAD:.0f}\\%, which points to a busy machine."
    )
    yield f"doubt.{name}", sentence if doubtful else ""
    if machines := [
        row["machine"] for table in tables for row in table.rows() if row.get("machine")
    ]:
        yield "machine", latex.escape(machines[0])


def lines(name: str, *tables: Table, share: float = 0) -> Iterator[str]:
    """A line if more than this `share` of the timings is in doubt."""
    doubtful, total = _count(tables)
    if doubtful > share * total:
        yield (
            f"{doubtful} of {total} timings vary by over {MOST_SPREAD:.0%}. When the machine is "
            f"idle, take them again by adding {_flag(name)} to this command."
        )


def _count(tables: Sequence[Table]) -> tuple[int, int]:
    rows = [row for table in tables for row in table.rows()]
    spreads = [float(row["spread"] or 0) for row in rows if row.get("seconds") != ""]
    return sum(spread > MOST_SPREAD for spread in spreads), len(spreads)


def _flag(name: str) -> str:
    return f"--forcerun time_{name}"
