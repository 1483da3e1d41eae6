"""Prices from the literature and from QuantLib, with their parameters and sources."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

from svcj.model import PARAMETERS, Model
from svcj.option import Barrier, Option


class Case(NamedTuple):
    id: str
    model: Model
    option: Option
    spot: float
    variance: float
    price: float
    tolerance: float  # absolute; it allows for the digits given
    source: str


def _parameters(row: dict[str, str]) -> dict[str, Any]:
    return {name: float(row[name]) for name in PARAMETERS}


def _option(row: dict[str, str]) -> Option:
    barrier = (
        Barrier(row["barrier_kind"], float(row["barrier_level"])) if row["barrier_kind"] else None
    )
    return Option(
        row["kind"], float(row["strike"]), float(row["maturity"]), row["exercise"], barrier
    )


def cases() -> list[Case]:
    with Path(__file__).with_name("reference-prices.csv").open(encoding="utf-8") as file:
        return [
            Case(
                row["id"],
                Model(**_parameters(row)),
                _option(row),
                float(row["spot"]),
                float(row["variance"]),
                float(row["price"]),
                float(row["tolerance"]),
                row["source"],
            )
            for row in csv.DictReader(file)
        ]
