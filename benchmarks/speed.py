"""European and barrier prices beside QuantLib."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import svcj
from benchmarks.cases import HESTON, PUT, SVCJ
from benchmarks.rivalry import at_equal_error, times, unit
from svcj.peer import engines
from svcj.peer.task import Task

_SPOTS, _VARIANCE = (80.0, 100.0, 120.0), 0.04


def report() -> pd.DataFrame:
    knock_out = replace(PUT, kind="call", barrier=svcj.Barrier("up-and-out", 130))
    window = np.geomspace(50, 200, 31)[:, None], np.linspace(0, 0.5, 26)
    spot, variance = np.linspace(50, 200, 50)[:, None], np.linspace(0.01, 0.5, 20)
    analytic = [engines.analytic(HESTON, PUT, s, v) for s in spot.flat for v in variance]
    graded = partial(svcj.price, SVCJ, PUT, method="graded")
    return pd.DataFrame(
        [
            at_equal_error("Heston put", Task(HESTON, PUT, _SPOTS, _VARIANCE), 5e-6),
            at_equal_error("Heston up-and-out call", Task(HESTON, knock_out, _SPOTS, _VARIANCE)),
            at_equal_error("The same at S = 100", Task(HESTON, knock_out, (100.0,), _VARIANCE)),
            {"task": "SVCJ put; Bates", **times(partial(graded, _SPOTS, _VARIANCE), unit("svcj"))},
            {"task": "The same, whole window", **times(partial(graded, *window), unit("svcj"))},
            {
                "task": "Fourier, 1,000 points; analytic Heston",
                **times(
                    partial(svcj.price, SVCJ, PUT, spot, variance),
                    lambda: [job() for job in analytic],
                ),
            },
        ]
    )
