"""From numba's typed SSA form to LLVM's. Each operation is still emitted by numba.

numba gives each variable a stack slot and clears it after its last use, for the sake of reference counts.
Kernels have none, so here a variable is an LLVM value. That leaves far less to write, parse and optimise.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from llvmlite import ir as llvm_ir
from numba.core import cgutils, ir, lowering, types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.callconv import RETCODE_OK
from numba.cpython.builtins import do_minmax

from engine.compiler.convention import InlineConvention, declare
from engine.compiler.inference import is_direct
from engine.compiler.spans import INT


class SsaLowering(lowering.Lower):
    """Lowers a function that still has its phi nodes, and has no `del`, `try` or `yield`."""

    def init(self) -> None:
        self._values: dict[str, Any] = {}
        self._rising_ranges: dict[Any, list[Any]] = {}
        self._emitters: dict[Any, Any] = {}
        self._phis: dict[int, list[tuple[Any, Any]]] = {}

    @functools.cached_property
    def call_conv(self) -> Any:
        return InlineConvention(self.context) if self.fndesc.inline else self.context.call_conv

    def setup_function(self, description: Any) -> None:
        if description.inline:
            declare(self.module, description, self.call_conv).attributes.add("alwaysinline")
        else:
            self.context.declare_function(self.module, description)
        self.function = self.module.globals[description.mangled_name]
        self.builder = llvm_ir.IRBuilder(self.function.append_basic_block("entry"))
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    @property
    def can_fail(self) -> bool:
        """Whether the lowered function can return a status other than success."""
        ends = (block.terminator for block in self.function.blocks)
        return any(isinstance(end, llvm_ir.Ret) and end.return_value is not RETCODE_OK for end in ends)

    def loadvar(self, name: str) -> Any:
        return self._values[name]

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        assert name not in self._values, f"{name} is assigned twice"
        self._values[name] = value

    def lower_function_body(self) -> Any:
        entry = self.builder.basic_block
        for label, block in self.blocks.items():
            self.blkmap[label] = self.function.append_basic_block(f"B{label}")
            self.builder.position_at_end(self.blkmap[label])
            self._phis[label] = [self._open_phi(each) for each in block.body if _is_phi(each)]
        self.pre_lower()
        # In this order, a value is made before any use of it but a phi node's.
        for label in compute_cfg_from_blocks(self.func_ir.blocks).topo_order():
            self.builder.position_at_end(self.blkmap[label])
            for statement in self.blocks[label].body:
                self.loc = statement.loc
                if statement.is_terminator:
                    self._leave_block(label, statement)
                elif not _is_phi(statement):
                    self.lower_inst(statement)
        return entry

    def _open_phi(self, statement: Any) -> tuple[Any, Any]:
        name = statement.target.name
        self._values[name] = self.builder.phi(self.context.get_value_type(self.typeof(name)))
        return self._values[name], statement

    def _leave_block(self, label: int, terminator: Any) -> None:
        incoming = []
        for target in terminator.get_targets():
            for phi, statement in self._phis[target]:
                source = statement.value.incoming_values[statement.value.incoming_blocks.index(label)]
                kind = self.typeof(statement.target.name)
                incoming.append(
                    (phi, phi.type(None) if source is ir.UNDEFINED else self._cast_var(source, kind))
                )
        self.lower_inst(terminator)
        if any(self.blkmap[target].is_terminated for target in terminator.get_targets()):
            self.builder.block.terminator.set_metadata("llvm.loop", _forbid_runtime_unrolling(self.module))
        for phi, value in incoming:
            phi.add_incoming(value, self.builder.block)

    def lower_inst(self, statement: Any) -> None:
        if isinstance(statement, ir.Assign):
            name = statement.target.name
            self.storevar(self.lower_assign(self.typeof(name), statement), name)
        else:
            super().lower_inst(statement)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op in ("pair_first", "pair_second"):
            pair, place = expression.value.name, int(expression.op == "pair_second")
            kind = (self.typeof(pair).first_type, self.typeof(pair).second_type)[place]
            return self._cast(self.builder.extract_value(self.loadvar(pair), place), kind, result)
        if expression.op == "static_getitem" and (signature := self.fndesc.calltypes.get(expression)):
            return self.lower_getitem(result, expression, expression.value, expression.index_var, signature)
        if expression.op == "getiter" and (
            bounds := self._rising_ranges.get(self.loadvar(expression.value.name))
        ):
            return self._start_range(result, *bounds)
        return super().lower_expr(result, expression)

    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        signature = self.fndesc.calltypes[expression]
        value = self._operate(operation, signature, [expression.lhs, expression.rhs])
        return self._cast(value, signature.return_type, result)

    def lower_getitem(self, result: Any, _expression: Any, owner: Any, index: Any, signature: Any) -> Any:
        value = self._operate(operator.getitem, signature, [owner, index])
        return self._cast(value, signature.return_type, result)

    def lower_setitem(self, owner: Any, index: Any, value: Any, signature: Any) -> None:
        self._operate(operator.setitem, signature, [owner, index, value])

    def lower_call(self, result: Any, expression: Any) -> Any:
        function, signature = self.typeof(expression.func.name), self.fndesc.calltypes[expression]
        is_range = result == types.range_state64_type and getattr(function, "typing_key", None) is range
        if not (is_range or is_direct(function, signature.args)):
            return super().lower_call(result, expression)
        values = self.fold_call_args(function, signature, expression.args, expression.vararg, expression.kws)
        if is_range:
            return self._make_range(result, values)
        if function.typing_key is int:
            value = self._cast(values[0], signature.args[0], signature.return_type)
        else:
            relation = operator.lt if function.typing_key is min else operator.gt
            value = do_minmax(self.context, self.builder, signature.args, values, relation)
        return self._cast(value, signature.return_type, result)

    def _make_range(self, result: Any, given: list[Any]) -> Any:
        bounds = [INT(0), *given, INT(1)] if len(given) == 1 else [*given, INT(1)][:3]
        value = cgutils.make_anonymous_struct(self.builder, bounds, self.context.get_value_type(result))
        if isinstance(bounds[2], llvm_ir.Constant) and bounds[2].constant > 0:
            self._rising_ranges[value] = bounds
        return value

    def _start_range(self, result: Any, start: Any, stop: Any, step: Any) -> Any:
        """numba's iterator, without its test for a step of zero, by which every caller could fail too."""
        builder = self.builder
        length = builder.sub(stop, start)
        is_uneven = builder.icmp_signed(">", builder.srem(length, step), INT(0))
        steps = builder.add(builder.sdiv(length, step), builder.zext(is_uneven, INT))
        count = builder.select(builder.icmp_signed(">", length, INT(0)), steps, INT(0))
        place, left = (cgutils.alloca_once_value(builder, each) for each in (start, count))
        return cgutils.make_anonymous_struct(
            builder, [place, stop, step, left], self.context.get_value_type(result)
        )

    def _operate(self, operation: Any, signature: Any, operands: Sequence[Any]) -> Any:
        values = [self._cast_var(*each) for each in zip(operands, signature.args, strict=True)]
        if (key := (operation, signature.args)) not in self._emitters:
            typing = self.context.typing_context
            function = typing.resolve_value_type(operation)
            called = typing.resolve_function_type(function, signature.args, {})
            self._emitters[key] = self.context.get_function(function, called)
        return self._emitters[key](self.builder, values)

    def _cast(self, value: Any, given: Any, wanted: Any) -> Any:
        return self.context.cast(self.builder, value, given, wanted)


def _forbid_runtime_unrolling(module: Any) -> Any:
    """Metadata for a loop's back edge. Our loops are vectors already: copies only take time to compile."""
    hint = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    # LLVM wants a loop's metadata to begin with itself.
    loop = llvm_ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = loop, hint
    return loop


def _is_phi(statement: Any) -> bool:
    return (
        isinstance(statement, ir.Assign)
        and isinstance(statement.value, ir.Expr)
        and statement.value.op == "phi"
    )
