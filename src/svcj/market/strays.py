"""What the columns that we do not know may hold, for a warning or a refusal to name."""

import re
from collections.abc import Iterator

import numpy as np

from svcj.market import cells
from svcj.market.draft import Draft
from svcj.market.sheet import listing

MOST_CHAINS = 50
_SAMPLE = 200
_NO_QUOTE = re.compile("open|high|low|prev|prior|vwap|theo|model|intrinsic", re.IGNORECASE)


def unknown(draft: Draft, step: int = 1) -> Iterator[tuple[str, list[str]]]:
    """Each heading, with its cells for the quotes that are left."""
    sheet = draft.columns.sheet
    rows = [sheet.rows[n % len(sheet.rows)] for n in draft.table.index[::step]]
    for column in draft.columns.layout.unknown():
        yield sheet.names[column], [row[column] for row in rows]


def chains(draft: Draft) -> str:
    """What to do if the rows are of several chains."""
    advice = "If the rows are of several underlyings or days, say which column tells with columns"
    for heading, labels in unknown(draft):
        if 1 < len(names := sorted({*labels})) <= MOST_CHAINS and all(
            re.search("[a-z]", name, re.IGNORECASE) or cells.is_date(name) for name in names
        ):
            return f"{advice}: {listing([heading])} has {listing(names)}"
    return advice


def days(draft: Draft) -> str:
    """The headings over several dates."""
    return listing(
        heading
        for heading, labels in unknown(draft, 1 + len(draft.table) // _SAMPLE)
        if len({label[:10] for label in labels}) > 1 and all(map(cells.is_date, labels))
    )


def prices(draft: Draft) -> list[str]:
    """The headings over numbers that stay near the quotes' prices."""
    step, found = 1 + len(draft.table) // _SAMPLE, []
    ours = draft.table["price"].to_numpy()[::step]
    for heading, labels in unknown(draft, step):
        mark = "," if cells.decimal_marks(labels) == {","} else "."
        try:
            ratios = np.array([cells.number(label, mark) for label in labels]) / ours
        except cells.Unreadable:
            continue
        if np.mean((ratios > 0.5) & (ratios < 2)) > 0.7 and not _NO_QUOTE.search(heading):
            found.append(heading)
    return found
