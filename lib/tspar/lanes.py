"""Sixteen single-precision numbers that a kernel computes with at once.

numba vectorizes only plain loops over arrays. `Lanes` stay in the processor's registers across
branches and look-ups. LLVM turns them into whatever vector instructions the processor has.
They exist in compiled code alone, where a number in place of one fills all its lanes.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, cast

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, overload, register_model

from tspar.arrays import Array

WIDTH = 16
_VECTOR, _HALF = (ir.VectorType(ir.FloatType(), width) for width in (WIDTH, WIDTH // 2))
_INTEGER = ir.IntType(32)
_Operand: TypeAlias = "Lanes | float"


class Lanes(Protocol):
    """The arithmetic of lanes."""

    def __add__(self, other: _Operand) -> "Lanes": ...
    def __sub__(self, other: _Operand) -> "Lanes": ...
    def __mul__(self, other: _Operand) -> "Lanes": ...


class _Type(types.Type):
    pass


_LANES = _Type("Lanes")


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, _VECTOR)  # type: ignore[no-untyped-call]


def _shuffled(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INTEGER, WIDTH)(picks))


def _filled(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(None), number, _INTEGER(0))
    return _shuffled(builder, first, first, [0] * WIDTH)


def _operation(count: int, emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """Return a compiled function of `count` lanes, whose instructions `emit` writes."""

    def typed(*kinds: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            pairs = zip(values, kinds, strict=True)
            return emit(builder, *(_filled(context, builder, *pair) for pair in pairs))

        return result(*kinds), generate

    # numba counts a function's parameters.
    forms = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(forms[count])


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    compute = _operation(2, lambda ir_, a, b: getattr(ir_, instruction)(a, b, flags=["contract"]))
    overload(symbol)(lambda a, b: (lambda a, b: compute(a, b)) if a == _LANES else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def _any_above(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _least(builder: Any, lanes: Any) -> Any:
    for shift in (8, 4, 2, 1):
        other = _shuffled(builder, lanes, lanes, [lane ^ shift for lane in range(WIDTH)])
        lanes = _if_above(builder, lanes, other, other, lanes)
    return builder.extract_element(lanes, _INTEGER(0))


def _address(
    context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any = _VECTOR
) -> Any:
    start = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [index]), vector.as_pointer())


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return (_LANES(array, types.intp), generate) if _is_flat(array) else None


def _load_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        places = (_address(context, builder, array, values[0], at, _HALF) for at in values[1:])
        lower, upper = (builder.load(place, align=4) for place in places)
        return _shuffled(builder, lower, upper, list(range(WIDTH)))

    return (_LANES(array, types.intp, types.intp), generate) if _is_flat(array) else None


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return (types.void(array, types.intp, _LANES), generate) if _is_flat(array) else None


_Two: TypeAlias = Callable[[_Operand, _Operand], Lanes]

#: Lanes from a contiguous float32 array, from a flat index on. No bounds are checked.
load = cast(Callable[[Array, int], Lanes], intrinsic(_load))
#: The same, with each half of the lanes from an index of its own.
load_halves = cast(Callable[[Array, int, int], Lanes], intrinsic(_load_halves))
#: The reverse of `load`.
store = cast(Callable[[Array, int, Lanes], None], intrinsic(_store))
#: One number in every lane.
filled: Callable[[float], Lanes] = _operation(1, lambda _, a: a)
#: Each lane's greater and lesser value; beside NaN, the second one.
greater: _Two = _operation(2, lambda builder, a, b: _if_above(builder, a, b, a, b))
lesser: _Two = _operation(2, lambda builder, a, b: _if_above(builder, b, a, a, b))
#: Lane by lane, the third value if the first is above the second, and else the fourth.
if_above: Callable[[_Operand, _Operand, _Operand, _Operand], Lanes] = _operation(4, _if_above)
#: Whether the first value is above the second in any lane.
any_above: Callable[[_Operand, _Operand], bool] = _operation(2, _any_above, types.boolean)
#: The least of the lanes, which hold no NaN.
least: Callable[[Lanes], float] = _operation(1, _least, types.float32)
#: The lower half of the first value's lanes, and then the upper half of the second's.
halves: _Two = _operation(
    2, lambda builder, a, b: _shuffled(builder, a, b, [*range(8), *range(WIDTH + 8, 2 * WIDTH)])
)
