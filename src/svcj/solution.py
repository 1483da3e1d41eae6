"""A solved grid, and its file."""

import json
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from svcj.fourier import lewis
from svcj.model import Model
from svcj.option import Barrier, Option
from svcj.quote import ExerciseBoundary
from svcj.support import checks, files
from svcj.support.arrays import Floats
from svcj.support.version import versions

if TYPE_CHECKING:
    import pandas as pd

# A file has the oldest format that holds it: 2 brought the terms below, and 3 brought curves.
FORMAT = 3
_TERMS_OF_FORMAT_2 = ("cash_dividends", "exercise_times", "rebate", "monitoring_times")
_SPLINE_DEGREE = 5


@dataclass(frozen=True, eq=False)
class Solution:
    """Today's `price[i, j]`, in currency, at `spot[i]` and `variance[j]`.

    `error` and `boundary` come from the graded solver only.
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
        model, option = (asdict(part, dict_factory=_used) for part in (self.model, self.option))
        barrier = option["barrier"] or {}
        is_double = "double" in barrier.get("kind", "")
        is_new = is_double or {*model, *option, *barrier} & {*_TERMS_OF_FORMAT_2}
        return {
            "format": (2 if is_new else 1) if self.model.is_flat else 3,
            "scheme": self.scheme,
            "model": model,
            "option": option,
            **self.discretisation,
            "packages": self.packages,
        }

    def covers(self, spot: ArrayLike, variance: ArrayLike) -> bool:
        return all(
            axis[0] * (1 - 1e-12) <= np.min(at) and np.max(at) <= axis[-1] * (1 + 1e-12)
            for axis, at in ((self.spot, np.asarray(spot)), (self.variance, np.asarray(variance)))
        )

    def interpolate(self, spot: ArrayLike, variance: ArrayLike) -> Floats:
        """The price at points inside the grid, by a quintic spline. The arguments broadcast."""
        from scipy.interpolate import RectBivariateSpline

        spots, variances = self._inside(spot, variance)
        barrier, result = self.option.barrier, np.zeros(spots.shape)
        low, high = barrier.range if barrier else (0, np.inf)
        # No spline spans a barrier. The price has a kink there, or a jump if it is fixed today.
        inside = (low < self.spot) & (self.spot < high)
        if not (barrier and barrier.monitoring_times):
            inside = (low <= self.spot) & (self.spot <= high)
        for wanted, rows, ends in (
            (spots <= low, self.spot <= low, (0, low)),
            (spots >= high, self.spot >= high, (high, np.inf)),
            ((low < spots) & (spots < high), inside, (low, high)),
        ):
            if wanted.any() and rows.sum() > _SPLINE_DEGREE:
                nodes = np.log(self.spot[rows]), self.variance, self.price[rows]
                box = [*np.log(np.clip(ends, self.spot[0], self.spot[-1])), None, None]
                spline = RectBivariateSpline(*nodes, box, kx=_SPLINE_DEGREE, ky=_SPLINE_DEGREE)
                result[wanted] = spline.ev(np.log(spots[wanted]), variances[wanted])
            elif wanted.any():  # the barrier is the grid's last spot
                result[wanted] = np.interp(variances[wanted], self.variance, self.price[rows][0])
        if self.option.exercise == "american":
            result = np.maximum(result, self.option.sign * (spots - self.option.strike))
        return result[()]

    def estimate(self, spot: ArrayLike, variance: ArrayLike) -> Floats:
        """The graded solver's error estimate at points inside the grid."""
        from scipy.interpolate import interpn

        if self.error is None:
            raise ValueError(f"a {self.scheme} grid has no error estimate: compare with exact()")
        spots, variances = self._inside(spot, variance)
        at = np.stack([spots, variances], axis=-1)
        error: Floats = interpn((self.spot, self.variance), self.error, at, "linear", False, None)
        return error.reshape(spots.shape)[()]

    def exact(self) -> Floats:
        """The Fourier price on this grid. It exists for plain European options."""
        nodes = checks.points(self.spot[:, None], self.variance)
        return lewis.price(self.model, self.option, *nodes).value

    def to_frame(self) -> "pd.DataFrame":
        """One row for each node."""
        import pandas as pd

        spot, variance = np.meshgrid(self.spot, self.variance, indexing="ij")
        columns = {"spot": spot, "variance": variance, "price": self.price, "error": self.error}
        return pd.DataFrame({k: v.ravel() for k, v in columns.items() if v is not None})

    def _inside(self, spot: ArrayLike, variance: ArrayLike) -> tuple[Floats, Floats]:
        spots, variances = checks.points(spot, variance)
        if not self.covers(spots, variances):
            raise ValueError(
                f"the grid covers spots {self.spot[0]:g} to {self.spot[-1]:g} and variances "
                f"{self.variance[0]:g} to {self.variance[-1]:g}: ask inside it, or use svcj.price"
            )
        return spots, variances


def _used(terms: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in terms if value or name not in _TERMS_OF_FORMAT_2}


def save(solution: Solution, path: str | os.PathLike[str]) -> None:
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
    """Open a grid file."""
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
    """From the two entries of a file's `meta`."""
    barrier = Barrier(**option["barrier"]) if option.get("barrier") else None
    terms: dict[str, Any] = option | {"barrier": barrier}
    return Model(**model), Option(**terms)


def _solution(meta: dict[str, Any], arrays: dict[str, Floats]) -> Solution:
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
        discretisation=meta,
        spot=spot,
        variance=variance,
        price=price,
        error=arrays.get("error"),
        boundary=boundary,
    )
