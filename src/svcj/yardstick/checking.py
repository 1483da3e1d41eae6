"""`svcj.check`: the errors and times of one method on the standard problems, with no build."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from svcj import moved
from svcj.methods import named, signatures, uniform
from svcj.methods.interface import Traits, checked_level
from svcj.methods.method import Method
from svcj.model import Model
from svcj.option import Option
from svcj.quote import AccuracyWarning
from svcj.support import checks
from svcj.support.lazy import pd
from svcj.support.threads import one_thread
from svcj.yardstick import levels as by_level
from svcj.yardstick import problems as standard
from svcj.yardstick import reasons, verdicts
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import trial


def check(
    price: Callable[..., Any] | str,
    levels: Iterable[int] = standard.LEVELS,
    problems: Iterable[str] = standard.NAMES,
    model: Model | None = None,
    option: Option | None = None,
    *,
    moneyness: ArrayLike | None = None,
    variances: ArrayLike | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Measure a method as the ranking does, with no build and no cache.

    Parameters
    ----------
    price : callable or str
        A function ``price(model, option, spot, variance, level)``, a function
        ``solve(model, option, grid)``, or the name of a built-in method.
    levels : iterable of int
        Level 0 has about 21 × 11 nodes, and each level halves the mesh.
    problems : iterable of str
        Any of study, narrow-jumps, correlated, calm-variance, long, short, american and barrier.
    model, option : Model and Option, optional
        Those of the problem "study". "american" and "barrier" take the same model, strike and
        maturity. The defaults are Düring and Pitkin's model, and a put of half a year.
    moneyness, variances : list of float, optional
        The points: each of these ratios of spot to strike, at each of these variances. The defaults
        are the ranking's. If the method has a parameter of either name, the value goes to that.
    **parameters
        The method's own parameters.

    Returns
    -------
    pandas.DataFrame
        A row for each problem and level. `error` is the largest true error on the points, in
        units of the strike, and `seconds` is the CPU time. If a row has no error, `reason` says
        why. If the method declares its order, `extrapolated_error` and `extrapolated_seconds` are
        those of Richardson's extrapolation from this level and the one before.

    Warns
    -----
    AccuracyWarning
        If the error on a problem does not fall as the level rises.

    Examples
    --------
    >>> def price(model, option, spot, variance, level, offset=0.0):
    ...     return svcj.price(model, option, spot, variance).value + offset / 4**level
    >>> table = svcj.check(price, levels=range(3), problems=["study"], offset=0.16)
    >>> table["error"].round(6).tolist()
    [0.0016, 0.0004, 0.0001]
    """
    method, points = _as_method(price), dict[str, Any]()
    for name, given in (("moneyness", moneyness), ("variances", variances)):
        if given is not None and name in dict(method.parameters):
            parameters[name] = given
        elif given is not None:
            points[name] = tuple(checks.number(name, one, 0) for one in np.atleast_1d(given))
    _require_parameters(method, parameters)
    method = replace(method, parameters=tuple(parameters.items()))

    study = model or standard.SOURCE_MODEL, option or standard.SOURCE_OPTION
    names = [problems] if isinstance(problems, str) else problems
    chosen = [Problem.at(name, *standard.contract(name, *study), **points) for name in names]
    found, stalled = examine(method, chosen, levels, standard.REFERENCE_TOL)
    if stalled:
        warnings.warn(verdicts.warning(method.name, stalled), AccuracyWarning, stacklevel=2)
    return found


def examine(
    method: Method,
    problems: Sequence[Problem],
    levels: Iterable[int],
    tol: float,
    announce: Callable[[Problem], None] = lambda _: None,
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each problem and level, and the problems on which the error does not fall.

    `tol` is that of the references which are not exact. `announce` is called before each is found.
    """
    wanted = sorted(set(map(checked_level, levels)))
    finest = max(wanted, default=0)
    method.traits.require_level(finest)
    rows, stalled = [], []
    with one_thread():
        for problem in problems:
            if wanted and (reason := _declines(method, problem, wanted[0])):
                rows += by_level.absent(problem, method.name, wanted, reason)
                continue
            if not problem.has_exact_price:
                announce(problem)
                problem = replace(problem, known=tuple(problem.true_prices(tol)))
            found = by_level.rows(problem, method, wanted, rounds=1)
            rows += found
            errors = [row["error"] for row in found]
            if verdicts.stalls(errors, method.floor(problem, finest, tol)):
                stalled.append(problem.name)
    return pd.DataFrame(rows, columns=by_level.COLUMNS), stalled


def _declines(method: Method, problem: Problem, level: int) -> str:
    """The method's reason for not pricing this contract, or "" if it has none.

    A reference takes seconds to find, so the method is asked first.
    """
    if reason := method.declines(problem.model, problem.option):
        return reason
    reason = "" if problem.has_exact_price else trial(problem, method, level).reason
    return reason if reason.startswith(reasons.NOT_PRICED) else ""


def _as_method(given: Callable[..., Any] | str) -> Method:
    """With the defaults of all its parameters."""
    function = named.method(given) if isinstance(given, str) else given
    if not callable(function):
        raise ValueError(f"price is {function!r}: give a function, or a built-in method's name")
    for name, built_in in named.BUILT_IN.items():
        if function is built_in:
            return named.built_in(name)
    name, signature = str(getattr(function, "__name__", "method")), inspect.signature(function)
    interface = signatures.interface_of(signature, name)
    constants = getattr(function, "__globals__", {}) if name == interface else {}
    order = constants.get("ORDER")  # as the function's file declares it
    return Method(
        name,
        name,
        function,
        on_grid=interface == "solve",
        parameters=tuple(signatures.defaults(signature, interface).items()),
        order=order if isinstance(order, int | float) else None,
        traits=uniform.TRAITS if interface == "solve" else Traits(),
    )


def _require_parameters(method: Method, parameters: dict[str, Any]) -> None:
    arguments = inspect.signature(method.source).parameters.values()
    if any(one.kind is one.VAR_KEYWORD for one in arguments):
        return
    known = dict(method.parameters)
    if unknown := [given for given in parameters if given not in known]:
        has = ", ".join(known) or "none"
        raise ValueError(f"{method.name} has no parameter {unknown[0]}: it has {has}")


moved.keep_old_names(__name__)
