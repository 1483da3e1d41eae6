"""`svcj list` on many grids: its time and its peak memory, each in a new process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import svcj
from benchmarks.cases import PUT, SVCJ

_LIST = "import sys; from svcj.cli import main; sys.exit(main(sys.argv[1:]))"


def report() -> pd.DataFrame:
    grid, rows = svcj.solve(SVCJ, PUT, "hoc", svcj.Discretisation(0.1)), []
    for count in (10, 1_000, 10_000):
        with tempfile.TemporaryDirectory() as name:
            for n in range(count):  # they differ in their parameters only
                meta = replace(grid, model=replace(SVCJ, rho=-n / count)).meta
                arrays = {"spot": grid.spot, "variance": grid.variance, "price": grid.price}
                np.savez(Path(name, f"{n}.npz"), meta=json.dumps(meta), **arrays)
            command, start = [sys.executable, "-c", _LIST, "list", name], time.monotonic()
            listing = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, listing.returncode, usage = os.wait4(listing.pid, 0)
            assert listing.returncode == 0
            rows.append((count, time.monotonic() - start, usage.ru_maxrss / 1e3))
    return pd.DataFrame(rows, columns=["grids", "seconds", "peak MB"])
