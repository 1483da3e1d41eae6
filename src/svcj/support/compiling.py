"""Numba, with its result kept on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., None])


def compiled(function: Function) -> Function:
    """The function may create no array."""
    import numba

    # These save a quarter of the time to compile. A loop that is called would be optimised twice.
    lean = {"inline": "always", "_nrt": False, "no_rewrites": True, "no_cfunc_wrapper": True}
    options = {"error_model": "numpy", "nogil": True, **lean}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, numba.njit(**options)(function))
