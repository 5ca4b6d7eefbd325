"""The type `Year`, with which compiled code works on twelve monthly values at once.

The processor can work on four values with one instruction. Left to itself, the compiler uses that
only in long loops, and most loans are valued over just twelve months. So the kernels ask for it
explicitly: `a * b` on two `Year`s multiplies month by month, and a plain number counts for every
month.

A `Year` is held as three parts, each a vector of four months, or lanes. Python cannot call the
functions here. Each one builds the few LLVM instructions that Numba puts in place of a call. A
kernel therefore leaves out the `builder` argument, and the docstrings describe the call as a kernel
makes it.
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
"""Twelve monthly values. Only compiled code can hold one."""
Function = Callable[..., Any]

_LANES = range(4)
_DOUBLES, _BITS, _PLACES = (
    ir.VectorType(kind, 4) for kind in (ir.DoubleType(), ir.IntType(64), ir.IntType(32))
)
_PARTS, _INDEX = ir.ArrayType(_DOUBLES, 3), ir.IntType(32)
_WHOLE = 2.0**52
"""Adding this to a small whole number leaves that number in the lowest bits of a double."""


class _YearType(types.Type):  # type: ignore[misc]
    """The type by which Numba knows a `Year`."""


_YEAR = _YearType("Year")
register_model(_YearType)(lambda known, kind: models.PrimitiveModel(known, kind, _PARTS))


def _in_every_lane(value: float, kind: Any = _DOUBLES) -> Any:
    """Return an LLVM vector constant that holds the same number four times."""
    return kind([value] * 4)


def _parts(context: Any, builder: Any, value: Any, kind: Any) -> list[Any]:
    """Split twelve monthly values into three LLVM vectors of four, or repeat a plain number to fill
    three such vectors.
    """
    if kind == _YEAR:
        return [builder.extract_value(value, n) for n in range(3)]
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, _INDEX(0))
    return [builder.shuffle_vector(first, first, _in_every_lane(0, _PLACES))] * 3


def _joined(builder: Any, parts: Iterable[Any]) -> Any:
    """Pack three LLVM vectors of four months each into one value that holds twelve months."""
    return cgutils.pack_array(builder, list(parts), _DOUBLES)


def _declared(result: Any, lower: Function) -> Function:
    """Register a generator of LLVM instructions with Numba, as a function that only compiled code
    can call.

    The function takes up to three arguments. `result` is its Numba type of result, and `lower`
    builds its instructions. The function that is returned raises an error if Python calls it.
    """

    def function(*_: Any) -> Any:
        raise TypeError("Only compiled code can work on a Year.")

    type_callable(function)(lambda _: lambda a, b=None, c=None: result)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _on_each_part(build: Function, context: Any, builder: Any, called: Any, values: Any) -> Any:
    """Emit the LLVM code for an element-wise operation on twelve monthly values, by emitting it for
    four months at a time and joining the results.

    `build` emits the operation for one vector of four months from each argument.
    """
    given = (_parts(context, builder, *pair) for pair in zip(values, called.args, strict=True))
    return _joined(builder, map(partial(build, builder), *given))


def _monthly(build: Function) -> Function:
    """Turn a generator of LLVM code for four values into a function that compiled code can apply
    element-wise to twelve monthly values.

    `build` is given one vector of four months from each argument.
    """
    return _declared(_YEAR, partial(_on_each_part, build))


def _of_all_months(result: Any) -> Callable[[Function], Function]:
    """Return a decorator that turns a generator of LLVM code into a compiled function of all twelve
    monthly values together, such as their sum.

    The decorated function is given the value's three vectors, and returns the Numba type `result`.
    """

    def lower(build: Function, context: Any, builder: Any, called: Any, values: Any) -> Any:
        return build(builder, _parts(context, builder, values[0], called.args[0]))

    return lambda build: _declared(result, partial(lower, build))


def _on_array(build: Function) -> Function:
    """Turn a generator of LLVM code into a compiled function that reads or writes twelve monthly
    values in an array, starting from given indices.

    A kernel passes an array and a tuple of indices, and `build` is given that element's address.
    """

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
    """Make an arithmetic operator, such as +, work element-wise on vectors of twelve monthly values
    in compiled code.

    Either operand may be a plain number. `instruction` is the operator's name in LLVM.
    """

    def build(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=("contract",))

    type_callable(symbol)(lambda _: lambda a, b: _YEAR if _YEAR in (a, b) else None)
    for kinds in ((_YearType, _YearType), (_YearType, types.Number), (types.Number, _YearType)):
        lower_builtin(symbol, *kinds)(partial(_on_each_part, build))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _call_llvm(builder: Any, name: str, x: Any) -> Any:
    """Emit a call to one of LLVM's built-in functions, such as `floor`, on four months' values."""
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v4f64")
    return builder.call(function, [x])


@_on_array
def year_from(builder: Any, first: Any) -> Any:
    """Read twelve consecutive elements of an array as one vector of monthly values.

    `year_from(array, (i, j))` is `array[i, j : j + 12]`. Nothing checks the array's bounds.
    """
    parts = builder.bitcast(first, _DOUBLES.as_pointer())
    return [builder.load(builder.gep(parts, [_INDEX(n)]), align=8) for n in range(3)]


@_on_array
def picked_from(builder: Any, first: Any, places: list[Any]) -> Any:
    """Read twelve elements of an array, each at its own offset, as one vector of monthly values.

    `picked_from(array, at, places)` is the twelve elements that lie `places` after `array[at]`.
    """
    for part in places:
        found, whole = _DOUBLES(ir.Undefined), builder.fptosi(part, _PLACES)
        for lane in map(_INDEX, _LANES):
            place = builder.zext(builder.extract_element(whole, lane), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(first, [place])), lane)
        yield found


@_on_array
def set_year(builder: Any, first: Any, year: list[Any]) -> Any:
    """Write a vector of twelve monthly values to twelve consecutive elements of an array.

    `set_year(array, (i, j), year)` writes to `array[i, j : j + 12]`.
    """
    parts = builder.bitcast(first, _DOUBLES.as_pointer())
    for n, part in enumerate(year):
        builder.store(part, builder.gep(parts, [_INDEX(n)]), align=8)
    return year


@_of_all_months(_YEAR)
def months_from(builder: Any, first: list[Any]) -> Any:
    """Return a vector of twelve consecutive month numbers: n, n + 1, and so on to n + 11."""
    steps = (_DOUBLES([4.0 * n + lane for lane in _LANES]) for n in range(3))
    return _joined(builder, map(builder.fadd, first, steps))


@_of_all_months(types.boolean)
def any_negative(builder: Any, x: list[Any]) -> Any:
    """Return whether any of twelve monthly values is below zero."""
    negative = reduce(
        builder.or_, (builder.fcmp_ordered("<", part, _in_every_lane(0.0)) for part in x)
    )
    return builder.icmp_unsigned("!=", builder.bitcast(negative, ir.IntType(4)), ir.IntType(4)(0))


@_of_all_months(types.float64)
def total(builder: Any, x: list[Any]) -> Any:
    """Return the sum of twelve monthly values, added in the same order on every machine."""
    sums = reduce(builder.fadd, x)
    a, b, c, d = (builder.extract_element(sums, _INDEX(lane)) for lane in _LANES)
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


@_monthly
def larger(builder: Any, a: Any, b: Any) -> Any:
    """Return the element-wise maximum of two vectors of twelve monthly values."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_monthly
