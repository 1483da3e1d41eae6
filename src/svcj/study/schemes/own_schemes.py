"""The schemes in a study's folder. They are found and read here, and never run."""

import ast
import inspect
import operator
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from svcj.methods import signatures
from svcj.study.caching.sources import OWN, Script
from svcj.support.shipped import SHIPPED
from svcj.uniform.schemes import SCHEMES

BUILT_IN = (*SCHEMES, "graded")  # no file may take these names; one may take sheared's
# The tables name other methods so, or would read the name as a missing value.
TAKEN = (*BUILT_IN, "fourier", "exact", "quantlib", "quantlib_tuned", "nan", "null")
PLAIN_NAME = re.compile(r"[a-z][\w-]{0,39}", re.ASCII | re.IGNORECASE)
NAME_RULE = "use a letter, then letters, digits, - and _"
# The default study ranks this example, so it serves any folder that has no copy of its own.
BASELINE = Script(SHIPPED / OWN / "cnab.py")

_COMPUTED = object()  # stands for a value that is known only once the file runs
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Signature(NamedTuple):
    function: str  # solve or price
    parameters: dict[str, Any]  # with their default values


def found(*homes: Path) -> dict[str, Script]:
    """The schemes of these studies' folders, by their names in lower case.

    Of two files with one name, that of the later folder wins. Any wins over the package's.
    """
    scripts = {BASELINE.path.stem: BASELINE}
    for home in homes:
        scripts |= in_folder(home)
    return scripts


def in_folder(home: Path) -> dict[str, Script]:
    paths = sorted((home.absolute() / OWN).glob("[!_.]*.py"))
    return {path.stem.lower(): Script(path) for path in paths}


def require_free_names(scripts: Iterable[Script]) -> None:
    for script in scripts:
        if (name := script.path.stem.lower()) in TAKEN:
            raise ValueError(f"{script} takes the built-in name {name}: rename the file")


def require_plain_name(script: Script) -> None:
    if not PLAIN_NAME.fullmatch(script.path.stem):
        raise ValueError(f"{script} cannot name a scheme: {NAME_RULE}")


def declared_order(script: Script) -> float | None:
    """The number that the file assigns to ORDER."""
    return declared(script, "ORDER")


def declared(script: Script, constant: str) -> float | None:
    """The number that the file assigns to a constant, if it does."""
    for statement in _statements(script):
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                if name == constant and isinstance(number := _value(value), int | float):
                    return number
    return None


def signature(script: Script) -> Signature:
    """Which of the two functions the file offers, and its parameters that have plain defaults."""
    function, defaults = _offered(script)
    return Signature(function, {k: v for k, v in defaults.items() if v is not _COMPUTED})


def computed_parameters(script: Script) -> tuple[str, ...]:
    """The parameters whose defaults are known only once the file runs, such as `math.pi`."""
    _, defaults = _offered(script)
    return tuple(name for name, default in defaults.items() if default is _COMPUTED)


def _offered(script: Script) -> tuple[str, dict[str, Any]]:
    """The function's name and its parameters. The file may use the other name for a helper."""
    statements = _statements(script)
    defined = {
        one.name: _signature(one.args)
        for one in statements
        if isinstance(one, ast.FunctionDef) and one.name in signatures.ARGUMENTS
    }
    usual = [name for name in defined if signatures.has_usual_names(defined[name], name)]
    if usual:
        function = "solve" if "solve" in usual else "price"
    else:  # other names for the arguments, or a function that is imported or assigned
        bound = _bound_names(statements)
        function = "price" if "price" in bound and "solve" not in bound else "solve"
    return function, signatures.defaults(defined[function], function) if function in defined else {}


def _statements(script: Script) -> list[ast.stmt]:
    try:
        return ast.parse(script.path.read_bytes()).body
    except SyntaxError as error:
        raise ValueError(
            f"{script} does not import (line {error.lineno}): SyntaxError: {error.msg}"
        ) from None


def _bound_names(statements: Iterable[ast.AST]) -> set[str]:
    """The names that the statements give a value, outside any function or class."""
    names = set()
    for node in statements:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.alias):  # `import *` may bring in either function
            names.add("solve" if node.name == "*" else node.asname or node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        else:
            names |= _bound_names(ast.iter_child_nodes(node))
    return names


def _signature(arguments: ast.arguments) -> inspect.Signature:
    """As `inspect.signature` would give it, but for defaults that take running the file."""
    kinds = inspect.Parameter
    positional = [(one, kinds.POSITIONAL_ONLY) for one in arguments.posonlyargs]
    ordinary = [(one, kinds.POSITIONAL_OR_KEYWORD) for one in arguments.args]
    by_name = [(one, kinds.KEYWORD_ONLY) for one in arguments.kwonlyargs]
    # The defaults of the positional arguments belong to the last of them.
    required = [None] * (len(positional) + len(ordinary) - len(arguments.defaults))
    defaults = [*required, *arguments.defaults, *arguments.kw_defaults]
    return inspect.Signature(
        [
            inspect.Parameter(one.arg, kind, default=_value(default) if default else kinds.empty)
            for (one, kind), default in zip(
                [*positional, *ordinary, *by_name], defaults, strict=True
            )
        ]
    )


def _value(node: ast.expr | None) -> Any:
    """A number, a truth value, a text or None; or arithmetic on numbers, such as 1 / 3."""
    with suppress(KeyError, ArithmeticError):
        match node:
            case ast.Constant(int() | float() | str() | None as value):
                return value
            case ast.UnaryOp(operation, operand):
                return _apply(operation, _value(operand))
            case ast.BinOp(left, operation, right):
                return _apply(operation, _value(left), _value(right))
    return _COMPUTED


def _apply(operation: ast.AST, *operands: object) -> Any:
    if not all(isinstance(operand, int | float) for operand in operands):
        return _COMPUTED
    return _ARITHMETIC[type(operation)](*operands)
