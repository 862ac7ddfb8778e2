"""Four numbers that a kernel works on at once, in one of the processor's vector registers.

numba does that by itself only where no step of a loop needs the one before. A filter's steps all
do, so it takes four gauges side by side instead. In a kernel, `Lanes` add, subtract, multiply and
compare like a numpy array of four. Each function's Python body says what its compiled form does.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from monitor.arrays import Flags, Floats
from monitor.jit import inline

LANES = 4
# The `bits` of flags that are all set.
ALL = 2**LANES - 1
Lanes: TypeAlias = Floats
# An array for each lane.
Four: TypeAlias = tuple[Floats, Floats, Floats, Floats]
F = TypeVar("F", bound=Callable[..., Any])


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: str) -> None:
        super().__init__(f"Lanes({element})")
        self.element = element


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind.element == "float" else _BITS)


_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
_LANES, _FLAGS = _Vector("float"), _Vector("flag")
_FLOAT, _INT, _ARRAY = types.float64, types.intp, types.Array(types.float64, 1, "C", readonly=True)


def _compiled(
    result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]
) -> Callable[[F], F]:
    """In a kernel, a call with such arguments becomes the instructions that `emit` builds."""

    def register(function: F) -> F:
        @type_callable(function)  # type: ignore[untyped-decorator]
        def _(context: Any) -> Any:
            def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
                given = [each for each in (a, b, c, d) if each is not None]
                fits = len(given) == len(arguments) and all(
                    context.can_convert(*pair) for pair in zip(given, arguments, strict=True)
                )
                return result(*arguments) if fits else None

            return typer

        @lower_builtin(function, *arguments)  # type: ignore[untyped-decorator]
        def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            plain = (
                context.make_array(kind)(context, builder, value).data if kind is _ARRAY else value
                for kind, value in zip(arguments, values, strict=True)
            )
            return emit(builder, *plain)

        return function

    return register


def _of(builder: Any, *numbers: Any) -> Any:
    vector = _DOUBLES(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


def _address(builder: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), _DOUBLES.as_pointer())


def _store(builder: Any, array: Any, index: Any, values: Any) -> None:
    builder.store(values, _address(builder, array, index), align=8)


def _size(builder: Any, values: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
    return builder.call(fabs, [values])


def _prefetch(builder: Any, array: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(array, [index]), cgutils.voidptr_t)
    for_reading, keep_close, is_data = map(cgutils.int32_t, (0, 3, 1))
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, for_reading, keep_close, is_data])


_TWO = _LANES, _LANES
_compiled(_LANES, _TWO, ir.IRBuilder.fadd)(operator.add)
_compiled(_LANES, _TWO, ir.IRBuilder.fsub)(operator.sub)
_compiled(_LANES, _TWO, ir.IRBuilder.fmul)(operator.mul)
_compiled(_LANES, _TWO, ir.IRBuilder.fdiv)(operator.truediv)
_compiled(_LANES, (_LANES,), ir.IRBuilder.fneg)(operator.neg)
_compiled(_LANES, (_LANES,), _size)(abs)
_compiled(_FLAGS, _TWO, lambda b, x, y: b.fcmp_ordered("<", x, y))(operator.lt)
_compiled(_FLAGS, _TWO, lambda b, x, y: b.fcmp_ordered(">", x, y))(operator.gt)
_compiled(_FLAGS, (_FLAGS, _FLAGS), ir.IRBuilder.xor)(operator.xor)
_compiled(_FLAGS, (_FLAGS, _FLAGS), ir.IRBuilder.and_)(operator.and_)
_compiled(_FLAGS, (_FLAGS,), ir.IRBuilder.not_)(operator.invert)


@_compiled(_LANES, (_FLOAT,) * LANES, _of)
def lanes(a: float, b: float, c: float, d: float) -> Lanes:
    return np.array([a, b, c, d])


@_compiled(_LANES, (_FLOAT,), lambda b, number: _of(b, *[number] * LANES))
def every(number: float) -> Lanes:
    return np.full(LANES, number)


@_compiled(_FLOAT, (_LANES, _INT), ir.IRBuilder.extract_element)
def in_lane(values: Lanes, lane: int) -> float:
    return float(values[lane])


@_compiled(_LANES, (_ARRAY, _INT), lambda b, *place: b.load(_address(b, *place), align=8))
def load(array: Floats, index: int) -> Lanes:
    """As everywhere in a kernel, the index is not checked."""
    return array[index : index + LANES].copy()


@_compiled(types.none, (_ARRAY, _INT, _LANES), _store)
def store(array: Floats, index: int, values: Lanes) -> None:
    array[index : index + LANES] = values


@_compiled(types.none, (_ARRAY, _INT), _prefetch)
def prefetch(array: Floats, index: int) -> None:
    """Have the processor fetch this place into its cache meanwhile. It may lie past the end."""


@_compiled(_LANES, (_FLAGS, *_TWO), ir.IRBuilder.select)
def where(flags: Flags, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(flags, chosen, otherwise)


@_compiled(_INT, (_FLAGS,), lambda b, f: b.zext(b.bitcast(f, ir.IntType(LANES)), cgutils.intp_t))
def bits(flags: Flags) -> int:
    """The first lane's flag is the lowest bit."""
    return sum(int(flag) << lane for lane, flag in enumerate(flags))


@_compiled(_INT, (_INT,), lambda b, number: b.cttz(number, cgutils.true_bit))
def lowest_bit(number: int) -> int:
    """The place of the lowest bit that is set. One must be."""
    return (number & -number).bit_length() - 1


@inline
def maximum(one: Lanes, other: Lanes) -> Lanes:
    return where(one > other, one, other)


@inline
def minimum(one: Lanes, other: Lanes) -> Lanes:
    return where(one < other, one, other)


@inline
def gather(arrays: Four, index: int) -> Lanes:
    at = np.uint64(index)  # which spares numba its check for a negative one
    return lanes(arrays[0][at], arrays[1][at], arrays[2][at], arrays[3][at])


@inline
def scatter(arrays: Four, index: int, values: Lanes) -> None:
    at = np.uint64(index)
    arrays[0][at], arrays[1][at] = in_lane(values, 0), in_lane(values, 1)
    arrays[2][at], arrays[3][at] = in_lane(values, 2), in_lane(values, 3)


@inline
def rows(tables: Four, row: int) -> Four:
    return tables[0][row], tables[1][row], tables[2][row], tables[3][row]