def smaller(builder: Any, a: Any, b: Any) -> Any:
    """Return the element-wise minimum of two vectors of twelve monthly values."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_monthly
def if_negative(builder: Any, x: Any, then: Any, otherwise: Any) -> Any:
    """Choose between two values for each of twelve months, as `np.where(x < 0, then, otherwise)`
    does.
    """
    return builder.select(builder.fcmp_ordered("<", x, _in_every_lane(0.0)), then, otherwise)


@_monthly
def absolute(builder: Any, x: Any) -> Any:
    """Return the absolute value of each of twelve monthly values."""
    return _call_llvm(builder, "fabs", x)


@_monthly
def floor(builder: Any, x: Any) -> Any:
    """Round each of twelve monthly values down to a whole number."""
    return _call_llvm(builder, "floor", x)


@_monthly
def two_to_the(builder: Any, power: Any) -> Any:
    """Return 2 raised to each of twelve powers, which must be whole numbers from −1022 to 1023."""
    bits = builder.bitcast(builder.fadd(power, _in_every_lane(_WHOLE + 1023)), _BITS)
    return builder.bitcast(builder.shl(bits, _in_every_lane(52, _BITS)), _DOUBLES)


@_monthly
def binary_exponent(builder: Any, x: Any) -> Any:
    """Return the logarithm to base 2, rounded down, of each of twelve positive monthly values."""
    biased = builder.lshr(builder.bitcast(x, _BITS), _in_every_lane(52, _BITS))
    shifted = builder.or_(biased, builder.bitcast(_in_every_lane(_WHOLE), _BITS))
    return builder.fsub(builder.bitcast(shifted, _DOUBLES), _in_every_lane(_WHOLE + 1023))
