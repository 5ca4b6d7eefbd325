"""A year's twelve monthly values as one number, for compiled code.

The processor works on four values with one instruction. Left to itself, the compiler uses that
only in long loops, and most loans are valued over twelve months. So the kernels say it outright:
`a * b` on two `Year`s multiplies month by month, and a plain number counts for every month.

A `Year` is held as three parts of four months. Python cannot call the functions here. Each one
builds the few instructions that Numba puts in its place.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

MONTHS = 12
Year: TypeAlias = Any
"""Only compiled code can hold one."""
Function = Callable[..., Any]

_LANES = range(4)
_DOUBLES, _BITS, _PLACES = (
    ir.VectorType(kind, 4) for kind in (ir.DoubleType(), ir.IntType(64), ir.IntType(32))
)
_PARTS, _INDEX = ir.ArrayType(_DOUBLES, 3), ir.IntType(32)
_WHOLE = 2.0**52
"""Adding this to a small whole number leaves that number in the lowest bits of a double."""


class _YearType(types.Type):  # type: ignore[misc]
    """Numba's name for a `Year`."""


_YEAR = _YearType("Year")
register_model(_YearType)(lambda known, kind: models.PrimitiveModel(known, kind, _PARTS))


def _each(value: float, kind: Any = _DOUBLES) -> Any:
    return kind([value] * 4)


def _parts(context: Any, builder: Any, value: Any, kind: Any) -> list[Any]:
    """Return the three parts of a `Year`, or of a number that counts for every month."""
    if kind == _YEAR:
        return [builder.extract_value(value, n) for n in range(3)]
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, _INDEX(0))
    return [builder.shuffle_vector(first, first, _each(0, _PLACES))] * 3


def _joined(builder: Any, parts: Iterable[Any]) -> Any:
    return cgutils.pack_array(builder, list(parts), _DOUBLES)


def _declared(result: Any, lower: Function) -> Function:
    """Return a function of up to three arguments that compiled code can call."""

    def function(*_: Any) -> Any:
        raise TypeError("Only compiled code can work on a Year.")

    type_callable(function)(lambda _: lambda a, b=None, c=None: result)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _on_each_part(build: Function, context: Any, builder: Any, called: Any, values: Any) -> Any:
    given = (_parts(context, builder, *pair) for pair in zip(values, called.args, strict=True))
    return _joined(builder, map(partial(build, builder), *given))


def _monthly(build: Function) -> Function:
    """Declare a function that works month by month. `build` is given one part of each argument."""
    return _declared(_YEAR, partial(_on_each_part, build))


def _of_all_months(result: Any) -> Callable[[Function], Function]:
    """Declare a function of one value. `build` is given all three of its parts."""

    def lower(build: Function, context: Any, builder: Any, called: Any, values: Any) -> Any:
        return build(builder, _parts(context, builder, values[0], called.args[0]))

    return lambda build: _declared(result, partial(lower, build))


def _reading(build: Function) -> Function:
    """Declare a function of an array and a tuple of indices. `build` is given that address."""

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        (array, at, *more), (kind, kinds, *_) = values, called.args
        given = zip(cgutils.unpack_tuple(builder, at), kinds, strict=True)
        indices = [context.cast(builder, *index, types.intp) for index in given]
        held = context.make_array(kind)(context, builder, array)
        first = cgutils.get_item_pointer(context, builder, kind, held, indices)
        years = (_parts(context, builder, year, _YEAR) for year in more)
        return _joined(builder, build(builder, first, *years))

    return _declared(_YEAR, lower)


def _define_operator(symbol: Function, instruction: str) -> None:
    def build(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=("contract",))

    type_callable(symbol)(lambda _: lambda a, b: _YEAR if _YEAR in (a, b) else None)
    for kinds in ((_YearType, _YearType), (_YearType, types.Number), (types.Number, _YearType)):
        lower_builtin(symbol, *kinds)(partial(_on_each_part, build))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _library(builder: Any, name: str, x: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v4f64")
    return builder.call(function, [x])


@_reading
def year_from(builder: Any, first: Any) -> Any:
    """`year_from(array, (i, j))` is `array[i, j : j + 12]`. Nothing checks that it is there."""
    parts = builder.bitcast(first, _DOUBLES.as_pointer())
    return [builder.load(builder.gep(parts, [_INDEX(n)]), align=8) for n in range(3)]


@_reading
def picked_from(builder: Any, first: Any, places: list[Any]) -> Any:
    """`picked_from(array, at, places)` is the elements so many places after `array[at]`."""
    for part in places:
        found, whole = _DOUBLES(ir.Undefined), builder.fptosi(part, _PLACES)
        for lane in map(_INDEX, _LANES):
            place = builder.zext(builder.extract_element(whole, lane), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(first, [place])), lane)
        yield found


@_reading
def set_year(builder: Any, first: Any, year: list[Any]) -> Any:
    """`set_year(array, (i, j), year)` writes a `Year` to `array[i, j : j + 12]`."""
    parts = builder.bitcast(first, _DOUBLES.as_pointer())
    for n, part in enumerate(year):
        builder.store(part, builder.gep(parts, [_INDEX(n)]), align=8)
    return year


@_of_all_months(_YEAR)
def months_from(builder: Any, first: list[Any]) -> Any:
    """`months_from(n)` is n, n + 1, and so on."""
    steps = (_DOUBLES([4.0 * n + lane for lane in _LANES]) for n in range(3))
    return _joined(builder, map(builder.fadd, first, steps))


@_of_all_months(types.boolean)
def any_negative(builder: Any, x: list[Any]) -> Any:
    negative = reduce(builder.or_, (builder.fcmp_ordered("<", part, _each(0.0)) for part in x))
    return builder.icmp_unsigned("!=", builder.bitcast(negative, ir.IntType(4)), ir.IntType(4)(0))


@_of_all_months(types.float64)
def total(builder: Any, x: list[Any]) -> Any:
    """Return the sum of the months. They are added in the same order on every machine."""
    sums = reduce(builder.fadd, x)
    a, b, c, d = (builder.extract_element(sums, _INDEX(lane)) for lane in _LANES)
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


@_monthly
def larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_monthly
def smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_monthly
def if_negative(builder: Any, x: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, _each(0.0)), then, otherwise)


@_monthly
def absolute(builder: Any, x: Any) -> Any:
    return _library(builder, "fabs", x)


@_monthly
def floor(builder: Any, x: Any) -> Any:
    return _library(builder, "floor", x)


@_monthly
def two_to_the(builder: Any, power: Any) -> Any:
    """Return 2 to a whole power between −1022 and 1023."""
    bits = builder.bitcast(builder.fadd(power, _each(_WHOLE + 1023)), _BITS)
    return builder.bitcast(builder.shl(bits, _each(52, _BITS)), _DOUBLES)


@_monthly
def binary_exponent(builder: Any, x: Any) -> Any:
    """Return the logarithm to base 2 of positive values, rounded down."""
    biased = builder.lshr(builder.bitcast(x, _BITS), _each(52, _BITS))
    shifted = builder.or_(biased, builder.bitcast(_each(_WHOLE), _BITS))
    return builder.fsub(builder.bitcast(shifted, _DOUBLES), _each(_WHOLE + 1023))
