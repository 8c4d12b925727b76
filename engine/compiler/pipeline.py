"""Compiles one function for one set of argument types.

numba's pipeline has some 25 passes, most of which rewrite what kernels seldom hold, and it analyses the
function anew after each. The short pipeline runs only those that decide types and code. Whatever it cannot
compile goes to numba's, which either can or words the error.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

from numba.core import (
    analysis,
    bytecode,
    compiler,
    cpu_options,
    errors,
    funcdesc,
    interpreter,
    ir_utils,
    ssa,
    targetconfig,
    transforms,
    types,
)
from numba.core.registry import cpu_target
from numba.core.rewrites.static_getitem import RewriteConstGetitems

from engine.api.kernel import Kernel
from engine.compiler.bounds import checking
from engine.compiler.convention import Lowered
from engine.compiler.diagnosis import explain
from engine.compiler.inference import infer_types, typing_context
from engine.compiler.library import UnlinkedLibrary
from engine.compiler.lowering import SsaLowering
from engine.errors import KernelError

# No `nnan` or `ninf`, which would optimise the NaN guard away; no `reassoc`, so that exact stays exact.
FAST_MATH = ("contract", "nsz")

_serial_numbers = itertools.count()


def lower(kernel: Kernel, given: tuple[Any, ...]) -> Lowered:
    """Raises KernelError if the code is wrong."""
    try:
        lowered = run_short_pipeline(kernel, given)
    except (KernelError, RecursionError):
        raise
    except Exception:
        lowered = None
    lowered = lowered or run_full_pipeline(kernel, given)
    if not kernel.inline:
        lowered.library.get_function(lowered.description.llvm_func_name).add_function_attribute("noinline")
    return lowered


def run_short_pipeline(kernel: Kernel, given: tuple[Any, ...]) -> Lowered:
    """Raises any exception on what it cannot compile."""
    flags = _make_flags(checking.get(), kernel.inline)
    with targetconfig.ConfigStack().enter(flags):
        # Only these kinds of argument can decide a branch before the types are known.
        deciding = tuple(
            each if isinstance(each, types.NoneType | types.BaseTuple | types.Array) else types.int64
            for each in given
        )
        function_ir = _translate(kernel.function, deciding)
        variables, result, calls = infer_types(function_ir, given)
        context = compiler._make_subtarget(cpu_target.target_context, flags)
        context.typing_context = typing_context()
        description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            *(function_ir, variables, result, calls),
            mangler=context.mangler,
            inline=kernel.inline,
            noalias=False,
            abi_tags=[f"v{next(_serial_numbers)}"],
        )
        library = _new_library(kernel)
        lowering = SsaLowering(context, library, description, function_ir)
        with context.push_code_library(library):
            lowering.lower()
    return Lowered(library, description, lowering.call_conv, lowering.can_fail)


def run_full_pipeline(kernel: Kernel, given: tuple[Any, ...]) -> Lowered:
    """Raises KernelError if the code is wrong."""
    contexts, library = (cpu_target.typing_context, cpu_target.target_context), _new_library(kernel)
    flags = _make_flags(checking.get(), kernel.inline).copy()
    try:
        result = compiler.compile_extra(*contexts, kernel.function, given, None, flags, {}, library=library)
    except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
        raise explain(error, kernel) from error
    return Lowered(library, result.fndesc, cpu_target.target_context.call_conv)


@functools.cache
def _translate(function: Callable[..., Any], given: tuple[Any, ...]) -> Any:
    """numba's IR in SSA form. Nothing changes it later, so it serves every set of argument types."""
    identity = bytecode.FunctionIdentity.from_function(function)
    if identity.is_generator or function.__code__.co_exceptiontable:
        raise NotImplementedError
    function_ir = interpreter.Interpreter(identity).interpret(bytecode.ByteCode(identity))
    function_ir.blocks = transforms.canonicalize_cfg(function_ir.blocks)
    analysis.rewrite_semantic_constants(function_ir, given)
    analysis.dead_branch_prune(function_ir, given)
    rewrite = RewriteConstGetitems()
    for label, block in function_ir.blocks.items():
        if rewrite.match(function_ir, block, None, None):
            function_ir.blocks[label] = rewrite.apply()
    function_ir = ssa.reconstruct_ssa(function_ir)
    function_ir._definitions = ir_utils.build_definitions(function_ir.blocks)
    analysis.dead_branch_prune(function_ir, given)
    return function_ir


@functools.cache
def _make_flags(checks_bounds: bool, inline: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.fastmath = cpu_options.FastMathOptions(set(FAST_MATH))
    flags.boundscheck = checks_bounds
    flags.forceinline = inline
    return flags


def _new_library(kernel: Kernel) -> UnlinkedLibrary:
    return UnlinkedLibrary(cpu_target.target_context.codegen(), kernel.function.__qualname__)
