"""The paper's comparison with QuantLib under Heston, several times over, for its spread."""

from dataclasses import replace

import numpy as np
import pandas as pd

from svcj import pipeline
from svcj.experiments import peer_search
from svcj.experiments.work_precision import measure
from svcj.experiments.work_precision.report import at_equal_error

_RUNS = 9


def report() -> pd.DataFrame:
    config, rows = pipeline.parse(), []
    peer = measure.PeerGrids([], config.peer.most_work, None)
    tolerances, repeats = list(config.graded.tolerances), config.timing.repeats
    for task in (task for task in peer_search.tasks(config) if task.name.startswith("heston")):
        contest = measure.Contest(replace(task, known=tuple(task.truth)), peer=peer)
        at_other_spots, ratios = measure.untimed(contest).set_index("setting")["error"], []
        for _ in range(_RUNS):
            trials = measure.timed([contest], [], tolerances, repeats)
            trials["error"] = np.fmax(trials["error"], trials["setting"].map(at_other_spots))
            best = at_equal_error(trials)
            ratios.append(best["ratio"])
        spread = np.quantile(ratios, [0.5, 0, 1], axis=0)
        rows += zip(best["problem"], best["setting"], best["error"], *spread, strict=True)
    return pd.DataFrame(rows, columns=["task", "its grid", "its error", "ratio", "least", "most"])
