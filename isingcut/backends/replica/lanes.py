"""A numba type for one number in each of 32 replicas, so that a kernel reads as if it were written for one.

It is an LLVM vector, and takes + - * < > == & | with another of its kind or with a scalar. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

REPLICAS = 32


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


MASK = Lanes(types.boolean)


@register_model(Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), REPLICAS))


def _as_lanes(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, Lanes):
        return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, vector)
    scalar, blank = context.cast(builder, value, source, target.dtype), ir.Constant(vector, ir.Undefined)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), REPLICAS), None))


def _first_lanes(*operands: Any) -> Any:
    return next((operand for operand in operands if isinstance(operand, Lanes)), None)


def _binary(emit: Callable[..., Any], result: Lanes | None = None) -> Any:
    """An operation in the precision of its first operand that is no scalar."""

    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        common = _first_lanes(left, right)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = zip(values, signature.args, strict=True)
            return emit(builder, *(_as_lanes(context, builder, *operand, common) for operand in operands))

        return (result or common)(left, right), generate

    return operation


def _define(symbol: Any, emit: Callable[..., Any], result: Lanes | None = None) -> None:
    operation = _binary(emit, result)

    @overload(symbol, strict=False)
    def on_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if _first_lanes(left, right) else None


# No operation is fused or reordered, so a seed gives the same reads on any processor.
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.lt, lambda builder, left, right: builder.fcmp_ordered("<", left, right), MASK)
_define(operator.gt, lambda builder, left, right: builder.fcmp_ordered(">", left, right), MASK)
_define(operator.eq, lambda builder, left, right: builder.fcmp_ordered("==", left, right), MASK)
larger = _binary(lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right))
smaller = _binary(lambda builder, left, right: builder.select(builder.fcmp_ordered("<", left, right), left, right))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    common = _first_lanes(chosen, otherwise) or Lanes(types.float32)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_as_lanes(context, builder, *operand, common) for operand in operands))

    return common(mask, chosen, otherwise), generate


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(REPLICAS))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@intrinsic
def truncated(_: Any, lanes: Any) -> Any:
    """Rounded towards zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(ir.IntType(lanes.dtype.bitwidth), REPLICAS)
        return builder.sitofp(builder.fptosi(values[0], whole), values[0].type)

    return lanes(lanes), generate


@intrinsic
def widened(_: Any, value: Any) -> Any:
    """Lanes or a scalar, as lanes of doubles."""
    doubles = Lanes(types.float64)
    return doubles(value), lambda context, builder, _, values: _as_lanes(context, builder, values[0], value, doubles)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of an operation whose first arguments are an array and an index along its first axis."""
    array = signature.args[0]
    start = builder.mul(values[1], values[1].type(REPLICAS)) if array.ndim == 2 else values[1]
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [start]), context.get_value_type(Lanes(array.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """A row of a matrix with a column for each replica, or the run of a flat array that starts at `index`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return Lanes(array.dtype)(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _as_lanes(context, builder, values[2], value, Lanes(array.dtype))
        builder.store(lanes, _address(context, builder, signature, values), align=1)

    return types.void(array, types.int64, value), generate
