"""The kernels that a wheel can carry: the processors that they are made for, and which suit this one."""

import re

from engine.compiler.target import Target

_X86_LEVELS = {
    "x86-64-v2": "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}
"""What each level of the x86-64 psABI adds to the one before, as LLVM names it."""


def list_common_targets(host: Target) -> list[Target]:
    """The targets that between them cover the processors of a system, the fastest last."""
    # On macOS the triple holds the system's version, which would tie the code to that one.
    triple = re.sub(r"darwin[\d.]*$", "macosx11.0.0", host.triple)
    if host.architecture == "x86_64":
        return [Target(triple, level) for level in _X86_LEVELS]
    return [Target(triple, "apple-m1" if host.system == "macos" else "generic")]


def choose_common_target(host: Target) -> Target | None:
    """The fastest of those that a processor can run, if any."""
    features, chosen = set(host.features.split(",")), None
    for target in list_common_targets(host):
        if not {f"+{each}" for each in _X86_LEVELS.get(target.cpu, "").split()} <= features:
            break
        chosen = target
    return chosen
