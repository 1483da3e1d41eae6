"""A row for each cached grid, read from its header."""

from __future__ import annotations

import json
import math
import os
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from svcj import solution
from svcj.catalogue import studies
from svcj.graded.mesh import Size
from svcj.model import Model, family
from svcj.option import Option
from svcj.study import jobs, layout
from svcj.study.caching import keys, provisos
from svcj.study.caching.sources import Script
from svcj.study.configuration import hints
from svcj.study.outputs import Run
from svcj.study.runs.graded import GradedRun
from svcj.study.runs.method import MethodRun
from svcj.study.runs.own import OwnRun
from svcj.study.runs.uniform import UniformRun
from svcj.study.schemes import methods, own_schemes
from svcj.support.lazy import pd
from svcj.uniform.grid import Discretisation
from svcj.uniform.schemes import SCHEMES

_OF_UNIFORM = tuple(field.name for field in fields(Discretisation))
COLUMNS = (
    *("path", "scheme", "family"),
    *(field.name for kind in (Model, Option) for field in fields(kind)),
    *("barrier_kind", "barrier_level", *_OF_UNIFORM, "steps", "size", "moneyness", "variance_max"),
    *("level", "variant_of", "parameters"),
    *("bytes", "current", "studies"),
)


class Header(NamedTuple):
    """What a grid file says of itself. It is read without loading the prices."""

    path: Path
    scheme: str
    model: Model
    option: Option
    discretisation: dict[str, Any]
    shape: tuple[int, ...]
    version: str  # of the svcj that wrote it

    @classmethod
    def read(cls, path: Path) -> Header:
        try:
            with zipfile.ZipFile(path) as archive:
                meta = json.loads(str(np.lib.format.read_array(archive.open("meta.npy"))))
                np.lib.format.read_magic(price := archive.open("price.npy"))
                shape = np.lib.format.read_array_header_1_0(price)[0]
            if (found := meta.pop("format")) <= solution.FORMAT:
                contract = solution.contract(meta.pop("model"), meta.pop("option"))
                scheme, version = meta.pop("scheme"), meta.pop("packages", {}).get("svcj", "")
                header = cls(path, scheme, *contract, solution.settings(meta), shape, version)
                _ = header.label  # this raises now if the header names no mesh
                return header
        except solution.DAMAGE as cause:
            raise ValueError(f"{path} is damaged or is not a grid file ({cause})") from None
        raise ValueError(f"{path} has format {found}, which a later svcj wrote: upgrade svcj")

    @property
    def label(self) -> str:
        """What a build calls this grid, before its key."""
        given = self.discretisation
        if "size" in given:
            mesh = str(Size(*given["size"]))
        else:
            mesh = f"level{given['level']}" if "level" in given else f"h{given['h']:g}"
        return f"{family(self.model)}-{self.scheme}-{mesh}"

    def run(self, scripts: Mapping[str, Script]) -> Run:
        """The solve that would make this grid. `scripts` has the study's own schemes."""
        contract, given = (self.model, self.option), self.discretisation
        if self.scheme == "graded":
            low, high = given["moneyness"]
            return GradedRun(*contract, Size(*given["size"]), (low, high), given["variance_max"])
        base, parameters = given.get("variant_of", self.scheme), given.get("parameters", {})
        method = methods.resolve(self.scheme, base, parameters, scripts)
        if "level" in given:
            low, high = given["moneyness"]
            return MethodRun(method, *contract, given["level"], (low, high), given["variance_max"])
        grid = Discretisation(**{name: given[name] for name in _OF_UNIFORM if name in given})
        if self.scheme in SCHEMES:
            return UniformRun(self.scheme, *contract, grid)
        return OwnRun(self.scheme, *contract, grid, scripts[base], method.parameters)


