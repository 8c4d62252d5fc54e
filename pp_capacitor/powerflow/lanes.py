"""A number type for the kernels that holds one value for each of `WIDTH` candidates.

Every candidate of a batch takes the same steps on the same sparsity pattern, so one SIMD instruction can take a step
for all of them. LLVM's own vectoriser gives up on indirectly indexed rows, so this module states the vectors
outright, through numba's extension API. A kernel then reads like scalar code: ``load(v, i) * y + 1.0``.

Arrays of lanes have `WIDTH` as their last axis: ``(n, WIDTH)`` is real, ``(n, 2, WIDTH)`` is complex, and
``(n, 2, 2, WIDTH)`` is a real 2 x 2 block, which acts on a complex number as on a vector. A 1-D array
holds plain numbers that all the candidates share, so one source serves both cases. The functions here exist only
inside compiled code.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_REAL, _COMPLEX, _BLOCK = 1, 2, 4  # the number of parts of each kind of lanes

Lanes: TypeAlias = Any  # exists only in compiled code, where numba gives it a `LanesType` and its operators
Parts: TypeAlias = list[ir.Value]  # a vector for each part
KernelFunction: TypeAlias = Callable[..., Lanes]
Typer: TypeAlias = Callable[..., types.Type | None]  # from the arguments' types to the result's, or None to decline


class LanesType(types.Type):
    """`WIDTH` values, each of one part (real), two (complex) or four (a block, row by row)."""

    def __init__(self, n_parts: int) -> None:
        self.n_parts = n_parts
        super().__init__(f"Lanes{WIDTH}x{n_parts}")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: object, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.n_parts))


def _n_parts(kind: types.Type) -> int:
    if isinstance(kind, LanesType):
        return kind.n_parts
    return _COMPLEX if isinstance(kind, types.Complex) else _REAL


def _n_parts_of_row(array: types.Array) -> int:
    """Each axis between the rows and the lanes doubles the parts."""
    return 2 ** (array.ndim - 2)


def _n_parts_of_arithmetic(a: int, b: int) -> int:
    """A block turns a complex number into another. Otherwise the result is like the larger operand."""
    return _COMPLEX if (a, b) == (_BLOCK, _COMPLEX) else max(a, b)


def _unpack(context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value) -> Parts:
    """Split lanes into their vectors, or spread a plain number over all the lanes."""
    if isinstance(kind, LanesType):
        return [builder.extract_value(value, i) for i in range(kind.n_parts)]
    if isinstance(kind, types.Complex):
        scalars = [builder.extract_value(value, i) for i in range(2)]
    else:
        scalars = [context.cast(builder, value, kind, types.float64)]
    first = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    single = [builder.insert_element(_VECTOR(None), scalar, ir.IntType(32)(0)) for scalar in scalars]
    return [builder.shuffle_vector(vector, vector, first) for vector in single]


def _define(
    name: str | KernelFunction, n_parts: Callable[..., int], emit: Callable[..., Parts], n_args: int = 2
) -> KernelFunction:
    """Teach numba a function, or an operator, whose result is lanes. ``emit`` writes its instructions."""
    is_operator = not isinstance(name, str)
    function = _placeholder(name) if isinstance(name, str) else name

    def result(*kinds: types.Type) -> LanesType | None:
        if is_operator and not any(isinstance(kind, LanesType) for kind in kinds):
            return None  # arithmetic on plain numbers stays numba's own
        return LanesType(n_parts(*map(_n_parts, kinds)))

    # numba reads the number of arguments from the signature.
    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 4: lambda a, b, c, d: result(a, b, c, d)}
    type_callable(function)(lambda context: typers[n_args])

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        arguments = [_unpack(context, builder, kind, value) for kind, value in zip(signature.args, values)]
        return cgutils.pack_array(builder, emit(builder, *arguments))

    if is_operator:
        lower_builtin(function, LanesType, types.Any)(lower)
        lower_builtin(function, types.Number, LanesType)(lower)
    else:
        lower_builtin(function, *[types.Any] * n_args)(lower)
    return function


def _placeholder(name: str) -> KernelFunction:
    def function(*arguments: object) -> NoReturn:
        raise TypeError(f"{name} works only inside a compiled kernel. Unset NUMBA_DISABLE_JIT.")

    function.__name__ = function.__qualname__ = name
    return function


def _padded(a: Parts, b: Parts) -> list[tuple[ir.Value, ir.Value]]:
    n = max(len(a), len(b))
    return list(zip(a + [_VECTOR(None)] * (n - len(a)), b + [_VECTOR(None)] * (n - len(b))))


def _add(builder: ir.IRBuilder, a: Parts, b: Parts) -> Parts:
    return [builder.fadd(x, y) for x, y in _padded(a, b)]


def _subtract(builder: ir.IRBuilder, a: Parts, b: Parts) -> Parts:
    return [builder.fsub(x, y) for x, y in _padded(a, b)]


def _multiply_add(builder: ir.IRBuilder, a: Parts, x: ir.Value, b: Parts) -> Parts:
    """Return a x + b for a real x, in one instruction a part where the processor has one.

    Left to itself, the compiler fuses other pairs in each copy that it makes of a kernel, and a run that compiles then
    differs in its last digits from one that loads the cache.
    """
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
    return [builder.call(fused, [part, x, added]) for part, added in zip(a, b, strict=True)]


def _multiply(builder: ir.IRBuilder, a: Parts, b: Parts) -> Parts:
    if len(a) == _REAL or len(b) == _REAL:
        return [builder.fmul(x, y) for x in a for y in b]
    if len(a) == _BLOCK:
        half = len(b) // 2
        rows = [_multiply_add(builder, b[:half], x, _multiply(builder, [y], b[half:])) for x, y in (a[:2], a[2:])]
        return rows[0] + rows[1]
    by_imaginary = _multiply(builder, a, b[1:])
    return _multiply_add(builder, a, b[0], [builder.fneg(by_imaginary[1]), by_imaginary[0]])


def _conjugate(builder: ir.IRBuilder, a: Parts) -> Parts:
    return [a[0], builder.fneg(a[1])]


def _squared(builder: ir.IRBuilder, a: Parts) -> Parts:
    return _multiply_add(builder, a[:1], a[0], _multiply(builder, a[1:], a[1:]))


def _divide(builder: ir.IRBuilder, a: Parts, b: Parts) -> Parts:
    if len(b) == _REAL:
        return _multiply(builder, a, [builder.fdiv(_VECTOR([1.0] * WIDTH), b[0])])
    if len(b) == _BLOCK:
        b11, b12, b21, b22 = b
        determinant = _subtract(builder, _multiply(builder, [b11], [b22]), _multiply(builder, [b12], [b21]))
        adjugate = [b22, builder.fneg(b12), builder.fneg(b21), b11]
        return _multiply(builder, adjugate, _divide(builder, a, determinant))
    return _divide(builder, _multiply(builder, a, _conjugate(builder, b)), _squared(builder, b))


def _sqrt(builder: ir.IRBuilder, a: Parts) -> Parts:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return [builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), a)]


def _if_above(builder: ir.IRBuilder, a: Parts, b: Parts, then: Parts, otherwise: Parts) -> Parts:
    above = builder.fcmp_ordered(">", a[0], b[0])
    return [builder.select(above, x, y) for x, y in _padded(then, otherwise)]


for _operators, _emit in [
    ((operator.add, operator.iadd), _add),
    ((operator.sub, operator.isub), _subtract),
    ((operator.mul, operator.imul), _multiply),
    ((operator.truediv,), _divide),
]:
    for _operator in _operators:
        _define(_operator, _n_parts_of_arithmetic, _emit)

spread = _define("spread", lambda n: n, lambda builder, a: a, n_args=1)  # a plain number in every lane
real = _define("real", lambda n: _REAL, lambda builder, a: a[:1], n_args=1)
imag = _define("imag", lambda n: _REAL, lambda builder, a: a[1:], n_args=1)
conj = _define("conj", lambda n: _COMPLEX, _conjugate, n_args=1)
abs2 = _define("abs2", lambda n: _REAL, _squared, n_args=1)
sqrt = _define("sqrt", lambda n: _REAL, _sqrt, n_args=1)
phasor = _define("phasor", operator.add, lambda builder, re, im: re + im)  # from two complex rows, a block
maximum = _define("maximum", max, lambda builder, a, b: _if_above(builder, a, b, a, b))
# if_above(a, b, x, y): x where a > b, else y, also for a NaN
if_above = _define("if_above", max, _if_above, n_args=4)

load = _placeholder("load")  # load(array, row)
store = _placeholder("store")  # store(array, row, value)
any_above = _placeholder("any_above")  # any_above(a, b): whether a > b in any lane


@type_callable(load)
def _type_load(context: object) -> Typer:
    return lambda array, row: array.dtype if array.ndim == 1 else LanesType(_n_parts_of_row(array))


@type_callable(store)
def _type_store(context: object) -> Typer:
    return lambda array, row, value: types.none


@type_callable(any_above)
def _type_any_above(context: object) -> Typer:
    return lambda a, b: types.boolean


def _addresses(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> Parts:
    """Point at the row's number, or at each of its vectors."""
    kind, row_kind, *_ = signature.args
    array, row, *_ = values
    data = context.make_array(kind)(context, builder, array).data
    row = context.cast(builder, row, row_kind, types.intp)
    if kind.ndim == 1:
        return [builder.gep(data, [row])]
    n_parts = _n_parts_of_row(kind)
    first = builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [builder.mul(row, row.type(n_parts))])
    return [builder.gep(first, [row.type(i)]) for i in range(n_parts)]


@lower_builtin(load, types.Array, types.Integer)
def _lower_load(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    parts = [builder.load(address, align=8) for address in _addresses(context, builder, signature, values)]
    return parts[0] if signature.args[0].ndim == 1 else cgutils.pack_array(builder, parts)


@lower_builtin(store, types.Array, types.Integer, types.Any)
def _lower_store(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    array_kind, _, kind = signature.args
    _, _, value = values
    parts = [value] if array_kind.ndim == 1 else _unpack(context, builder, kind, value)
    for address, part in zip(_addresses(context, builder, signature, values), parts, strict=True):
        builder.store(part, address, align=8)
    return context.get_dummy_value()


@lower_builtin(any_above, types.Any, types.Any)
def _lower_any_above(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    a, b = (_unpack(context, builder, kind, value)[0] for kind, value in zip(signature.args, values))
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))
