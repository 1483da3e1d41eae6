"""Eight floats that the compiled loops treat as one number.

Our rows are too short for LLVM to vectorise well by itself. It maps this type to whatever vector
registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.cgutils import ir
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from svcj.graded.local import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)  # a·b + c may be one instruction
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


def _spread(builder: Any, value: Any) -> Any:
    """A float goes to every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    """Let a function of two floats take lanes for either."""
    kinds = (_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)
    type_callable(function)(lambda _: lambda a, b: _lanes if (a, b) in kinds else None)
    for pair in kinds:
        lower_builtin(function, *pair)(
            lambda _, builder, __, values: emit(builder, *(_spread(builder, v) for v in values))
        )


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


@_intrinsic
def every(_: Any, value: Any) -> Any:
    """The same float in each lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _spread(builder, values[0])


@_intrinsic
def where_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a ≤ b."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", *values[:2]), *values[2:])

    return _lanes(*[_lanes] * 4), emit


@_intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """The floats from place `at` on, in a contiguous array that is counted as flat."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes(array, types.intp), emit


@_intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.intp, _lanes), emit


@_intrinsic
def transpose(_: Any, source: Any, start: Any, target: Any, at: Any) -> Any:
    """Copy a square of lanes between two matrices, with rows and columns exchanged."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        def rows(kind: Any, array: Any, first: Any) -> list[Any]:
            width = builder.extract_value(
                context.make_array(kind)(context, builder, array).shape, 1
            )
            places = (builder.add(first, builder.mul(width, width.type(n))) for n in range(LANES))
            return [_address(context, builder, kind, array, place) for place in places]

        square = [builder.load(row, align=8) for row in rows(source, *values[:2])]
        for bit in (1, 2, 4):  # exchange this bit of the row's number with that of the column's
            low = [LANES + n - bit if n & bit else n for n in range(LANES)]
            square = [
                _shuffle(builder, square[n & ~bit], square[n | bit], [m + (n & bit) for m in low])
                for n in range(LANES)
            ]
        for value, row in zip(square, rows(target, *values[2:]), strict=True):
            builder.store(value, row, align=8)

    return types.void(source, types.intp, target, types.intp), emit
