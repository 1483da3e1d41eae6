"""Numba's cache on disk never outlives an edit that changes the machine code."""

import os
import shutil
import subprocess
import sys

import pytest
from projects import ROOT

# A loop as small as can be, which reaches LANES as the kernels do: through another file.
LOOP = """
from svcj.graded.local.lanes import every, store
from svcj.support.compiling import compiled

@compiled
def fill(out, divisor):
    store(out, 0, every(1.0 / divisor))
"""
PROGRAM = """
import numpy as np
from svcj.loop import fill

out = np.zeros(16)
try:
    fill(out, 0.0)
except ZeroDivisionError:
    print("raised", end=" ")
else:
    print(np.count_nonzero(out), "lanes", end=" ")
print("cached" if fill.stats.cache_hits else "compiled")
"""


@pytest.mark.slow
def test_an_edit_of_lanes_or_of_the_options_compiles_again(tmp_path):
    package = tmp_path / "svcj"
    shutil.copytree(ROOT / "src/svcj", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "loop.py").write_text(LOOP)

    def run():
        # Python's own cache of bytecode would miss an edit of the same size within one second.
        command = [sys.executable, "-B", "-c", PROGRAM]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    def edit(name, old, new):
        path = package / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    assert run() == "8 lanes compiled"
    assert run() == "8 lanes cached"
    edit("graded/local/__init__.py", "LANES = 8", "LANES = 4")
    assert run() == "4 lanes compiled"
    edit("support/compiling.py", '"error_model": "numpy"', '"error_model": "python"')
    assert run() == "raised compiled"


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_made_again(tmp_path, ending):
    (tmp_path / "loop.py").write_text(LOOP)

    def run():
        command = [sys.executable, "-c", PROGRAM.replace("svcj.loop", "loop")]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()[-1]

    run()
    (path,) = tmp_path.glob(f"__pycache__/*.{ending}")
    path.write_bytes(b"")
    assert run() == "compiled"
