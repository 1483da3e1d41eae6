"""Say when timings are in doubt, and how to take them again."""

from collections.abc import Iterator, Sequence

from svcj.report.latex import Entry
from svcj.study.experiment import Study
from svcj.study.handles import Table
from svcj.support.timing import MOST_SPREAD


def watch(study: Study, name: str, *tables: Table, shown_with: Table) -> None:
    """Warn, in the paper and in the summary, if the timings of the rule time_<name> are in doubt.

    `tables` hold those timings. The summary of any build that makes `shown_with` has the warning.
    """
    study.numbers(entries, name, *tables)
    study.note(shown_with, lambda _: lines(name, *tables))


def entries(name: str, *tables: Table) -> Iterator[Entry]:
    doubtful, total = _count(tables)
    sentence = (
        f"In {doubtful} of the {total} timings, the two quickest repetitions differ by over "
        f"{100 * MOST_SPREAD:.0f}\\%, which points to a busy machine."
    )
    yield f"doubt.{name}", sentence if doubtful else ""


def lines(name: str, *tables: Table) -> Iterator[str]:
    doubtful, total = _count(tables)
    if doubtful:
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
