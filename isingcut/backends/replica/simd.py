"""Operations on 64 adjacent array elements, written as LLVM vectors.

numba vectorises neither a short fixed loop nor a comparison that ends in a bit mask. LLVM splits these vectors into
whatever the processor has, so they run anywhere. Arrays are flat, and nothing here checks bounds.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64
# A flip that changes nothing is taken nine times in ten: if always, a fixed sweep order could cycle for ever.
TIE_COST = 0.1
CEILING_EXCESS = 0.06  # the most by which a ceiling exceeds its noise

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_WORDS = ir.VectorType(ir.IntType(32), LANES)
_TOP_EXPONENT = 127 + 31  # of 2**31, as a float stores it
_LOG1P = (0.9994349, -0.4913470, 0.2878231, -0.1341312, 0.0313757)  # least squares on [0, 1], from the first power


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _load(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(context, builder, array_type, array, start), align=1)


def _repeat(builder: Any, scalar: Any) -> Any:
    vector = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(vector, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, vector, ir.Constant(_WORDS, None))


def _is_whole(vector_type: Any) -> bool:
    return isinstance(vector_type.element, ir.IntType)


def _convert(builder: Any, vector: Any, target: Any) -> Any:
    if vector.type == target:
        return vector
    if _is_whole(vector.type):
        return builder.sext(vector, target) if _is_whole(target) else builder.sitofp(vector, target)
    return builder.fptrunc(vector, target) if target == _FLOATS else builder.fpext(vector, target)


def _times(builder: Any, left: Any, right: Any) -> Any:
    right = _convert(builder, right, left.type)
    return builder.mul(left, right) if _is_whole(left.type) else builder.fmul(left, right)


def _whole(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _real(value: float) -> Any:
    return ir.Constant(_FLOATS, [value] * LANES)


def _uniform_bits(builder: Any, key: Any) -> Any:
    """The bits of floats that are uniform below 2**31, hashed from `key` and each lane's number."""
    low = _repeat(builder, builder.trunc(key, ir.IntType(32)))
    high = _repeat(builder, builder.trunc(builder.lshr(key, ir.IntType(64)(32)), ir.IntType(32)))
    z = builder.add(low, ir.Constant(_WORDS, [lane * 0x9E3779B9 % 2**32 for lane in range(LANES)]))
    z = builder.mul(builder.xor(z, builder.lshr(z, _whole(16))), _whole(0x7FEB352D))
    z = builder.mul(builder.xor(builder.xor(z, high), builder.lshr(z, _whole(15))), _whole(0x846CA68B))
    return builder.bitcast(builder.sitofp(builder.or_(builder.lshr(z, _whole(1)), _whole(1)), _FLOATS), _WORDS)


def _energy_changes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of an operation whose first arguments are the fields, the steps and a start."""
    field, step = (_load(context, builder, signature.args[index], values[index], values[2]) for index in (0, 1))
    return _convert(builder, _times(builder, field, step), _FLOATS)


@intrinsic
def draw_exponential(_: Any, noise: Any, key: Any) -> Any:
    """Fill `noise` with values of -ln(uniform), to within 2e-5."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        # A float's exponent is the whole part of its logarithm; a polynomial in its mantissa gives the rest.
        bits = _uniform_bits(builder, values[1])
        halvings = builder.sitofp(builder.sub(_whole(_TOP_EXPONENT), builder.lshr(bits, _whole(23))), _FLOATS)
        mantissa = builder.fmul(builder.sitofp(builder.and_(bits, _whole(2**23 - 1)), _FLOATS), _real(2.0**-23))
        rest = builder.fmul(mantissa, _real(_LOG1P[-1]))
        for coefficient in reversed(_LOG1P[:-1]):
            rest = builder.fmul(mantissa, builder.fadd(rest, _real(coefficient)))
        drawn = builder.fsub(builder.fmul(halvings, _real(math.log(2))), rest)
        builder.store(drawn, _address(context, builder, noise, values[0], ir.IntType(64)(0)), align=1)

    return types.void(noise, types.uint64), generate


