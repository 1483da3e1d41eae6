"""Ordinary barriers with fixings, in units of one default QuantLib solve."""

import pandas as pd

from benchmarks.cases import FIXINGS, fixings_case
from benchmarks.estimates import FIRST_SEED
from benchmarks.rivalry import in_units, summary

_ROUNDS = 2  # through every kind of case


def report() -> pd.DataFrame:
    groups: dict[tuple[str, int], list[int]] = {}
    for seed in range(FIRST_SEED, FIRST_SEED + _ROUNDS * len(FIXINGS)):
        family, _, each_year, *_ = FIXINGS[seed % len(FIXINGS)]
        groups.setdefault((family, each_year), []).append(seed)
    calls = {
        f"{family}, {each_year} a year": in_units(family, list(map(fixings_case, seeds)))
        for (family, each_year), seeds in groups.items()
    }
    calls["all"] = pd.concat(calls.values())
    return pd.DataFrame([summary(name, timed) for name, timed in calls.items()])
