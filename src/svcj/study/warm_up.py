"""Compile the graded solver's loops in one job, or else every core would do so at once."""

from dataclasses import replace
from functools import partial

from svcj.model import Model
from svcj.option import Option
from svcj.pricing import price
from svcj.study.jobs import CachedJob, Job
from svcj.study.schema import Config
from svcj.support import files
from svcj.support.shipped import PACKAGE

_KERNELS = PACKAGE / "graded/local/kernels.py"


def serves(job: CachedJob, config: Config) -> bool:
    return "graded" in config.schemes and _KERNELS in job.recipe.code.files


def run_every_loop(flag: str) -> None:
    heston = Model(rate=0.05, kappa=1, theta=0.04, vol_of_vol=0.2, rho=0)
    model = replace(heston, jump_intensity=1, variance_jump_mean=0.01, jump_correlation=-1)
    price(model, Option("put", 1, 0.1, "american"), 1, 0.04, tol=1e-2)
    files.write(flag, "")


def job(folder: str) -> Job:
    return Job(rule="compile_loops", call=partial(run_every_loop), paths=(f"{folder}/compiled",))
