"""Option prices under stochastic volatility with contemporaneous jumps (SVCJ)."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from svcj import moved

sys.meta_path.append(moved.Finder())

__all__ = [
    "AccuracyWarning",
    "Barrier",
    "Fit",
    "Model",
    "Option",
    "Quote",
    "Solution",
    "calibrate",
    "implied_volatility",
    "load",
    "price",
    "read_quotes",
]

if TYPE_CHECKING:
    from svcj.market.black import implied_volatility
    from svcj.market.calibration import Fit, calibrate
    from svcj.market.quotes import read_quotes
    from svcj.model import Model
    from svcj.option import Barrier, Option
    from svcj.pricing import price
    from svcj.quote import AccuracyWarning, Quote
    from svcj.solution import Solution, load
else:
    # Names load on first use, so that a job imports only the code that its cache key covers.
    _HOMES = ("model", "option", "quote", "pricing", "solution")
    _HOMES += ("market.black", "market.quotes", "market.calibration")

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("svcj")
        if name in _HOMES:
            return import_module(f"svcj.{name}")
        for home in _HOMES if name in __all__ else ():
            if found := getattr(import_module(f"svcj.{home}"), name, None):
                return globals().setdefault(name, found)
        raise AttributeError(f"module 'svcj' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
