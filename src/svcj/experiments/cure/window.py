"""The points on which the experiment measures errors."""

import numpy as np

from svcj.model import Model
from svcj.option import Option
from svcj.yardstick.problems import Problem

X_MAX, VARIANCE_MAX = 0.5, 0.25  # the window is |x| ≤ X_MAX by 0 ≤ variance ≤ VARIANCE_MAX
_LOWEST_ROW = 0.025  # the variance at which the default grid of hoc ends, and errs most


def window(model: Model, option: Option) -> Problem:
    """Its points are denser near variance 0, where the price is least smooth."""
    moneyness = np.exp(np.linspace(-X_MAX, X_MAX, 81))
    variances = np.union1d(VARIANCE_MAX * np.linspace(0, 1, 21) ** 2, _LOWEST_ROW)
    return Problem.at("window", model, option, moneyness.tolist(), variances.tolist())
