"""The few operations that differ by architecture. Portable IR calls them, and a target links them in."""

GET_FLOAT_MODE, SET_FLOAT_MODE = "patcher_get_float_mode", "patcher_set_float_mode"
FLUSHING_BITS, TICKS = "patcher_flushing_bits", "patcher_ticks"

_BODIES = {
    # MXCSR's flush-to-zero and denormals-are-zero bits, and the time-stamp counter.
    "x86_64": (
        """%slot = alloca i32
        call void @llvm.x86.sse.stmxcsr(ptr %slot)
        %word = load i32, ptr %slot
        %mode = zext i32 %word to i64""",
        """%slot = alloca i32
        %word = trunc i64 %mode to i32
        store i32 %word, ptr %slot
        call void @llvm.x86.sse.ldmxcsr(ptr %slot)""",
        0x8040,
        "%ticks = call i64 @llvm.readcyclecounter()",
    ),
    # FPCR's flush-to-zero bit, and the virtual timer: the cycle counter traps outside the kernel.
    # Inline assembly would need an assembler, which llvmlite has only for the machine that it runs on.
    "arm64": (
        "%mode = call i64 @llvm.aarch64.get.fpcr()",
        "call void @llvm.aarch64.set.fpcr(i64 %mode)",
        1 << 24,
        '%ticks = call i64 @llvm.read_volatile_register.i64(metadata !{!"cntvct_el0"})',
    ),
    "other": ("%mode = add i64 0, 0", "", 0, "%ticks = call i64 @llvm.readcyclecounter()"),
}


def write_definitions(architecture: str) -> str:
    """LLVM assembly that defines them for a `Target.architecture`. LLVM declares its own intrinsics."""
    get_mode, set_mode, flushing_bits, ticks = _BODIES[architecture]
    return f"""
        define i64 @{GET_FLOAT_MODE}() alwaysinline {{ {get_mode} ret i64 %mode }}
        define void @{SET_FLOAT_MODE}(i64 %mode) alwaysinline {{ {set_mode} ret void }}
        define i64 @{FLUSHING_BITS}() alwaysinline {{ ret i64 {flushing_bits} }}
        define i64 @{TICKS}() alwaysinline {{ {ticks} ret i64 %ticks }}
    """
