"""The paper's comparison with QuantLib under Heston, several times over, for its spread."""

import numpy as np
import pandas as pd

from svcj import pipeline
from svcj.experiments import peer_search
from svcj.experiments.work_precision import measure

_RUNS = 9


def report() -> pd.DataFrame:
    config, rows = pipeline.parse(), []
    entry = measure.Entry([], config.peer.most_work, None)
    tolerances = list(config.graded.tolerances)
    for task in (task for task in peer_search.tasks(config) if task.name.startswith("heston")):
        errors = [measure.graded_errors([task], tolerances), measure.quantlib_errors(task, entry)]
        ratios = []
        for _ in range(_RUNS):
            times = measure.times([(task, entry)], [], tolerances, config.timing.repeats)
            trials = times.merge(pd.concat(errors))
            ours, best = (trials[trials["method"] == name] for name in ("graded", "quantlib_tuned"))
            quickest = [ours["seconds"][ours["error"] <= error].min() for error in best["error"]]
            ratios.append(best["seconds"].to_numpy() / quickest)
        spread = np.quantile(ratios, [0.5, 0, 1], axis=0)
        rows += zip(best["task"], best["setting"], best["error"], *spread, strict=True)
    return pd.DataFrame(rows, columns=["task", "its grid", "its error", "ratio", "least", "most"])
