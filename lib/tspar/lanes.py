"""Sixteen single-precision numbers that a kernel computes with at once.

numba vectorizes only plain loops over arrays. `Lanes` stay in the processor's registers across
branches and look-ups. LLVM turns them into whatever vector instructions the processor has.
They exist in compiled code alone, where a number in place of one fills all its lanes.
`load_rows` gives several times as many, which share the cost of each branch.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias, cast

from llvmlite import ir
from numba.core import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from tspar.arrays import Array

#: The lanes from one row of an array.
WIDTH = 16
#: The rows that `load_rows` takes: as many as the processor's registers hold with ease.
DEPTH = 4 if "+avx512f" in get_host_cpu_features() else 2
_INTEGER = ir.IntType(32)
_Operand: TypeAlias = "Lanes | float"


class Lanes(Protocol):
    """The arithmetic of lanes."""

    def __add__(self, other: _Operand) -> "Lanes": ...
    def __sub__(self, other: _Operand) -> "Lanes": ...
    def __mul__(self, other: _Operand) -> "Lanes": ...


class _Type(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(f"Lanes{count}")
        self.count = count


_LANES, _ROWS = _Type(WIDTH), _Type(WIDTH * DEPTH)


def _vector(count: int) -> Any:
    return ir.VectorType(ir.FloatType(), count)


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, _vector(kind.count))  # type: ignore[no-untyped-call]


def _shuffled(builder: Any, first: Any, second: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INTEGER, len(picks))(list(picks)))


def _filled(context: Any, builder: Any, value: Any, kind: Any, lanes: _Type) -> Any:
    if kind == lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_vector(lanes.count)(None), number, _INTEGER(0))
    return _shuffled(builder, first, first, [0] * lanes.count)


def _operation(count: int, emit: Callable[..., Any], result: Any = None) -> Any:
    """Return a compiled function of `count` lanes, whose instructions `emit` writes."""

    def typed(*kinds: Any) -> Any:
        lanes = _ROWS if _ROWS in kinds else _LANES

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            pairs = zip(values, kinds, strict=True)
            return emit(builder, *(_filled(context, builder, *pair, lanes) for pair in pairs))

        return (result or lanes)(*kinds), generate

    # numba counts a function's parameters.
    forms = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(forms[count])


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    compute = _operation(2, lambda ir_, a, b: getattr(ir_, instruction)(a, b, flags=["contract"]))
    overload(symbol)(lambda a, b: (lambda a, b: compute(a, b)) if isinstance(a, _Type) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def _any_above(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(a.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _least(builder: Any, lanes: Any) -> Any:
    while half := lanes.type.count // 2:
        parts = (_shuffled(builder, lanes, lanes, range(at, at + half)) for at in (0, half))
        lanes = _lesser(builder, *parts)
    return builder.extract_element(lanes, _INTEGER(0))


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return _if_above(builder, b, a, a, b)


def _places(
    context: Any, builder: Any, kind: Any, array: Any, indices: Sequence[Any], count: int
) -> list[Any]:
    """Return pointers to `count` numbers from each of some flat `indices` on."""
    start, pointer = context.make_array(kind)(context, builder, array).data, _vector(count)
    return [builder.bitcast(builder.gep(start, [at]), pointer.as_pointer()) for at in indices]


def _rows(context: Any, builder: Any, kind: Any, array: Any, index: Any, stride: Any) -> list[Any]:
    starts = [builder.add(index, builder.mul(stride, stride.type(row))) for row in range(DEPTH)]
    return _places(context, builder, kind, array, starts, WIDTH)


def _joined(builder: Any, places: list[Any]) -> Any:
    parts = [builder.load(place, align=4) for place in places]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_shuffled(builder, a, b, range(2 * a.type.count)) for a, b in pairs]
    return parts[0]


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _joined(builder, _places(context, builder, array, values[0], values[1:], WIDTH))

    return (_LANES(array, types.intp), generate) if _is_flat(array) else None


def _load_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _joined(builder, _places(context, builder, array, values[0], values[1:], WIDTH // 2))

    return (_LANES(array, types.intp, types.intp), generate) if _is_flat(array) else None


def _load_rows(_: Any, array: Any, index: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _joined(builder, _rows(context, builder, array, *values))

    return (_ROWS(array, types.intp, types.intp), generate) if _is_flat(array) else None


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        (place,) = _places(context, builder, array, values[0], values[1:2], WIDTH)
        builder.store(values[2], place, align=4)

    return (types.void(array, types.intp, _LANES), generate) if _is_flat(array) else None


def _store_rows(_: Any, array: Any, index: Any, stride: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        for row, place in enumerate(_rows(context, builder, array, *values[:3])):
            own = range(row * WIDTH, (row + 1) * WIDTH)
            builder.store(_shuffled(builder, values[3], values[3], own), place, align=4)

    signature = types.void(array, types.intp, types.intp, _ROWS)
    return (signature, generate) if _is_flat(array) else None


_Two: TypeAlias = Callable[[_Operand, _Operand], Lanes]

#: Lanes from a contiguous float32 array, from a flat index on. No bounds are checked.
load = cast(Callable[[Array, int], Lanes], intrinsic(_load))
#: The same, with each half of the lanes from an index of its own.
load_halves = cast(Callable[[Array, int, int], Lanes], intrinsic(_load_halves))
#: The reverse of `load`.
store = cast(Callable[[Array, int, Lanes], None], intrinsic(_store))
#: Lanes from DEPTH rows, the first at a flat index and the others a stride apart; and the reverse.
load_rows = cast(Callable[[Array, int, int], Lanes], intrinsic(_load_rows))
store_rows = cast(Callable[[Array, int, int, Lanes], None], intrinsic(_store_rows))
#: One number in every lane.
filled: Callable[[float], Lanes] = _operation(1, lambda _, a: a)
#: The second value, in as many lanes as the first has.
filled_like: _Two = _operation(2, lambda _, _a, b: b)
#: Each lane's greater and lesser value; beside NaN, the second one.
greater: _Two = _operation(2, lambda builder, a, b: _if_above(builder, a, b, a, b))
lesser: _Two = _operation(2, _lesser)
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
