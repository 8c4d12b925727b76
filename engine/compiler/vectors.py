"""The vector type and its operators."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from engine.compiler.pipeline import FAST_MATH

LANE = ir.IntType(32)


class VectorType(types.Type):
    """`lanes` numbers of one type, held in an LLVM vector."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"{dtype}x{lanes}")


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    """The bare LLVM vector."""

    def __init__(self, manager: Any, vector: VectorType) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


def pick(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    """A shuffle by constant lane numbers."""
    lanes = [LANE(lane) for lane in lanes]
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(LANE, len(lanes)), lanes))


def convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """A number or vector as another type; a number fills every lane of a vector."""
    if not isinstance(wanted, VectorType):
        return context.cast(builder, value, given, wanted)
    target = context.get_value_type(wanted)
    if not isinstance(given, VectorType):
        lane = context.cast(builder, value, given, wanted.dtype)
        one = builder.insert_element(target(ir.Undefined), lane, LANE(0))
        return pick(builder, one, one, [0] * wanted.lanes)
    if given.dtype == wanted.dtype:
        return value
    from_real, to_real = isinstance(given.dtype, types.Float), isinstance(wanted.dtype, types.Float)
    if given.dtype == types.boolean:
        return (builder.uitofp if to_real else builder.zext)(value, target)
    if from_real != to_real:
        return (builder.sitofp if to_real else builder.fptosi)(value, target)
    if wanted.dtype.bitwidth > given.dtype.bitwidth:
        return (builder.fpext if to_real else builder.sext)(value, target)
    return (builder.fptrunc if to_real else builder.trunc)(value, target)


def common(first: Any, second: Any) -> VectorType | None:
    """The vector type in which two operands meet, if either is a vector."""
    if isinstance(second, VectorType):
        first, second = second, first
    if not isinstance(first, VectorType):
        return None
    if isinstance(second, VectorType):
        return first if first == second else None
    loses_fraction = isinstance(second, types.Float) and not isinstance(first.dtype, types.Float)
    return first if isinstance(second, types.Number | types.Boolean) and not loses_fraction else None


def llvm_call(builder: Any, name: str, value: Any, *others: Any) -> Any:
    """Calls an overloaded LLVM intrinsic whose arguments are all of one floating type."""
    lane = getattr(value.type, "element", value.type)
    suffix = (f"v{value.type.count}" if lane is not value.type else "") + lane.intrinsic_name
    kind = ir.FunctionType(value.type, [value.type] * (1 + len(others)))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), [value, *others]
    )


def _is_real(value: Any) -> bool:
    return not isinstance(getattr(value.type, "element", value.type), ir.IntType)


def compare(builder: Any, relation: str, a: Any, b: Any) -> Any:
    """Compares integers or reals, lane by lane."""
    return (builder.fcmp_ordered if _is_real(a) else builder.icmp_signed)(relation, a, b)


def arithmetic(real: str, whole: str) -> Any:
    """An emitter that uses one instruction for reals and another for integers."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, real)(a, b, flags=FAST_MATH) if _is_real(a) else getattr(builder, whole)(a, b)

    return emit


def extreme(relation: str) -> Any:
    """An emitter for min or max, in the form that is one instruction on x86."""
    return lambda builder, a, b: builder.select(compare(builder, relation, a, b), a, b)


def _define(function: Any, emit: Any, lanes: Any = types.Type, gives_mask: bool = False) -> None:
    def typer(first: Any, second: Any) -> Any:
        vector = common(first, second)
        if vector is None or not isinstance(vector.dtype, lanes):
            return None
        return VectorType(types.boolean, vector.lanes) if gives_mask else vector

    def lower(context: Any, builder: Any, called: Any, args: Any) -> Any:
        vector = common(*called.args)
        operands = zip(args, called.args, strict=True)
        return emit(builder, *(convert(context, builder, value, given, vector) for value, given in operands))

    type_callable(function)(lambda _context: typer)
    for operands in ((VectorType, VectorType), *_with_numbers()):
        lower_builtin(function, *operands)(lower)


def _with_numbers() -> list[tuple[Any, Any]]:
    numbers = (types.Number, types.Boolean)
    return [(VectorType, number) for number in numbers] + [(number, VectorType) for number in numbers]


for _name, _real, _whole, _lanes in (
    ("add", "fadd", "add", types.Number),
    ("sub", "fsub", "sub", types.Number),
    ("mul", "fmul", "mul", types.Number),
    ("truediv", "fdiv", "", types.Float),
    ("and", "", "and_", types.Integer | types.Boolean),
    ("or", "", "or_", types.Integer | types.Boolean),
    ("xor", "", "xor", types.Integer | types.Boolean),
    ("lshift", "", "shl", types.Integer),
    ("rshift", "", "ashr", types.Integer),
):
    for _prefix in ("", "i"):
        _define(getattr(operator, f"__{_prefix}{_name}__"), arithmetic(_real, _whole), _lanes)

for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(
        getattr(operator, _name),
        lambda builder, a, b, relation=_relation: compare(builder, relation, a, b),
        gives_mask=True,
    )

_define(min, extreme("<"))
_define(max, extreme(">"))


def _negate(builder: Any, value: Any) -> Any:
    return builder.fneg(value) if _is_real(value) else builder.sub(value.type(None), value)


def _absolute(builder: Any, value: Any) -> Any:
    if _is_real(value):
        return llvm_call(builder, "fabs", value)
    return extreme(">")(builder, value, _negate(builder, value))


for _function, _emit in ((operator.neg, _negate), (abs, _absolute)):
    type_callable(_function)(lambda _context: lambda x: x if isinstance(x, VectorType) else None)
    lower_builtin(_function, VectorType)(
        lambda _context, builder, _called, args, emit=_emit: emit(builder, *args)
    )


@type_callable(operator.getitem)
def _type_lane(_context: Any) -> Any:
    return lambda x, lane: x.dtype if isinstance(x, VectorType) and isinstance(lane, types.Integer) else None


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _lane(_context: Any, builder: Any, _called: Any, args: Any) -> Any:
    return builder.extract_element(*args)


@type_callable(len)
def _type_width(_context: Any) -> Any:
    return lambda x: types.int64 if isinstance(x, VectorType) else None


@lower_builtin(len, VectorType)
def _width(context: Any, _builder: Any, called: Any, _args: Any) -> Any:
    return context.get_constant(types.int64, called.args[0].lanes)
