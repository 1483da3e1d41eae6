"""Option prices under stochastic volatility with contemporaneous jumps (SVCJ)."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from svcj import moved

sys.meta_path.append(moved.Finder())

__all__ = [
    "AccuracyWarning",
    "Barrier",
    "Discretisation",
    "Fit",
    "Model",
    "Option",
    "Quote",
    "Scheme",
    "Solution",
    "calibrate",
    "check",
    "grids",
    "implied_volatility",
    "load",
    "method",
    "price",
    "read_quotes",
    "solve",
]

if TYPE_CHECKING:
    from svcj import parts as parts
    from svcj.catalogue.listing import grids
    from svcj.market.black import implied_volatility
    from svcj.market.fitting.calibration import calibrate
    from svcj.market.fitting.fit import Fit
    from svcj.market.reader.quotes import read_quotes
    from svcj.methods.named import method
    from svcj.model import Model
    from svcj.option import Barrier, Option
    from svcj.pricing import price
    from svcj.quote import AccuracyWarning, Quote
    from svcj.solution import Solution, load
    from svcj.uniform.grid import Discretisation
    from svcj.uniform.schemes import Scheme
    from svcj.uniform.solving import solve
    from svcj.yardstick.checking import check
else:
    # Names load on first use, so that a job imports only the code that its cache key covers.
    _HOMES = {
        "catalogue.listing": ("grids",),
        "market.black": ("implied_volatility",),
        "market.fitting.calibration": ("calibrate",),
        "market.fitting.fit": ("Fit",),
        "market.reader.quotes": ("read_quotes",),
        "methods.named": ("method",),
        "model": ("Model",),
        "option": ("Barrier", "Option"),
        "pricing": ("price",),
        "quote": ("AccuracyWarning", "Quote"),
        "solution": ("Solution", "load"),
        "uniform.grid": ("Discretisation",),
        "uniform.schemes": ("Scheme",),
        "uniform.solving": ("solve",),
        "yardstick.checking": ("check",),
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("svcj.support.version").VERSION
        if name in (*_HOMES, "parts"):
            return import_module(f"svcj.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"svcj.{home}"), name))
        raise AttributeError(f"module 'svcj' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
