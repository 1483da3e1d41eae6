"""Find the schemes whose true error does not fall, to warn of them and to mark their curves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from svcj.report import style
from svcj.study.handles import Table
from svcj.yardstick import verdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Curves:
    """True errors in a table. Its rows run from coarse to fine, for each method and case."""

    table: Table
    method: str = "method"  # the names of the columns
    case: str = "problem"
    error: str = "error"
    floor: float = verdicts.ROUNDING
    only: Sequence[str] | None = None  # the methods to judge, if not all

    def stalling(self) -> Iterator[tuple[str, str]]:
        """Each method and case whose error does not fall."""
        errors = defaultdict(list)
        for row in self.table.rows():
            if row[self.error] and (self.only is None or row[self.method] in self.only):
                errors[row[self.method], row[self.case]].append(float(row[self.error]))
        return (curve for curve, found in errors.items() if verdicts.stalls(found, self.floor))


def marked(evidence: Sequence[Curves], draw: Callable[[], Figure]) -> Figure:
    """The figure, with a warning in the label of each method that stalls anywhere."""
    return style.marking({method for one in evidence for method, _ in one.stalling()}, draw)


def warnings_of(
    experiment: str, evidence: Sequence[Curves], on_given_domain: Collection[str] = ()
) -> Iterator[str]:
    """Of the tables that are built: a target may need only some."""
    built = [one for one in evidence if Path(one.table.path).exists()]
    stalling = (curve for one in built for curve in one.stalling())
    return warnings(experiment, stalling, on_given_domain)


def warnings(
    experiment: str, stalling: Iterator[tuple[str, str]], on_given_domain: Collection[str] = ()
) -> Iterator[str]:
    """A line of the build's summary for each such method.

    `on_given_domain` names the methods that are known to be sound, and ran on the config's domain.
    """
    cases = defaultdict(list)
    for method, case in stalling:
        cases[method].append(case)
    for method, names in cases.items():
        warning = verdicts.warning(method, names, method in on_given_domain)
        yield f"Warning, in {experiment}: {warning}."
