"""SIMD vectors of eight numbers, for kernels.

Numba vectorises only long loops, and a trade touches a few dozen numbers. LLVM maps these operations to whatever
vector instructions the processor has. Arrays must be contiguous, and nothing checks a place against their size.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

SIMD_WIDTH = 8
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), SIMD_WIDTH))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    kind = context.get_value_type(Vector(signature.args[0].dtype))
    return builder.bitcast(builder.gep(first, [arguments[1]]), kind.as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Vector) -> Any:
    """From a single number, or from a vector of either precision."""
    target = context.get_value_type(wanted)
    if isinstance(kind, Vector):
        convert = builder.fpext if kind.dtype.bitwidth < wanted.dtype.bitwidth else builder.fptrunc
        return value if kind == wanted else convert(value, target)
    one = builder.insert_element(target(None), context.cast(builder, value, kind, wanted.dtype), _INDEX(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INDEX, SIMD_WIDTH)(None))


@intrinsic
def load(typing: Any, array: Any, place: Any) -> Any:
    """``array.flat[place : place + SIMD_WIDTH]``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (Vector(array.dtype)(array, types.int64), generate) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, place: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], value, Vector(array.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return (types.none(array, types.int64, value), generate) if array.layout == "C" else None


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], value, Vector(value))

    return Vector(value)(value), generate


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """Its place, or 64 if none is set."""
    return types.int64(types.uint64), lambda context, builder, _, given: builder.cttz(given[0], ir.IntType(1)(0))


@intrinsic
def all_up_to(typing: Any, vector: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        over = builder.fcmp_ordered(">", arguments[0], _as_vector(context, builder, arguments[1], limit, vector))
        return builder.icmp_unsigned("==", builder.bitcast(over, ir.IntType(SIMD_WIDTH)), ir.IntType(SIMD_WIDTH)(0))

    return types.boolean(vector, limit), generate


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = vector.dtype.bitwidth
        words = ir.VectorType(ir.IntType(bits), SIMD_WIDTH)
        unsigned = builder.and_(builder.bitcast(arguments[0], words), words([2 ** (bits - 1) - 1] * SIMD_WIDTH))
        return builder.bitcast(unsigned, arguments[0].type)

    return vector(vector), generate


def _elementwise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Either side may be a single number."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, Vector) else right

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sides = (_as_vector(context, builder, *each, kind) for each in zip(arguments, signature.args, strict=True))
            return combine(builder, *sides)

        return kind(left, right), generate

    return apply


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, width = arguments[0], SIMD_WIDTH
            while width := width // 2:
                places = (ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width))
                value = combine(builder, *(builder.shuffle_vector(value, value, each) for each in places))
            return builder.extract_element(value, _INDEX(0))

        return vector.dtype(vector), generate

    return reduce


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _choice(order: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(order, left, right), left, right)


def _overload(symbol: Any, apply: Any) -> None:
    @overload(symbol, jit_options={"forceinline": True, "_nrt": False})
    def for_vectors(left, right):  # type: ignore[no-untyped-def]  # Numba wants both signatures alike
        return (lambda left, right: apply(left, right)) if Vector in (type(left), type(right)) else None


for _symbol, _name in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _overload(_symbol, _elementwise(_arithmetic(_name)))
_overload(operator.and_, _elementwise(lambda builder, left, right: builder.and_(left, right)))
larger, smaller = _elementwise(_choice(">")), _elementwise(_choice("<"))
largest, smallest, total_of = _across(_choice(">")), _across(_choice("<")), _across(_arithmetic("fadd"))
