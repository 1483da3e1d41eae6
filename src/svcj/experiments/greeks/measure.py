from __future__ import annotations

import numpy as np

from svcj.experiments.validation import published
from svcj.model import Model
from svcj.option import Option
from svcj.pricing import price
from svcj.support.lazy import pd

GREEKS = ("delta", "gamma", "vega", "theta")


def greeks(model: Model, option: Option, variance: float) -> pd.DataFrame:
    """Both methods' Greeks, for the study's option and for a case with a sharp gamma."""
    sharp = next(case for case in published.cases() if case.id == "oscillating_gamma")
    frames = []
    for name, (dynamics, contract, level) in {
        "study": (model, option, variance),
        "sharp": (sharp.model, sharp.option, sharp.variance),
    }.items():
        spot = contract.strike * np.linspace(0.7, 1.3, 121)
        for method in ("graded", "fourier"):
            quote = price(dynamics, contract, spot, level, method=method)
            columns = {greek: getattr(quote, greek) for greek in GREEKS}
            frames.append(pd.DataFrame({"case": name, "method": method, "spot": spot, **columns}))
    return pd.concat(frames)
