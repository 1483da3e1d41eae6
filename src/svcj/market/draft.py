"""Quotes on their way from a sheet to a table, with the record of how they were read."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from svcj.market import cells, headings
from svcj.market.columns import Columns
from svcj.market.reading import Reading
from svcj.market.sheet import listing
from svcj.support.arrays import Booleans, Floats

# A column whose median is above this, with no percent sign, could be in either unit.
LARGEST_VOLATILITY, _LARGEST_RATE = 2.5, 0.25


@dataclass
class Draft:
    """The index of `table` is each quote's place in `columns`."""

    columns: Columns
    reading: Reading
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    source: tuple[str, ...] = ()  # the fields that quote the options
    has_prices: bool = True  # or else volatilities
    used: dict[str, dict[str, str]] = field(default_factory=dict)  # field → side → heading
    units: dict[str, str] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)  # of what no column gave
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.columns.sheet.name

    def heading(self, *fields: str) -> str:
        return listing(dict.fromkeys(h for f in fields for h in self.columns.headings(f).values()))

    def use(self, name: str, unit: str = "") -> None:
        if found := self.columns.headings(name):
            self.used[name] = found
            self.units |= {name: unit} if unit else {}

    def numbers(self, name: str) -> Floats:
        self.use(name)
        return self.columns.numbers(name)

    def fractions(self, name: str) -> Floats:
        """A volatility or a rate, which a file may give in percent."""
        is_rate = name in ("rate", "dividend")
        argument = "rate_unit" if is_rate else "volatility_unit"
        values, unit = self.columns.numbers(name), getattr(self.reading, argument)
        bare = np.array(["%" not in cell for cell in self.columns.text(name)]) & ~np.isnan(values)
        is_deribit = self.columns.is_deribit and name.endswith("volatility")
        if unit is None and (self.columns.says_percent(name) or is_deribit or not bare.any()):
            unit = "percent"
        sizes = np.abs(values[bare & (values != 0)])
        typical = np.median(sizes) if sizes.size else 0
        if unit is None and typical > (_LARGEST_RATE if is_rate else LARGEST_VOLATILITY):
            raise ValueError(
                f"{self.name} has a {name if is_rate else 'volatility'} of about {typical:g} under "
                f"{self.heading(name)}, which may mean {typical:g}% or {100 * typical:g}%: "
                f"set {argument} to percent or fraction"
            )
        self.use(name, unit or "fraction")
        return np.where(bare & (unit == "percent"), values / 100, values)

    def day(self, name: str, given: object) -> float:
        """The ordinal of a date that no column gave."""
        orders = cells.day_orders([str(given)])
        try:
            return cells.date(str(given), orders.pop() if orders else self.reading.day_first)
        except cells.Unreadable as fault:
            raise ValueError(f"the {name} {given!r} {fault}") from None

    def count(self, reason: str, count: int) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + count

    def drop(
        self, reason: str, unusable: "Booleans | pd.Series[bool]", fix: str = "date, spot and rate"
    ) -> None:
        if count := int(unusable.sum()):
            self.count(reason, count)
            self.table = self.table[~unusable].copy()
        if self.table.empty:
            reasons = ", ".join(f"{n} {why}" for why, n in self.dropped.items())
            raise ValueError(f"{self.name} has no usable quotes ({reasons}): check {fix}")

    def record(self) -> dict[str, object]:
        """What becomes the table's `attrs`."""
        columns: dict[str, str] = {}
        units: dict[str, str] = {}
        for name, found in self.used.items():
            shown = "price" if name == "last" else headings.shown(name)
            # BID.1 is BID again
            if len({re.sub(r"\.1$", "", heading) for heading in found.values()}) == 1:
                found = {"": next(iter(found.values()))}
            for side, heading in found.items():
                columns[key := f"{side}_{shown}".lstrip("_")] = heading
                units |= {key: self.units[name]} if name in self.units else {}
        return {
            "columns": columns,
            "units": units,
            "origins": self.origins,
            "dropped": self.dropped,
            "warnings": self.warnings,
        }
