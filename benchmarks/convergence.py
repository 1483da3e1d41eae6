"""Whether each method's error falls with its level, on seeded models far from the default one."""

import math
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import svcj
from svcj import Model, Option
from svcj.model import FAMILIES, restrict
from svcj.yardstick import verdicts

_CNAB = Path(__file__).parents[1] / "schemes/cnab.py"


def far_flung(seed: int) -> tuple[Model, Option]:
    """Heston, Bates or SVCJ in turn: λT up to 30, σ from 0.03 to 1.2, and T from 0.01 to 15."""
    rng = np.random.default_rng([seed, 5])

    def log_uniform(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    maturity = log_uniform(0.01, 15)
    intensity = log_uniform(0.3, 30) / maturity
    smaller = max(intensity, 1)  # frequent jumps are small, so that the volatility stays ordinary
    model = Model(
        rate=rng.uniform(0, 0.08),
        dividend=rng.uniform(0, 0.05),
        kappa=log_uniform(0.3, 6),
        theta=log_uniform(0.01, 0.2),
        vol_of_vol=log_uniform(0.03, 1.2),
        rho=rng.uniform(-0.95, 0.5),
        jump_intensity=intensity,
        jump_mean=rng.uniform(-0.25, 0.05) / math.sqrt(smaller),
        jump_std=rng.uniform(0.03, 0.3) / math.sqrt(smaller),
        variance_jump_mean=rng.uniform(0.01, 0.15) / smaller,
        jump_correlation=rng.uniform(-1, 0),
    )
    option = Option("call" if seed % 2 else "put", 100, maturity)
    return restrict(model, FAMILIES[seed % 3]), option


def ladders(method: str, seeds: range) -> pd.DataFrame:
    """A row for each model: the errors at levels 1 to 3, and the first reason for a missing one."""
    price = runpy.run_path(str(_CNAB))["price"] if method == "cnab" else method
    rows = []
    for seed in seeds:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", svcj.AccuracyWarning)
            table = svcj.check(price, (1, 2, 3), ["study"], *far_flung(seed))
        errors = table["error"].to_numpy()
        rows.append((seed, *errors, next(filter(None, table["reason"]), "")))
    return pd.DataFrame(rows, columns=["seed", "first", "second", "third", "reason"])


def report() -> pd.DataFrame:
    """An error *falls* if level 3 has under half the error of level 1, or only rounding."""
    rows = []
    for method in ("hoc", "central", "cnab"):
        found = ladders(method, range(1000, 1060))
        falls = (found["third"] < found["first"] / 2) | (found["third"] < verdicts.ROUNDING)
        refused = found["reason"].str.startswith("refused")
        print(found[~falls].to_string(index=False), flush=True)
        rows.append(
            {
                "method": method,
                "falls": (falls & ~refused).sum(),
                "refuses a level": refused.sum(),
                "neither": (~falls & ~refused).sum(),
                "median at level 3": found["third"].median(),
                "worst": found["third"].max(),
            }
        )
    return pd.DataFrame(rows)
