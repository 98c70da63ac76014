"""Eight floats as one value in a compiled loop, for work too short for Numba to vectorise.

Each function is its own plain twin, in which such a value is an array. The operators +, -, * and /
take two of them, or a float32 and then one. Arrays are flat and of float32, and no index is
checked. Numba's cache notices no change here: save the kernels after this file.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8


def load(array: np.ndarray, at: int) -> np.ndarray:
    """Return the floats from index `at` on."""
    return array[at : at + LANES].copy()


def store(array: np.ndarray, at: int, lanes: np.ndarray) -> None:
    """Write the floats from index `at` on."""
    array[at : at + LANES] = lanes


def total(lanes: np.ndarray) -> float:
    """Return their sum."""
    return lanes.sum()


class _Lanes(types.Type):
    """Their type in Numba."""


_TYPE, _FLAT = _Lanes("lowrank.lanes"), types.float32[::1]
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _is_flat(array: Any) -> bool:
    return bool(array.copy(readonly=False) == _FLAT)


type_callable(load)(lambda _: lambda array, at: _TYPE if _is_flat(array) else None)
type_callable(store)(lambda _: lambda array, at, lanes: types.none if array == _FLAT else None)
type_callable(total)(lambda _: lambda lanes: types.float32)


@lower_builtin(load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=4)


@lower_builtin(store, types.Array, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
    return context.get_dummy_value()


@lower_builtin(total, _Lanes)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    single = ir.FloatType()
    kind, name = ir.FunctionType(single, [single, _VECTOR]), f"llvm.vector.reduce.fadd.v{LANES}f32"
    add_up = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(add_up, [single(0), arguments[0]], fastmath=("reassoc", "nsz"))


def _arithmetic(function: Callable[..., Any], instruction: str) -> None:
    pairs = ((_TYPE, _TYPE), (types.float32, _TYPE))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if signature.args[0] != _TYPE:
            left = _VECTOR(None)
            for lane in range(LANES):
                left = builder.insert_element(left, arguments[0], ir.IntType(32)(lane))
        return getattr(builder, instruction)(left, right, flags=("contract",))

    type_callable(function)(lambda _: lambda a, b: _TYPE if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(lower)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
