from __future__ import annotations

import numpy as np

from svcj.experiments.validation import published
from svcj.pricing import price
from svcj.support.lazy import pd


def validation() -> pd.DataFrame:
    """Differences from the published prices at the default tolerances, in units of the strike."""
    rows = []
    for case in published.cases():
        point, strike = (case.model, case.option, case.spot, case.variance), case.option.strike
        graded = price(*point, method="graded")
        exact = float(price(*point).value) if case.option.is_vanilla else np.nan
        rows.append(
            {
                "id": case.id,
                "exercise": case.option.exercise,
                "published": case.price,
                "rounding": case.tolerance / strike,
                "fourier_error": abs(exact - case.price) / strike,
                "graded_error": abs(graded.value - case.price) / strike,
                "graded_estimate": graded.error / strike,
                "source": case.source,
            }
        )
    return pd.DataFrame(rows)
