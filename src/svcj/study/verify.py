"""Compare a study's tables and its paper with the tracked ones, timings aside."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svcj.report import numbers
from svcj.study.handles import File, Table

# Rounding differs between machines, and the tables hold differences of nearly equal numbers.
_RELATIVE = 1e-3
_ABSOLUTE = 1e-10
# Prices must repeat far more closely than errors do.
_PRICE_RELATIVE = 1e-7
_SHOWN = 20  # differences, in the message


class Comparison(NamedTuple):
    expected: str  # the path of the tracked table
    built: Table | None  # None if the config builds no such table
    timed_rows: Sequence[str] = ()  # the first cells of the rows that rest on timings


def verify(
    comparisons: Sequence[Comparison],
    copy: str | None = None,
    macros: File | None = None,
    more: Mapping[str, File] = {},
) -> None:
    """Say that all agree, or raise a ValueError that lists the differences.

    `copy` is the tracked PDF, whose numbers are compared with those in the study's `macros`.
    `more` has further such pairs.
    """
    if not comparisons:
        raise ValueError("results/expected holds no tables: restore it from version control")
    found = [line for comparison in comparisons for line in _differences(comparison)]
    copies = {**({copy: macros} if copy and macros else {}), **more}
    for pdf, own in copies.items():
        found += numbers.differences(pdf, own.path)
    if found:
        rest = [f"and {len(found) - _SHOWN} more"] if len(found) > _SHOWN else []
        lines = "\n  ".join(found[:_SHOWN] + rest)
        raise ValueError(
            f"this study differs from results/expected or the tracked paper:\n  {lines}\n"
            "If the change is intended, run make record after the default build."
        )
    verdict = f"{len(comparisons)} tables agree with results/expected"
    verdict += "".join(f", and so does {pdf}" for pdf in copies)
    print(verdict, file=sys.stderr)


def _differences(comparison: Comparison) -> Iterator[str]:
    name = Path(comparison.expected).name
    if comparison.built is None:
        yield f"{name}: this config does not build it"
        return
    new, old = (
        table[~table.iloc[:, 0].isin(comparison.timed_rows)]
        for table in (comparison.built.read(), Table(comparison.expected).read())
    )
    if not set(old.columns) <= set(new.columns) or len(new) != len(old):  # a release adds columns
        yield f"{name}: {len(new)} rows of {list(new)}, expected {len(old)} of {list(old)}"
        return
    for column in old.columns:
        if old[column].dtype.kind in "if" and new[column].dtype.kind in "if":
            relative = _PRICE_RELATIVE if column == "price" else _RELATIVE
            same = np.isclose(new[column], old[column], relative, _ABSOLUTE, equal_nan=True)
        else:
            same = new[column].fillna("").to_numpy() == old[column].fillna("").to_numpy()
        for row in np.flatnonzero(~same):
            labels = ", ".join(map(str, old.to_numpy()[row, :3]))[:60]
            line = row + 2  # lines count from 1, and the first is the header
            yield (
                f"{name}, line {line} ({labels}): "
                f"{column} is {new[column].iloc[row]}, expected {old[column].iloc[row]}"
            )
