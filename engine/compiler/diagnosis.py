"""numba's pages of diagnosis, cut to the line at fault and a sentence that its author can act on."""

import re

from engine.api.kernel import Kernel
from engine.errors import KernelError

ALLOCATES = (
    "this line allocates memory, which the audio thread must not do. Declare a State or a Buffer on the "
    "node, or use simd.scratch(), and fill it in a loop."
)
BY_INDEX = "Go through an array sample by sample: `for i in range(io.frames)`, then `io.in_[channel, i]`."

CAUSES = {
    r"NRT required|>>> (zeros|ones|empty|full|array|arange|linspace|copy|concatenate)(_like)?\(": ALLOCATES,
    r"setitem\(read-only": "this array is read-only: a kernel cannot write to inputs, parameters or tables.",
    r"name 'self' is not defined": "a kernel has no self. Ports are on io, knobs on p and states on s.",
    r"Untyped global name '(\w+)'.*'function'": r"a kernel can call '\1' only if that is a @kernel too.",
    r"reflected list.*variable '(\w+)'": r"a kernel cannot use the list '\1'. Make it a tuple.",
    r">>> [gs]etitem\([^,]*array of \w+, float": "an index must be a whole number. Wrap it in int().",
    r">>> clip\(": "np.clip is for arrays. Write min(max(x, low), high).",
    r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'": r"a kernel cannot use \2.\1.",
    r"getiter with parameters .*array|Unknown attribute .* array of": rf"this needs a loop. {BY_INDEX}",
    r">>> (\w+\(.*-D array of.*)": rf"a kernel cannot do \1. {BY_INDEX}",
    r">>> (.*)": r"a kernel cannot do \1.",
}
"""The first pattern that matches gives the sentence."""


def explain(error: Exception, kernel: Kernel) -> KernelError:
    """An error from compiling a kernel, as a fault in that kernel's file."""
    code = kernel.function.__code__
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    mentioned = re.findall(rf"{re.escape(code.co_filename)} \((\d+)\)", text)
    location = getattr(error, "loc", None)
    line = location.line if location and location.filename == code.co_filename else None
    matches = ((re.search(pattern, text), cause) for pattern, cause in CAUSES.items())
    lines = (each.strip() for each in text.splitlines() if each.strip() and not each.startswith("Failed in"))
    cause = next((match.expand(cause) for match, cause in matches if match), None) or next(lines)
    return KernelError(
        cause, file=code.co_filename, line=line or int((mentioned or [code.co_firstlineno])[0])
    )
