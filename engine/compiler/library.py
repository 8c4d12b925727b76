"""The LLVM module of one function, and the linking of all that it calls."""

from collections.abc import Iterable
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen


class UnlinkedLibrary(codegen.JITCodeLibrary):
    """Only notes what it calls. numba would link, optimise and emit a helper once for each caller above."""

    def finalize(self) -> None:
        self._finalized = True

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _get_module_for_linking(self) -> Any:
        """Asked for only when one of numba's own functions calls a kernel, as a closure may."""
        module = link(llvm.parse_assembly(""), [self])
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


def link(module: Any, libraries: Iterable[Any]) -> Any:
    """Adds to a module the libraries and all that they call, each once."""
    found = list(dict.fromkeys(libraries))
    for library in found:
        if isinstance(library, UnlinkedLibrary):
            module.link_in(library._final_module, preserve=True)
            found += [each for each in dict.fromkeys(library._linking_libraries) if each not in found]
    # Of numba's own libraries, only what is already called for is taken, so they come last.
    for library in found:
        if not isinstance(library, UnlinkedLibrary):
            module.link_in(library._get_module_for_linking(), preserve=True)
    return module
