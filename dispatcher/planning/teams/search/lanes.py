"""Gives the kernels a type that holds an amount of bags on all sample paths at once.

Numba leaves a loop over 16 paths to scalar code or guards it with costly checks. A value of this type is
an LLVM vector instead: it lives in registers, and the fluid step runs on it unchanged.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from dispatcher.kernels import inner_kernel

LANES = 16
_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """Stands for such a vector in Numba's typing."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    """Emits the vector with its lanes in another order."""
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Emits the value as a vector. A number fills every lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    return _shuffled(builder, builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * LANES)


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emits the address of a table's row, given the first two arguments of a call."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    first = builder.mul(
        context.cast(builder, arguments[1], signature.args[1], types.intp), cgutils.intp_t(LANES)
    )
    return builder.bitcast(builder.gep(table.data, [first]), _VECTOR.as_pointer())


def _is_table(kind: Any) -> bool:
    """Says whether rows of this type of array can be read as vectors."""
    return isinstance(kind, types.Array) and (kind.dtype, kind.layout) == (types.float32, "C")


def _load(_: Any, table: Any, row: Any) -> Any:
    """Types and emits the reading of a row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return (_lanes(table, row), emit) if _is_table(table) else None


def _store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """Types and emits the writing of a row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _row(context, builder, signature, arguments), align=4)

    return (types.void(table, row, value), emit) if _is_table(table) else None


def _spread(_: Any, number: Any) -> Any:
    """Types and emits a vector with one number in every lane."""
    return _lanes(number), lambda context, builder, _, given: _as_vector(context, builder, given[0], number)


def _total(_: Any, value: Any) -> Any:
    """Types and emits the sum of all lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for half in (8, 4, 2, 1):
            vector = builder.fadd(vector, _shuffled(builder, vector, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(vector, _INDEX(0))

    return types.float32(value), emit


# A table is a C-ordered array of float32 whose last axis has LANES entries. Its other axes count as one.
load: Any = intrinsic(_load)  # (table, row)
store: Any = intrinsic(_store)  # (table, row, lanes or a number)
spread: Any = intrinsic(_spread)  # (number)
total: Any = intrinsic(_total)  # (lanes)


def _teach(function: Any, combine: Callable[[Any, Any, Any], Any]) -> None:
    """Makes a function of two numbers work lane by lane. Either side may be a plain number."""

    def typed(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sides = zip(arguments, signature.args, strict=True)
            return combine(builder, *(_as_vector(context, builder, *side) for side in sides))

        return _lanes(left, right), emit

    by_lane = intrinsic(typed)

    def apply(left: Any, right: Any) -> Any:
        return by_lane(left, right)

    def choose(left: Any, right: Any) -> Any:
        return apply if _lanes in (left, right) else None

    overload(function, jit_options={"forceinline": True})(choose)


_teach(operator.add, lambda builder, a, b: builder.fadd(a, b))
_teach(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_teach(operator.mul, lambda builder, a, b: builder.fmul(a, b))
_teach(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_teach(np.minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_teach(np.maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@inner_kernel
def positive(value: Any) -> Any:
    """Returns the value where it is above zero, and zero elsewhere."""
    return np.maximum(value, np.float32(0))
