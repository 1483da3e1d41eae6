"""One solve by a scheme from the study's own folder."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from svcj.model import Model
from svcj.option import Option
from svcj.solution import Solution
from svcj.study.cost import Cost
from svcj.study.runs.uniform import UniformRun
from svcj.study.sources import OWN, Script
from svcj.support.refusal import Refusal
from svcj.uniform import solver, solving
from svcj.uniform.grid import Discretisation

_CONTRACT = "solve(model, option, grid) must return an array of today's prices on grid.x × grid.y"


@dataclass(frozen=True)
class OwnRun(UniformRun):
    script: Script

    @property
    def cost(self) -> Cost:
        """It is not known, so this allows for a built-in solve on a mesh twice as fine."""
        memory, seconds = super().cost
        return Cost(4 * memory, 17 * seconds)

    def check(self) -> None:
        solver.require_priceable(self.model, self.option, self.scheme)

    def solve(self) -> Solution:
        solve = _loaded(self.script)
        try:
            returned = solve(self.model, self.option, self.grid)
        except (Exception, SystemExit) as error:
            kind = Refusal if isinstance(error, ValueError) else ValueError
            raise kind(_located(self.script, f"failed at h = {self.grid.h:g}", error)) from error
        price = np.asarray(returned) if isinstance(returned, np.ndarray | list) else None
        if price is None or price.dtype.kind not in "iuf":
            found = type(returned).__name__ if price is None else price.dtype
            raise ValueError(f"{self.script} returned {found}: {_CONTRACT}")
        if price.shape != self.grid.shape:
            raise ValueError(
                f"{self.script} returned the shape {price.shape}, not {self.grid.shape}: "
                f"{_CONTRACT}"
            )
        if count := np.sum(~np.isfinite(price)):
            raise Refusal(
                f"{self.script} returned NaN or infinity on {count} of {price.size} nodes at "
                f"h = {self.grid.h:g}: return finite prices"
            )
        return solving.on_grid(self.scheme, self.model, self.option, self.grid, price.astype(float))


@cache
def _loaded(script: Script) -> Callable[[Model, Option, Discretisation], object]:
    """Helpers import by their bare names, and as parts of the package `schemes`."""
    folder = str(script.path.parent)
    if folder not in sys.path:
        sys.path.append(folder)
        sys.modules[OWN] = package = ModuleType(OWN)
        package.__path__ = [folder]
    try:
        module = import_module(f"{OWN}.{script.path.stem}")
    except (Exception, SystemExit) as error:
        raise ValueError(_located(script, "does not import", error)) from error
    solve: Callable[[Model, Option, Discretisation], object] | None = getattr(module, "solve", None)
    if not callable(solve):
        raise ValueError(f"{script} has no function solve: {_CONTRACT}")
    return solve


def _located(script: Script, what: str, error: BaseException) -> str:
    """With the last line of the user's code that was running."""
    folder = script.path.parent
    places = [
        f" ({Path(frame.filename).relative_to(folder)}, line {frame.lineno})"
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).is_relative_to(folder)
    ]
    return f"{script} {what}{''.join(places[-1:])}: {type(error).__name__}: {error}"
