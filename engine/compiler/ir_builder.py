"""Writes IR that reaches into the runtime's records and ports, with no need of numba."""

from typing import Any

from llvmlite import ir

from engine.api.sizes import LANES, ROW
from engine.runtime.edges import FLOAT
from engine.runtime.fields import Layout, offset_of

BYTE, LANE, INT, POINTER = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.PointerType()
SAMPLE, REAL = ir.FloatType(), ir.DoubleType()


class Builder(ir.IRBuilder):
    """Reaches into records and rows."""

    def offset(self, base: Any, size: int) -> Any:
        return self.gep(base, [INT(size)], inbounds=True, source_etype=BYTE)

    def read(self, record: Any, layout: Layout, field: str, kind: Any = POINTER, index: int = 0) -> Any:
        return self.load(self.offset(record, index * layout.itemsize + offset_of(layout, field)), typ=kind)

    def sample(self, port: Any, row: int, frame: Any = INT(0)) -> Any:  # noqa: B008
        return self.gep(self.offset(port, FLOAT * ROW * row), [frame], inbounds=True, source_etype=SAMPLE)

    def reserve(self, size: int) -> Any:
        """Untyped memory on the stack."""
        memory = self.alloca(ir.ArrayType(BYTE, size))
        memory.align, memory.type = FLOAT * LANES, POINTER
        return memory

    def clear(self, memory: Any, size: Any) -> None:
        memset = self.module.declare_intrinsic("llvm.memset", [POINTER, INT])
        self.call(memset, [memory, BYTE(0), size, ir.IntType(1)(0)])
