"""The sheared compact scheme: its true errors, its stability, and its speed beside other methods.

No constant of the scheme was fitted to the seeds that are used here.
"""

import math
import runpy
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import svcj
from benchmarks import builds
from benchmarks.cases import PUT, SVCJ, ordinary_american
from benchmarks.rivalry import ROUNDS, Row
from svcj import Model, Option
from svcj.experiments.spectrum.measure import contractions, spectra
from svcj.model import family
from svcj.sheared import solver
from svcj.support.arrays import Floats
from svcj.support.refusal import Refusal
from svcj.support.timing import race
from svcj.yardstick import problems, seeded, verdicts

Problem = tuple[Model, Option]
Points = tuple[Floats, Floats]  # spots and variances

# The ranking's points, and a window that reaches variance 0. Every strike here is 100.
POINTS = tuple(np.meshgrid(100 * np.array(problems.MONEYNESS), problems.VARIANCES))
WINDOW = tuple(np.meshgrid(100 * np.exp(np.linspace(-0.5, 0.5, 101)), np.linspace(0, 0.25, 51)))
_WANTED = 1e-5
_CNAB = Path(__file__).parents[1] / "schemes/cnab.py"

# It runs under the release too, and so uses only what that had.
_TO_1E_6 = """
import svcj
from svcj.yardstick.problems import SOURCE_MODEL, SOURCE_OPTION
table = svcj.check("sheared", range(4), ["study"], SOURCE_MODEL, SOURCE_OPTION)
print(*table[table["error"] <= 1e-6].iloc[0][["level", "error", "seconds"]])
"""

PROBLEMS = {
    name: problems.contract(name, SVCJ, PUT)
    for name in ("study", "correlated", "long", "short", "narrow-jumps", "calm-variance")
}


def true_error(prices: Floats, problem: Problem, points: Points = POINTS) -> float:
    exact = svcj.price(*problem, *points, tol=1e-9).value
    return float(np.abs(prices - exact).max()) / problem[1].strike


def error(problem: Problem, level: int, points: Points = POINTS, **switches: bool) -> float:
    """The scheme's largest true error in units of the strike, or NaN if it refuses."""
    try:
        return true_error(solver.price(*problem, *points, level, **switches), problem, points)
    except Refusal:
        return math.nan


def accuracy() -> pd.DataFrame:
    def errors(problem: Problem, points: Points = POINTS) -> list[float]:
        return [error(problem, level, points) for level in range(4)]

    fresh = [errors(seeded.contract(seed)) for seed in range(1000, 1060)]
    rows = {name: errors(problem) for name, problem in PROBLEMS.items()} | {
        "study, on the window": errors(PROBLEMS["study"], WINDOW),
        "60 seeded models, median": np.median(fresh, axis=0),
        "60 seeded models, worst": np.max(fresh, axis=0),  # NaN if any is refused
    }
    table = pd.DataFrame(rows, index=[f"level {level}" for level in range(4)]).T
    table["order"] = [verdicts.order(range(4), row) for row in table.to_numpy()]
    return table.reset_index(names="problem")


def stability() -> pd.DataFrame:
    """The experiment `spectrum` at levels 0 and 1."""
    rows = []
    for level in (0, 1):
        for breaks_feller, found in spectra(200, level).groupby("breaks_feller"):
            iterated = contractions(found)
            rows.append(
                {
                    "level": level,
                    "breaks Feller": breaks_feller,
                    "largest real part": found["growth"].max(),
                    "positive": (found["growth"] > 0).sum(),
                    "median contraction": iterated.median(),
                    "worst": iterated.max(),
                    "wide matrix": found["is_wide"].sum(),
                }
            )
    return pd.DataFrame(rows)


def speed() -> pd.DataFrame:
    """The time to a true error of 1e-5 on the source's model, at each method's cheapest setting."""
    study = PROBLEMS["study"]

    def graded(tol: float) -> Floats:
        return svcj.price(*study, *POINTS, "graded", tol).value

    ladders: dict[str, tuple[Callable[..., Floats], Iterable[float]]] = {
        "sheared": (partial(solver.price, *study, *POINTS), range(5)),
        "graded": (graded, (1e-2, 3e-3, 1e-3, 5e-4, 3e-4, 1e-4, 3e-5, 1e-5)),
        "cnab": (partial(runpy.run_path(str(_CNAB))["price"], *study, *POINTS), range(6)),
        "hoc": (partial(svcj.method("hoc"), *study, *POINTS), range(5)),
    }
    rows: list[Row] = []
    jobs = []
    for name, (method, settings) in ladders.items():
        for setting in settings:  # if none is good enough, the last one's time is a lower bound
            if (reached := true_error(method(setting), study)) <= _WANTED:
                break
        rows.append({"method": name, "level or tol": setting, "error": reached})
        jobs.append(partial(method, setting))
    seconds = np.array([times.seconds for times in race(jobs, ROUNDS)])
    return pd.DataFrame(rows).assign(seconds=seconds, **{"over sheared": seconds / seconds[0]})


def beside_the_release() -> pd.DataFrame:
    """The time to a true error of 1e-6 on the source's model. Needs the git history."""
    with builds.checked_out(builds.RELEASE) as earlier, builds.checked_out("HEAD") as present:
        rounds = [
            [builds.python(folder, "-c", _TO_1E_6) for folder in (earlier, present)]
            for _ in range(ROUNDS)
        ]
    (before, now) = np.array([[text.split() for text in pair] for pair in rounds], float).min(
        axis=0
    )
    table = pd.DataFrame([before, now], columns=["level", "error", "seconds"])
    return table.assign(commit=[builds.RELEASE, "HEAD"], ratio=table["seconds"] / before[-1])


def american() -> pd.DataFrame:
    """The time to an error of 2e-5, over that of extrapolated cnab, on 20 seeded American options.

    A method gets its first level that is accurate enough. The reference is graded.
    """
    cnab, rows = runpy.run_path(str(_CNAB))["price"], []

    def extrapolated(*contract: Any, level: int) -> Floats:
        coarse, fine = cnab(*contract, level), cnab(*contract, level + 1)
        return np.asarray(fine + (fine - coarse) / 3)

    for seed in range(1000, 1020):
        model, option, _, _ = ordinary_american(seed, "svcj" if seed % 2 else "heston")
        option = replace(option, kind="call" if seed % 5 == 0 else "put")
        contract = model, option, *(axis.ravel() for axis in POINTS)
        truth = problems.Problem.at("", model, option).true_prices().reshape(5, 3).T.ravel()
        row: Row = {"seed": seed, "model": family(model), "kind": option.kind, "T": option.maturity}
        jobs = []
        for name, method in (("sheared", solver.price), ("cnab", extrapolated)):
            for level in range(5):
                job = partial(method, *contract, level=level)
                if (reached := np.abs(job() - truth).max() / option.strike) <= 2e-5:
                    break
            row |= {f"{name}: level": level + (name == "cnab"), f"{name}: error": reached}
            jobs.append(job)
        ours, theirs = (times.seconds for times in race(jobs, ROUNDS))
        rows.append(row | {"ratio": ours / theirs})
    ratios = [row["ratio"] for row in rows]
    rows += [
        {"seed": "median", "ratio": np.median(ratios)},
        {"seed": "worst", "ratio": max(ratios)},
    ]
    return pd.DataFrame(rows)
