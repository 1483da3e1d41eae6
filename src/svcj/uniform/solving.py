"""`svcj.solve`."""

from dataclasses import asdict

from svcj.model import Model
from svcj.option import Option
from svcj.solution import Solution
from svcj.support.arrays import Floats
from svcj.support.threads import one_thread
from svcj.uniform import solver
from svcj.uniform.grid import Discretisation
from svcj.uniform.schemes import Scheme, named


def solve(model: Model, option: Option, scheme: str | Scheme, grid: Discretisation) -> Solution:
    """Today's prices of a European option, on the nodes `grid.x` × `grid.y`.

    `scheme` is "hoc", "central" or a `Scheme`. An unstable solve raises a ValueError.
    """
    if not all(map(isinstance, (model, option, grid), (Model, Option, Discretisation))):
        raise ValueError(
            "solve takes a svcj.Model, a svcj.Option, a scheme and a svcj.Discretisation, in "
            "this order"
        )
    with one_thread():
        *_, price = solver.solve(model, option, scheme, grid)
    return on_grid(named(scheme).name, model, option, grid, price)


def on_grid(
    name: str, model: Model, option: Option, grid: Discretisation, price: Floats
) -> Solution:
    settings = asdict(grid) | {"steps": grid.steps(option.maturity)}
    spot, variance = solver.nodes(model, option, grid)
    return Solution(name, model, option, settings, spot, variance, price)
