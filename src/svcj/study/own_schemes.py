"""The schemes in a study's folder. They are found and read here, and never run."""

import ast
import re
from collections.abc import Iterable
from pathlib import Path

from svcj.study.sources import OWN, Script
from svcj.uniform.schemes import SCHEMES

BUILT_IN = (*SCHEMES, "graded")
# The tables name other methods so, or would read the name as a missing value.
_TAKEN = (*BUILT_IN, "fourier", "exact", "quantlib", "quantlib_tuned", "nan", "null")


def found(*homes: Path) -> dict[str, Script]:
    """By name, in lower case. A later folder wins."""
    return {
        path.stem.lower(): Script(path)
        for home in homes
        for path in sorted((home.absolute() / OWN).glob("[!_.]*.py"))
    }


def require_free_names(scripts: Iterable[Script]) -> None:
    for script in scripts:
        if (name := script.path.stem.lower()) in _TAKEN:
            raise ValueError(f"{script} takes the built-in name {name}: rename the file")


def require_plain_name(script: Script) -> None:
    if not re.fullmatch(r"[a-z][\w-]{0,39}", script.path.stem, re.ASCII | re.IGNORECASE):
        raise ValueError(
            f"{script} cannot name a scheme: use a letter, then letters, digits, - and _"
        )


def declared_order(script: Script) -> float | None:
    """The number that the file assigns to ORDER."""
    for statement in ast.parse(script.path.read_bytes()).body:
        match statement:
            case ast.Assign(
                [ast.Name("ORDER")], ast.Constant(int(order) | float(order))
            ) | ast.AnnAssign(ast.Name("ORDER"), _, ast.Constant(int(order) | float(order))):
                return order
    return None