class Catalogue:
    def __init__(self, folder: Path) -> None:
        """`folder` holds the grids. The studies lie beside it."""
        keys.forget()  # the code may have been edited since this process last made a key
        self.folder, results = folder, folder.absolute().parent
        self._root, self.studies = results.parent, studies.records(results)
        self.faults: list[str] = []  # why files could not be read
        self._users = studies.users(self.studies)
        # A study that was built with --directory records where its own schemes were.
        recorded = {
            name: Script(Path(os.path.normpath(results.parent / path)))
            for record in self.studies.values()
            for name, path in record.provenance.get("schemes", {}).items()
        }
        self._scripts = own_schemes.found() | recorded | own_schemes.in_folder(results.parent)

    def headers(self) -> Iterable[Header]:
        for path in sorted(self.folder.glob("*.npz")):
            try:
                yield Header.read(path)
            except ValueError as fault:
                self.faults.append(str(fault))

    def row(self, header: Header) -> dict[str, Any]:
        """The grid's value for each of `COLUMNS`, with None for those that do not apply."""
        return self._description(header) | {"current": self._is_current(header)}

    def _description(self, header: Header) -> dict[str, Any]:
        """The row, but for `current`, which is slow to compute."""
        barrier = header.option.barrier
        given: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in header.discretisation.items()
        }
        if "h" in given:  # a uniform grid, of which earlier releases recorded fewer settings
            given = {field.name: field.default for field in fields(Discretisation)} | given
        given.pop("unused", None)
        parameters = given.get("parameters", {})
        return {
            **dict.fromkeys(COLUMNS),
            **{name: value for name, value in parameters.items() if name not in COLUMNS},
            "path": str(header.path),
            "scheme": header.scheme,
            "family": family(header.model),
            **vars(header.model),
            **vars(header.option),
            "barrier": barrier and asdict(barrier),
            "barrier_kind": barrier and barrier.kind,
            "barrier_level": barrier and barrier.level,
            **given,
            "bytes": header.path.stat().st_size,
            "studies": list(self._users.get(header.path.name, ())),
        }

    def select(
        self, where: Mapping[str, Sequence[str]], study: str | None
    ) -> list[tuple[Header, dict[str, Any]]]:
        """The grids that match, each with its row.

        `where` has, as text, the values that each column or parameter may have. With `study`, only
        the grids that it uses are considered.
        """
        self._require_known(where)
        if study is not None:
            studies.require_known(study, self.studies)
        described = {key: words for key, words in where.items() if key != "current"}
        selected = []
        for header in self.headers():
            if study is not None and study not in self._users.get(header.path.name, ()):
                continue
            row, parameters = self._description(header), _parameters(header)
            if _satisfies(parameters | row, described):
                row["current"] = self._is_current(header)
                if _satisfies(parameters | row, where):
                    selected.append((header, row))
        return selected

    def _require_known(self, keys: Iterable[str]) -> None:
        """Each key must be a column, or a parameter of some grid's scheme."""
        others = [key for key in keys if key not in COLUMNS]
        if not others:
            return
        parameters = (name for header in self.headers() for name in _parameters(header))
        known = list(dict.fromkeys([*COLUMNS, *parameters]))
        self.faults.clear()  # `select` reads the headers again, and meets the same faults
        for key in others:
            if key not in known:
                raise ValueError(f"no grid has the key {key}: {hints.nearest(key, known)}")

    def _is_current(self, header: Header) -> bool:
        """Whether today's code and packages would give the grid the key in its name."""
        try:
            key = jobs.solving(header.run(self._scripts)).recipe.key
            return key in header.path.name and provisos.hold(header.path, self._root)
        except (KeyError, OSError, ValueError):  # the scheme's file is gone, or broken
            return False


def _satisfies(row: Mapping[str, Any], where: Mapping[str, Sequence[str]]) -> bool:
    """Each column of `where` must match one of its words."""
    return all(any(_matches(row.get(key), word) for word in words) for key, words in where.items())


def _parameters(header: Header) -> dict[str, Any]:
    """As `--where` spells them: stretch, and cnab_stretch for cnab.stretch."""
    return {
        hints.bare(key): value
        for name, value in header.discretisation.get("parameters", {}).items()
        for key in (name, f"{header.scheme}.{name}")
    }


def _matches(value: object, text: str) -> bool:
    """Whether a user who typed this text means this value."""
    word = text.strip().lower()
    if isinstance(value, list):  # the studies
        return text in value or (not value and word in ("", "none"))
    if isinstance(value, tuple):  # typed as 45x14x4, or as [0.5, 2]
        parts = word.strip("[]() ").replace("x", ",").split(",") if value else []
        return len(parts) == len(value) and all(map(_matches, value, parts))
    if isinstance(value, bool):
        return word in (("true", "yes", "1") if value else ("false", "no", "0"))
    if isinstance(value, int | float):
        try:
            return math.isclose(value, float(word), rel_tol=1e-9)
        except ValueError:
            raise ValueError(f"{text} is not a number: write one as in 0.1") from None
    return str(value).lower() == word


def locate(place: str | os.PathLike[str] | None) -> Path:
    """The grids' folder, given that or the folder with the Snakefile."""
    folder = Path(place or "")
    is_project = place is None or any(
        (folder / name).exists() for name in (layout.GRIDS, "Snakefile")
    )
    return folder / layout.GRIDS if is_project else folder


def grids(place: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """List the cached grids, with the parameters of each.

    Parameters
    ----------
    place : str or path, optional
        A folder with a Snakefile, by default the current one, or a folder of grid files. The name
        or the folder of a study gives only the grids that this study uses.

    Returns
    -------
    pandas.DataFrame
        A row for each grid. `path` is its file, which `svcj.load` opens. Most columns are the
        scheme and the parameters of the model, the option and the mesh. `current` says whether
        today's code and packages would give the grid the key in its name, and `studies` lists the
        studies that use it.

    Raises
    ------
    ValueError
        If `place` is neither a folder nor the name of a study in the current folder.

    Warns
    -----
    UserWarning
        For each file that is damaged or is not a grid. `attrs["faults"]` has the same messages.

    Examples
    --------
    A build fills `results/grids`. Here two grids are saved there by hand, and one is found again.

    >>> import tempfile
    >>> import svcj
    >>> from svcj.solution import save
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.25, rho=-0.5)
    >>> put = svcj.Option("put", strike=100, maturity=0.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for scheme in ("central", "hoc"):
    ...         solution = svcj.solve(model, put, scheme, svcj.Discretisation(h=0.2))
    ...         save(solution, f"{folder}/results/grids/{scheme}.npz")
    ...     table = svcj.grids(folder)
    >>> table.query("scheme == 'hoc'")[["scheme", "h", "rho", "strike"]]
      scheme    h  rho  strike
    1    hoc  0.2 -0.5   100.0
    """
    folder, study = locate(place), None
    if place is not None and not Path(place).is_dir():
        folder, study = locate(None), str(place)
    elif (folder / "provenance.json").exists():
        folder, study = folder.parent / "grids", folder.name
    catalogue = Catalogue(folder)
    rows = [row for _, row in catalogue.select({}, study)]
    columns = dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])
    frame = pd.DataFrame(rows, columns=list(columns))
    frame.attrs["faults"] = catalogue.faults
    for fault in catalogue.faults:
        warnings.warn(fault, stacklevel=2)
    return frame
