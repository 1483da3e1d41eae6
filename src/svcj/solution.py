"""A solved grid, and its file."""

from __future__ import annotations

import json
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from svcj.fourier import lewis
from svcj.model import Model
from svcj.option import Barrier, Option, has_formula
from svcj.quote import ExerciseBoundary
from svcj.support import checks, files
from svcj.support.arrays import Booleans, Floats
from svcj.support.version import versions

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd
    from matplotlib.axes import Axes

# A file is written in the oldest format that can hold it, so that earlier releases can open it.
# Format 2 brought double barriers and the terms below, and format 3 brought curves.
FORMAT = 3
_TERMS_OF_FORMAT_2 = ("cash_dividends", "exercise_times", "rebate", "monitoring_times")
_SPLINE_DEGREE = 5


@dataclass(frozen=True, eq=False)
class Solution:
    """Today's prices on a grid of spots and variances, from `svcj.solve` or `svcj.load`.

    Parameters
    ----------
    scheme : str
        The name of the method that made it.
    model : Model
        The dynamics and the rates.
    option : Option
        The contract.
    discretisation : dict
        The method's settings, such as its mesh.
    spot : ndarray
        The nodes, in currency and in rising order.
    variance : ndarray
        The nodes in the variance, in rising order.
    price : ndarray
        In currency: `price[i, j]` is at `spot[i]` and `variance[j]`.
    error : ndarray or None
        The estimated absolute error of each price, in currency. Only "graded" gives one.
    boundary : ExerciseBoundary or None
        The exercise boundary of an American option, as in `Quote`. Only "graded" gives one.
    packages : dict
        The versions of the software that made it.

    Examples
    --------
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
    >>> put = svcj.Option("put", strike=100, maturity=0.5)
    >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
    >>> solution.price.shape == (solution.spot.size, solution.variance.size)
    True
    >>> solution.meta["h"]
    0.2
    """

    scheme: str
    model: Model
    option: Option
    discretisation: dict[str, Any]
    spot: Floats = field(repr=False)
    variance: Floats = field(repr=False)
    price: Floats = field(repr=False)
    error: Floats | None = field(default=None, repr=False)
    boundary: ExerciseBoundary | None = field(default=None, repr=False)
    packages: dict[str, str] = field(default_factory=lambda: versions("numpy", "scipy"))

    @property
    def meta(self) -> dict[str, Any]:
        """All but the arrays, as a grid file stores it."""
        model, option = (asdict(part, dict_factory=_used) for part in (self.model, self.option))
        barrier = option["barrier"] or {}
        has_new_terms = not {*model, *option, *barrier}.isdisjoint(_TERMS_OF_FORMAT_2)
        if not self.model.is_flat:
            oldest_format = 3
        elif has_new_terms or "double" in barrier.get("kind", ""):
            oldest_format = 2
        else:
            oldest_format = 1
        return {
            "format": oldest_format,
            "scheme": self.scheme,
            "model": model,
            "option": option,
            **self.discretisation,
            "packages": self.packages,
        }

    @property
    def known_error(self) -> tuple[Floats | None, str]:
        """The best that is known of the error at each node, in currency, and a title for it."""
        return known_error(self)

    def covers(self, spot: ArrayLike, variance: ArrayLike) -> bool:
        """Whether points lie inside the grid, where `interpolate` can price them.

        Parameters
        ----------
        spot : float or array
            In currency.
        variance : float or array
            It broadcasts against `spot`.

        Returns
        -------
        bool
            True if all of them do.

        Examples
        --------
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
        >>> solution.covers(spot=100, variance=0.09), solution.covers(spot=100, variance=0)
        (True, False)
        """
        return all(
            axis[0] * (1 - 1e-12) <= np.min(at) and np.max(at) <= axis[-1] * (1 + 1e-12)
            for axis, at in ((self.spot, np.asarray(spot)), (self.variance, np.asarray(variance)))
        )

    def interpolate(self, spot: ArrayLike, variance: ArrayLike) -> Floats:
        """The price at points inside the grid, by a quintic spline in log(spot) and the variance.

        Parameters
        ----------
        spot : float or array
            In currency.
        variance : float or array
            It broadcasts against `spot`.

        Returns
        -------
        ndarray
            In currency. It has the error of the grid, and a little from the spline.

        Examples
        --------
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
        >>> solution.interpolate(spot=[90, 110], variance=0.25).round(1)
        array([14.9,  7. ])
        """
        spots, variances = self._inside(spot, variance)
        barrier, result = self.option.barrier, np.zeros(spots.shape)
        low, high = barrier.range if barrier else (0, np.inf)
        # No spline spans a barrier. The price has a kink there, and may jump if it has fixings. A
        # node on such a barrier then belongs to the outer side only.
        if barrier and barrier.monitoring_times:
            rows_between = (low < self.spot) & (self.spot < high)
        else:
            rows_between = (low <= self.spot) & (self.spot <= high)
        for wanted, rows, ends in (
            (spots <= low, self.spot <= low, (0, low)),
            (spots >= high, self.spot >= high, (high, np.inf)),
            ((low < spots) & (spots < high), rows_between, (low, high)),
        ):
            if wanted.any():
                result[wanted] = self._spline(rows, ends, spots[wanted], variances[wanted])
        if self.option.exercise == "american":
            result = np.maximum(result, self.option.sign * (spots - self.option.strike))
        return result[()]

    def estimate(self, spot: ArrayLike, variance: ArrayLike) -> Floats:
        """The estimated error at points inside a grid from "graded", by linear interpolation.

        Parameters
        ----------
        spot : float or array
            In currency.
        variance : float or array
            It broadcasts against `spot`.

        Returns
        -------
        ndarray
            The absolute error, in currency.

        Examples
        --------
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> spot, variance = np.array([90.0, 100.0, 110.0]), np.array([0.01, 0.09])
        >>> quote = svcj.price(model, put, spot[:, None], variance, method="graded", tol=1e-4)
        >>> grid = svcj.Solution("graded", model, put, {}, spot, variance, quote.value, quote.error)
        >>> print(grid.estimate(spot=95, variance=0.04) < 0.01)
        True
        """
        from scipy.interpolate import interpn

        if self.error is None:
            raise ValueError(f"a {self.scheme} grid has no error estimate: compare with exact()")
        spots, variances = self._inside(spot, variance)
        at = np.stack([spots, variances], axis=-1)
        error: Floats = interpn(
            (self.spot, self.variance), self.error, at, bounds_error=False, fill_value=None
        )
        return error.reshape(spots.shape)[()]

    def exact(self) -> Floats:
        """The Fourier price at each node, for a European option with no barrier or cash dividend.

        Returns
        -------
        ndarray
            In currency, with the shape of `price`.

        Examples
        --------
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
        >>> print(f"{abs(solution.price - solution.exact()).max():.1f}")
        0.4
        """
        nodes = checks.points(self.spot[:, None], self.variance)
        return lewis.price(self.model, self.option, *nodes).value

    def to_frame(self) -> pd.DataFrame:
        """The grid as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each node, with its spot, variance and price, and its error if there is one.

        Examples
        --------
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
        >>> list(solution.to_frame().columns)
        ['spot', 'variance', 'price']
        """
        import pandas as pd

        spot, variance = np.meshgrid(self.spot, self.variance, indexing="ij")
        columns = {"spot": spot, "variance": variance, "price": self.price, "error": self.error}
        return pd.DataFrame(
            {name: values.ravel() for name, values in columns.items() if values is not None}
        )

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Axes | Sequence[Axes]:
        """Draw maps of the price and of its error, as `svcj inspect --plot` does.

        The error is that against the exact price if there is one, and else the grid's own estimate.

        Parameters
        ----------
        ax : matplotlib Axes, or a pair of them, optional
            One axes gets the price. A pair gets the price and the error. By default, a new pyplot
            figure gets both, or the price alone if the error is not known.

        Returns
        -------
        matplotlib Axes, or a list of them
            `ax` as it was given, or the axes of the new figure.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
        >>> put = svcj.Option("put", strike=100, maturity=0.5)
        >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
        >>> [panel.get_title() for panel in solution.plot()]
        ['price by hoc, 41 × 21 nodes', 'error against the exact price']
        >>> figure, ax = plt.subplots()
        >>> solution.plot(ax).get_title()
        'price by hoc, 41 × 21 nodes'
        >>> plt.close("all")
        """
        # A grid's cache key covers every module that an import statement here can reach. Loading
        # this one by name keeps it out, so that a change of a figure's style outdates no grid.
        drawn: Axes | Sequence[Axes] = import_module("svcj.report.surface").plot(self, ax)
        return drawn

    def _spline(
        self, rows: Booleans, ends: tuple[float, float], spots: Floats, variances: Floats
    ) -> Floats:
        """Interpolate from the given rows alone, at spots between the two `ends`."""
        from scipy.interpolate import RectBivariateSpline

        if np.count_nonzero(rows) <= _SPLINE_DEGREE:  # the barrier is the grid's last spot
            along_barrier: Floats = np.interp(variances, self.variance, self.price[rows][0])
            return along_barrier
        nodes = np.log(self.spot[rows]), self.variance, self.price[rows]
        box = [*np.log(np.clip(ends, self.spot[0], self.spot[-1])), None, None]
        spline = RectBivariateSpline(*nodes, box, kx=_SPLINE_DEGREE, ky=_SPLINE_DEGREE)
        values: Floats = spline.ev(np.log(spots), variances)
        return values

    def _inside(self, spot: ArrayLike, variance: ArrayLike) -> tuple[Floats, Floats]:
        spots, variances = checks.points(spot, variance)
        if not self.covers(spots, variances):
            raise ValueError(
                f"the grid covers spots {self.spot[0]:g} to {self.spot[-1]:g} and variances "
                f"{self.variance[0]:g} to {self.variance[-1]:g}: ask inside it, or use svcj.price"
            )
        return spots, variances


