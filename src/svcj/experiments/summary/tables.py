"""The summary's table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from svcj.experiments.accuracy import errors, orders
from svcj.experiments.accuracy.errors import Ladder
from svcj.study.configuration.schema import Interior
from svcj.study.handles import Table
from svcj.support.lazy import pd

_NORMS = {
    "l2": "l2",
    "linf": "linf",
    "l2_interior": "l2, interior",
    "linf_interior": "linf, interior",
}


class SummarySources(NamedTuple):
    """What one study's column is computed from."""

    prices: Table
    strike: float
    ladders: Sequence[Ladder]  # of its schemes on the uniform grid
    interior: Interior
    trials: Sequence[Table]  # of each method, at the finest level of the problem `study`


def summary(this: SummarySources, baseline: SummarySources) -> pd.DataFrame:
    usual = dict(_quantities(baseline))
    rows = [(name, value, usual.get(name, math.nan)) for name, value in _quantities(this)]
    return pd.DataFrame(rows, columns=["quantity", "this", "baseline"])


def _quantities(sources: SummarySources) -> Iterator[tuple[str, float]]:
    for row in sources.prices.rows():
        if not row.get("reason"):
            place = (
                f"S/K = {float(row['spot']) / sources.strike:g}, variance "
                f"{float(row['variance']):g}"
            )
            yield f"price at {place}", float(row["price"])
    for ladder in sources.ladders:
        found = errors.convergence([ladder], sources.interior)
        scheme, finest = ladder.reference.run.scheme, found.iloc[-1]
        for column, norm in _NORMS.items():
            yield f"{scheme}: order in {norm}", orders.fitted(found["h"], found[column])
        yield f"{scheme}: true error at h = {finest['h']:g}", finest["linf_exact"]
    for table in sources.trials:
        (row,) = table.rows()
        yield (
            f"{row['method']}: true error at level {row['level']}",
            float(row["error"] or math.nan),
        )
