"""One solve on the uniform grid, by a scheme from the study's own folder."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from svcj.methods.interface import SOLVE_CONTRACT, checked_prices
from svcj.model import family
from svcj.solution import Solution
from svcj.study.caching.sources import Script
from svcj.study.cost import Cost
from svcj.study.runs import loading
from svcj.study.runs.uniform import UniformRun
from svcj.support import progress
from svcj.uniform import solver, solving
from svcj.uniform.grid import Discretisation

Parameters = tuple[tuple[str, Any], ...]  # pairs of a name and a value, so that a run can be hashed
# The settings of a grid that describe our solver, and not the nodes.
OUR_SETTINGS = (
    "mesh_ratio",
    "steps",
    "jump_evaluation",
    "smoothing",
    "jump_tails",
    "product_rule",
    "closure",
    "jump_weights",
)
_BYTES_A_NODE = 100  # that we need ourselves, to store the prices and to judge them


@dataclass(frozen=True)
class OwnRun(UniformRun):
    script: Script
    parameters: Parameters = ()

    @property
    def cost(self) -> Cost:
        """It is not known, so this allows for a built-in solve on a mesh twice as fine."""
        memory, seconds = super().cost
        # That mesh has 4 times the nodes and 4 times the steps. A solve on this mesh may follow.
        guess = Cost(4 * memory, (4 * 4 + 1) * seconds).within_limits()
        return Cost(max(guess.bytes, _BYTES_A_NODE * math.prod(self.grid.shape)), guess.seconds)

    def check(self) -> None:
        solver.require_priceable(self.model, self.option, self.scheme)

    def solve(self) -> Solution:
        """The grid file repeats under `unused` those of our settings that the scheme never read."""
        solve = loading.function(self.script, "solve")
        model = self.model.flat(self.option.maturity)
        watched = _Watched(**asdict(self.grid))
        _read.clear()
        progress.announce(f"{self.scheme} under {family(model)}, at h = {self.grid.h:g}")
        with loading.blaming(self.script, f"h = {self.grid.h:g}"):
            returned = solve(model, self.option, watched, **dict(self.parameters))
            price = checked_prices(returned, self.grid.shape, SOLVE_CONTRACT)
        solution = solving.on_grid(self.scheme, self.model, self.option, self.grid, price)
        settings = dict(solution.discretisation)
        if unused := {name: settings[name] for name in OUR_SETTINGS if name not in _read}:
            settings["unused"] = unused
        settings |= described(self.scheme, self.script.path.stem, self.parameters)
        return replace(solution, discretisation=settings)

    def solve_in_phases(self) -> tuple[Solution, dict[str, object]]:
        """It has no phases, and a form of the jump sum only if it reads that setting."""
        solution = self.solve()
        is_unused = "jump_evaluation" in solution.discretisation.get("unused", ())
        return solution, {"jump_evaluation": ""} if is_unused else {}


def described(name: str, base: str, parameters: Parameters) -> dict[str, Any]:
    """What a grid file says of a method beyond its name."""
    entries: dict[str, Any] = {}
    if base.lower() != name:
        entries["variant_of"] = base.lower()
    if parameters:
        entries["parameters"] = dict(parameters)
    return entries


_read: set[str] = set()  # the attributes of its grid that the running scheme has looked at


class _Watched(Discretisation):
    """A grid that notes which of its attributes are read, and is otherwise the same."""

    def __getattribute__(self, name: str) -> Any:
        _read.add(name)
        return super().__getattribute__(name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Discretisation) and asdict(self) == asdict(other)

    __hash__ = Discretisation.__hash__