@intrinsic
def draw_ceilings(_: Any, ceilings: Any, key: Any) -> Any:
    """Like `draw_exponential` at half the cost: -ln(uniform) is joined by straight lines between powers of two."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        below_top = builder.sub(_whole(_TOP_EXPONENT << 23), _uniform_bits(builder, values[1]))
        drawn = builder.fmul(builder.sitofp(below_top, _FLOATS), _real(math.log(2) / 2**23))
        builder.store(drawn, _address(context, builder, ceilings, values[0], ir.IntType(64)(0)), align=1)

    return types.void(ceilings, types.uint64), generate


@intrinsic
def under_ceilings(_: Any, fields: Any, steps: Any, start: Any, beta: Any, ceilings: Any) -> Any:
    """A bit for each lane whose flip may pass the Metropolis test: beta * step * field < its ceiling."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cost = builder.fmul(_energy_changes(context, builder, signature, values), _repeat(builder, values[3]))
        passed = builder.fcmp_ordered("<", cost, _load(context, builder, ceilings, values[4], ir.IntType(64)(0)))
        return builder.bitcast(passed, ir.IntType(LANES))

    return types.uint64(fields, steps, types.int64, types.float32, ceilings), generate


@intrinsic
def accepted(_: Any, fields: Any, steps: Any, start: Any, beta: Any, noise: Any) -> Any:
    """A bit for each lane whose flip passes the Metropolis test: beta * step * field < exponential noise."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cost = builder.fmul(_energy_changes(context, builder, signature, values), _repeat(builder, values[3]))
        tie = builder.fcmp_ordered("==", cost, ir.Constant(_FLOATS, None))
        cost = builder.select(tie, _repeat(builder, ir.FloatType()(TIE_COST)), cost)
        passed = builder.fcmp_ordered("<", cost, _load(context, builder, noise, values[4], ir.IntType(64)(0)))
        return builder.bitcast(passed, ir.IntType(LANES))

    return types.uint64(fields, steps, types.int64, types.float32, noise), generate


@intrinsic
def add_scaled(_: Any, target: Any, start: Any, source: Any, source_start: Any, factor: Any) -> Any:
    """target[start:] += factor * source[source_start:], in the target's type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, target, values[0], values[1])
        old = builder.load(address, align=1)
        scale = _repeat(builder, context.cast(builder, values[4], factor, target.dtype))
        added = _times(builder, scale, _load(context, builder, source, values[2], values[3]))
        builder.store(builder.add(old, added) if _is_whole(old.type) else builder.fadd(old, added), address, align=1)

    return types.void(target, types.int64, source, types.int64, factor), generate


def _negate(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """Of an operation whose first arguments are the steps, a start and a mask. Returns the mask and the old steps."""
    address = _address(context, builder, signature.args[0], values[0], values[1])
    old, chosen = builder.load(address, align=1), builder.bitcast(values[2], ir.VectorType(ir.IntType(1), LANES))
    builder.store(builder.select(chosen, builder.sub(ir.Constant(old.type, None), old), old), address, align=1)
    return chosen, old


@intrinsic
def negate_lanes(_: Any, steps: Any, start: Any, mask: Any) -> Any:
    """Negate the steps of the lanes in `mask`. A store of one byte would stall the next load of the whole vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _negate(context, builder, signature, values)

    return types.void(steps, types.int64, types.uint64), generate


@intrinsic
def flip_lanes(_: Any, steps: Any, start: Any, mask: Any, taken: Any) -> Any:
    """The same, and `taken` gets the steps as they were, and 0 in the other lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        chosen, old = _negate(context, builder, signature, values)
        steps_taken = builder.select(chosen, old, ir.Constant(old.type, None))
        out = _address(context, builder, taken, values[3], ir.IntType(64)(0))
        builder.store(_convert(builder, steps_taken, out.type.pointee), out, align=1)

    return types.void(steps, types.int64, types.uint64, taken), generate