def known_error(solution: Solution) -> tuple[Floats | None, str]:
    """The best that is known of the error at each node, in currency, and a title that says what.

    That is the true error if there is an exact price, else the grid's own estimate, and else None.
    """
    if has_formula(solution.model, solution.option):
        return solution.price - solution.exact(), "error against the exact price"
    if solution.error is not None:
        return solution.error, "estimated error"
    return None, ""


def _used(terms: list[tuple[str, Any]]) -> dict[str, Any]:
    """Without the empty terms that format 1 does not know."""
    return {name: value for name, value in terms if value or name not in _TERMS_OF_FORMAT_2}


def save(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Write a grid file: a NumPy archive of the arrays, with `meta` as JSON text."""
    arrays: dict[str, Any] = {
        name: getattr(solution, name) for name in ("spot", "variance", "price")
    }
    if solution.error is not None:
        arrays["error"] = solution.error
    if solution.boundary is not None:
        arrays |= {"boundary_time": solution.boundary.time, "boundary_spot": solution.boundary.spot}
    with files.atomic(path) as file:
        np.savez(file, meta=json.dumps(solution.meta), **arrays)


def load(path: str | os.PathLike[str]) -> Solution:
    """Open a grid file, of this release or of an earlier one.

    Parameters
    ----------
    path : str or Path
        A .npz file that a build has cached. `svcj.grids` and the command `svcj list` name them.

    Returns
    -------
    Solution
        The prices, with the model, the option and the settings that made them.

    Raises
    ------
    ValueError
        If the file is damaged, is no grid file, or comes from a later release.

    Examples
    --------
    >>> from svcj.solution import save
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.5)
    >>> put = svcj.Option("put", strike=100, maturity=0.5)
    >>> solution = svcj.solve(model, put, "hoc", svcj.Discretisation(h=0.2))
    >>> save(solution, "put.npz")
    >>> svcj.load("put.npz").option.strike
    100.0
    """
    with open(path, "rb") as file:  # noqa: PTH123 (keeps the user's spelling in an OSError)
        try:
            with np.lib.npyio.NpzFile(file) as archive:
                arrays = dict(archive)
            meta = json.loads(str(arrays["meta"]))
            if (found := meta.pop("format")) in range(1, FORMAT + 1):
                return _solution(meta, arrays)
        except DAMAGE as cause:
            if not os.fspath(path).endswith(".npz"):
                raise ValueError(f"{path} is not a grid file: give a .npz from svcj list") from None
            raise ValueError(
                f"{path} is damaged or is not a grid file ({cause}): "
                "delete it and run snakemake again"
            ) from None
    raise ValueError(f"{path} has format {found}, but this svcj reads up to {FORMAT}: upgrade svcj")


# What reading a broken or foreign file can raise.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def contract(model: dict[str, Any], option: dict[str, Any]) -> tuple[Model, Option]:
    """The model and the option, from their entries in a file's `meta`."""
    barrier = Barrier(**option["barrier"]) if option.get("barrier") else None
    terms: dict[str, Any] = option | {"barrier": barrier}
    return Model(**model), Option(**terms)


def settings(discretisation: dict[str, Any]) -> dict[str, Any]:
    """All of them. Version 0.4 stored those that a user's scheme never read only under `unused`."""
    whole: dict[str, Any] = discretisation | discretisation.get("unused", {})
    return whole


def _solution(meta: dict[str, Any], arrays: dict[str, Floats]) -> Solution:
    """From the contents of a file. What is left of `meta` is the discretisation."""
    spot, variance, price = arrays["spot"], arrays["variance"], arrays["price"]
    if price.shape != (spot.size, variance.size) or not np.isfinite(price).all():
        raise ValueError("price does not fill the grid")
    model, option = contract(meta.pop("model"), meta.pop("option"))
    boundary = None
    if "boundary_time" in arrays:
        boundary = ExerciseBoundary(arrays["boundary_time"], variance, arrays["boundary_spot"])
    return Solution(
        scheme=meta.pop("scheme"),
        model=model,
        option=option,
        packages=meta.pop("packages", {}),
        discretisation=settings(meta),
        spot=spot,
        variance=variance,
        price=price,
        error=arrays.get("error"),
        boundary=boundary,
    )
