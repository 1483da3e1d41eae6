"""How two studies differ: in their settings, and then in their results."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from svcj.catalogue.studies import Record
from svcj.study.configuration.blame import flat
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.support.timing import MOST_SPREAD
from svcj.yardstick.verdicts import NOISE

# The columns that say which row this is, for each table that is compared.
_LABELS = {
    "claims": "claim",
    "findings": "finding",
    "orders": "model scheme norm",
    "convergence": "model scheme h",
    "diagnostics": "variant h",
    "closures": "closure y_min scheme h",
    "repair": "closure y_min scheme h steps",
    "resolution": "kappa theta vol_of_vol rho jump_intensity maturity scheme h",
    "robustness": "maturity y_min x_max closure",
    "stability": "scheme h mesh_ratio",
    "graded": "model x_nodes variance_nodes steps",
    "benchmark_prices": "contract spot",
    "contract_convergence": "contract scale",
    "ranking": "problem method level",
    "ablation": "problem variant level",
    "calibration": "family",
    "timings": "model scheme jump_evaluation h",
    "work_precision": "model method setting",
    "work_precision_american": "model method setting",
}
# The kinds of value that are compared, each with a pattern for the names of its columns.
_KINDS = {
    "verdicts": "verdict|stable|holds",
    "orders": "fit|finest_pair|order_.*",
    "errors": "l2.*|linf.*|error|rmse",
    "prices": "price",
    "timings": "seconds",
}
_BY_DIFFERENCE = ("orders", "prices")  # errors and timings are compared by their ratio
# Values that are this close, in either sense, count as the same.
_SAME_ABSOLUTE = 1e-12
_SAME_RELATIVE = 1e-6
# A machine's speed drifts between builds, by far more than between the rounds of one. So a time
# has changed only if it is this many times the slowest round in the other study.
_BEYOND_NOISE = NOISE * (1 + MOST_SPREAD)


class Change(NamedTuple):
    """One cell of a table, whose value is `a` in the first study and `b` in the second."""

    table: str
    row: str
    column: str
    a: Any
    b: Any
    change: float  # b − a for an order or a price, and b / a for an error or a time


class Changes(NamedTuple):
    settings: dict[str, tuple[Any, Any]]  # those that differ, by dotted key
    moved: dict[str, list[Change]]  # by kind, the largest first
    compared: int  # how many values, changed or not
    not_compared: dict[str, str]  # table → why


def between(a: Record, b: Record, timed_claims: list[str]) -> Changes:
    """Compare the tables that both studies have.

    The verdicts on `timed_claims` rest on timings, so a change in them counts as timing noise.
    """
    moved: dict[str, list[Change]] = {kind: [] for kind in (*_KINDS, "timing_noise")}
    compared, not_compared = 0, {}
    for table, labels in _LABELS.items():
        holders = [record.folder.name for record in (a, b) if _path(record, table).exists()]
        if not holders:
            continue
        if len(holders) == 1:
            not_compared[table] = f"only in {holders[0]}"
            continue
        if stale := [record.folder.name for record in (a, b) if record.is_stale(table)]:
            not_compared[table] = f"out of date in {' and '.join(stale)}"
            continue
        old, new = (
            _rows(Table(str(_path(record, table))).read(), labels.split()) for record in (a, b)
        )
        if alone := len(old.keys() ^ new.keys()):
            not_compared[table] = f"{alone} rows with no counterpart"
        for row in _common_keys(old, new):
            for kind, column, change in _cells(old[row], new[row]):
                compared += 1
                if change is not None:
                    found = Change(table, row, column, old[row][column], new[row][column], change)
                    moved["timing_noise" if row in timed_claims else kind].append(found)
    for kind, changes in moved.items():
        changes.sort(key=lambda found: -_size(kind, found))
    return Changes(_settings(a, b), moved, compared, not_compared)


def _path(record: Record, table: str) -> Path:
    return record.folder / f"tables/{table}.csv"


def _common_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """In the order of `old`."""
    return [key for key in old if key in new]


def differing(a: Mapping[str, Any], b: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The two values of each dotted key at which two nested mappings differ."""
    one, other = dict(flat(a)), dict(flat(b))
    return {
        key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)
    }


def _settings(a: Record, b: Record) -> dict[str, tuple[Any, Any]]:
    # The hash of the code covers only what a study runs. Studies with different rules or schemes
    # would always differ in it, so for those the commits are compared.
    is_alike = all(
        set(a.provenance.get(part, ())) == set(b.provenance.get(part, ()))
        for part in ("rules", "schemes")
    )

    def settings(record: Record) -> dict[str, Any]:
        facts = record.provenance
        config = {key: value for key, value in facts.get("config", {}).items() if key != "name"}
        return (
            config
            | {key: facts.get(key) for key in ("packages", "machine")}
            | {"code": facts.get("code", {}).get("source_hash" if is_alike else "commit")}
        )

    return differing(settings(a), settings(b))


def _rows(table: pd.DataFrame, labels: list[str]) -> dict[str, dict[Any, Any]]:
    """The rows by their names, such as "svcj, hoc, h=0.1"."""

    def name(row: dict[Any, Any]) -> str:
        values = ((key, row[key]) for key in labels if key in row)
        return ", ".join(
            value if isinstance(value, str) else f"{key}={value:g}" for key, value in values
        )

    return {name(row): row for row in table.to_dict("records")}


def _cells(old: dict[Any, Any], new: dict[Any, Any]) -> Iterator[tuple[str, str, float | None]]:
    """The kind, the column and the change of each value that two rows can be compared by.

    The change is None if there is none, and NaN if it has no size.
    """
    for column in _common_keys(old, new):
        kind = next((kind for kind, names in _KINDS.items() if re.fullmatch(names, column)), None)
        a, b = old[column], new[column]
        if kind is None or (pd.isna(a) and pd.isna(b)):
            continue
        if kind == "verdicts" or pd.isna(a) or pd.isna(b):
            yield kind, column, None if a == b else math.nan
        elif math.isclose(a, b, rel_tol=_SAME_RELATIVE, abs_tol=_SAME_ABSOLUTE):
            yield kind, column, None
        elif kind in _BY_DIFFERENCE:
            yield kind, column, b - a
        else:
            if kind == "timings" and not _beyond_noise(old, new):
                kind = "timing_noise"
            yield kind, column, b / a if a else math.inf


def _beyond_noise(old: dict[Any, Any], new: dict[Any, Any]) -> bool:
    quick, slow = sorted((old, new), key=lambda row: row["seconds"])
    slowest_round = quick.get("seconds_max", quick["seconds"])
    return bool(slow["seconds"] > _BEYOND_NOISE * slowest_round)


def _size(kind: str, found: Change) -> float:
    """For sorting. To halve is as large a change as to double."""
    if math.isnan(found.change):  # a verdict, or a value that came or went
        return 0
    if kind in _BY_DIFFERENCE:
        return abs(found.change)
    return abs(math.log(found.change)) if found.change else math.inf
