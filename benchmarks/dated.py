"""Contracts with dates, beside QuantLib."""

from dataclasses import replace

import numpy as np
import pandas as pd

import svcj
from benchmarks.rivalry import at_equal_error
from svcj import Barrier, Option
from svcj.peer.task import Task

_HESTON = svcj.Model(rate=0.05, kappa=2, theta=0.05, vol_of_vol=0.4, rho=-0.6)
_POINTS = (90.0, 100.0, 110.0), 0.04


def _evenly(count: int) -> list[float]:
    return list(np.arange(1, count + 1) / count)


def report() -> pd.DataFrame:
    paying = replace(_HESTON, cash_dividends=[(t - 0.125, 1.5) for t in _evenly(4)])
    bermudan = Option("put", 100, 1, "bermudan", exercise_times=_evenly(12))
    double = Option("call", 100, 1, barrier=Barrier("double-knock-out", (80, 130)))
    rows = [
        at_equal_error(
            "American call, 4 dividends", Task(paying, Option("call", 100, 1, "american"), *_POINTS)
        ),
        at_equal_error("Monthly Bermudan put", Task(_HESTON, bermudan, *_POINTS)),
        at_equal_error("Double knock-out call", Task(_HESTON, double, *_POINTS)),
    ]
    return pd.DataFrame(rows)
