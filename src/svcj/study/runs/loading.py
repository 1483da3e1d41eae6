"""Import a scheme from the study's own folder, and report its faults in one line."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from svcj.methods.interface import PRICE_CONTRACT, SOLVE_CONTRACT, NotFinite, WrongAnswer
from svcj.study.caching.sources import OWN, Script
from svcj.support import faults, progress
from svcj.support.refusal import Refusal


def function(script: Script, name: str) -> Callable[..., Any]:
    """Its `solve` or its `price`. Helpers import by their bare names, and as parts of `schemes`."""
    folder = str(script.path.parent)
    # A process that the method spawns inherits this path, and imports `schemes` from the second.
    for place in (folder, str(script.path.parent.parent)):
        if place not in sys.path:
            sys.path.append(place)
    if getattr(sys.modules.get(OWN), "__path__", None) != [folder]:
        sys.modules[OWN] = package = ModuleType(OWN)
        package.__path__ = [folder]
    try:
        if (module_name := f"{OWN}.{script.path.stem}") not in sys.modules:
            progress.announce(f"the import of {script}")
        module = import_module(module_name)
    except (Exception, SystemExit) as error:
        raise ValueError(_located(script, "does not import", error)) from error
    found: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(found):
        raise ValueError(
            f"{script} has no function solve, and none called price: {SOLVE_CONTRACT}; or "
            f"{PRICE_CONTRACT}"
        )
    return found


@contextmanager
def blaming(source: object, where: str) -> Iterator[None]:
    """Name the scheme in whatever it raises. A sweep goes on after a Refusal, and only then."""
    try:
        yield
    except WrongAnswer as error:
        raise ValueError(f"{source} {error}") from None
    except NotFinite as error:
        raise Refusal(f"{source} {error} ({where})") from None
    except NotImplementedError as error:
        why = f": {error}" if str(error) else ""
        raise Refusal(f"{source} does not price this contract{why}") from error
    except (Exception, SystemExit) as error:
        if isinstance(error, Refusal) and not isinstance(source, Script):
            raise  # a built-in method names itself
        kind = Refusal if isinstance(error, ValueError) else ValueError
        raise kind(_located(source, f"failed at {where}", error)) from error


def _located(source: object, what: str, error: BaseException) -> str:
    return f"{source} {what}{faults.place(error)}: {type(error).__name__}: {error}"
