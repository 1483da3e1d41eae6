"""Quotes on their way from a sheet to a table, with the record of how they were read."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from svcj.market.reader.arguments import Reading
from svcj.market.reader.cells import spelling
from svcj.market.reader.cells.fields import Fields
from svcj.market.reader.columns import headings
from svcj.market.reader.opening.sheet import listing

# A column whose median is above this, with no percent sign, could be in percent or in fractions.
LARGEST_VOLATILITY, _LARGEST_RATE = 2.5, 0.25


@dataclass
class Draft:
    """`columns` has the text of the quotes that are left, and `table` their numbers so far."""

    columns: Fields
    reading: Reading
    source: tuple[str, ...] = ()  # the fields that quote the options
    has_prices: bool = True  # or else volatilities
    used: dict[str, dict[str, str]] = field(default_factory=dict)  # field → side → heading
    units: dict[str, str] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)  # of what no column gave
    dropped: dict[str, int] = field(default_factory=dict)  # counts, by reason
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.name = self.columns.sheet.name
        self.table = pd.DataFrame(index=self.columns.table.index)

    def heading(self, *fields: str) -> str:
        return listing(dict.fromkeys(h for f in fields for h in self.columns.headings(f).values()))

    def use(self, name: str, unit: str = "") -> None:
        """Note that the result depends on this field's column."""
        if found := self.columns.headings(name):
            self.used[name] = found
            if unit:
                self.units[name] = unit

    def numbers(self, name: str) -> pd.Series[float]:
        self.use(name)
        return self.columns.numbers(name)

    def fractions(self, name: str) -> pd.Series[float]:
        """A volatility or a rate, which a file may give in percent."""
        is_rate = name in ("rate", "dividend")
        argument = "rate_unit" if is_rate else "volatility_unit"
        values, unit = self.columns.numbers(name), getattr(self.reading, argument)
        bare = values.notna() & ~self.columns.text(name).str.contains("%")
        typical = values[bare & (values != 0)].abs().median()
        # Some exchanges of coins give percent. But no coin is as calm as 2.5%, and none is usually
        # as wild as 250%, so there the size tells.
        is_a_coins = self.columns.is_deribit and name.endswith("volatility")
        is_percent = self.columns.says_percent(name) or (
            is_a_coins and typical > LARGEST_VOLATILITY
        )
        if unit is None and (is_percent or not bare.any()):
            unit = "percent"
        if unit is None and typical > (_LARGEST_RATE if is_rate else LARGEST_VOLATILITY):
            raise ValueError(
                f"{self.name} has a {name if is_rate else 'volatility'} of about {typical:g} under "
                f"{self.heading(name)}, which may mean {typical:g}% or {100 * typical:g}%: "
                f"set {argument} to percent or fraction"
            )
        self.use(name, unit or "fraction")
        return values.mask(bare, values / 100) if unit == "percent" else values

    def day(self, name: str, given: object) -> float:
        """The ordinal of a date that no column gave."""
        orders = spelling.day_orders([str(given)])
        try:
            return spelling.date(str(given), orders.pop() if orders else self.reading.day_first)
        except spelling.Unreadable as fault:
            raise ValueError(f"the {name} {given!r} {fault}") from None

    def drop(
        self, reason: str, unusable: pd.Series[bool], fix: str = "date, spot and rate"
    ) -> None:
        """`fix` says what to check if no quote is left."""
        if (unusable := unusable.loc[self.table.index]).any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(unusable.sum())
            self.table = self.table[~unusable].copy()
            self.columns.table = self.columns.table[~unusable]
        if len(self.table) == 0:
            reasons = ", ".join(f"{n} {why}" for why, n in self.dropped.items())
            raise ValueError(f"{self.name} has no usable quotes ({reasons}): check {fix}")

    def record(self) -> dict[str, object]:
        """What becomes the table's `attrs`."""
        columns, units = {}, {}
        for name, found in self.used.items():
            shown = "price" if name == "last" else headings.shown(name)
            if len({heading.removesuffix(".1") for heading in found.values()}) == 1:
                found = {"": next(iter(found.values()))}  # BID and BID.1 are one heading
            for side, heading in found.items():
                columns[key := f"{side}_{shown}".lstrip("_")] = heading
                if name in self.units:
                    units[key] = self.units[name]
        remarks = {name: getattr(self, name) for name in ("origins", "dropped", "warnings")}
        return {"columns": columns, "units": units, **remarks}
