"""Work that numba would do, and that the kernels do not need.

These shortcuts and `machine_code` use numba's private names, which any of its releases may change. So
`pyproject.toml` admits only the series of numba that the tests have passed on.
"""

from typing import Any, ClassVar

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InnerLibrary(JITCodeLibrary):
    """numba optimises every function together with all that it calls, and makes machine code of the whole.

    Down a deep chain of kernels, that repeats most of the work at every level. Entry points do it once.
    """

    def _optimize_final_module(self: Any) -> None:
        pass

    def _finalize_final_module(self: Any) -> None:
        # numba still writes the address of each function's environment into a variable that it expects.
        variables = (str(each) for each in self._final_module.global_variables if "NumbaEnv" in each.name)
        self._codegen._add_module(llvm.parse_assembly("\n".join(variables)))
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):
    """Kernels count no references, and their loops are too short to gain from vectors or unrolling."""

    def _optimize_final_module(self: Any) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _Compiler(Compiler):
    library: ClassVar[Any]

    def __init__(self: Any, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        start: Any = super().__init__
        library = self.library(target_context.codegen(), "kernel")
        library.enable_object_caching()
        start(typing_context, target_context, library, *others)


class InnerCompiler(_Compiler):
    library = _InnerLibrary


class EntryCompiler(_Compiler):
    library = _EntryLibrary


def ignore_literals(dispatcher: Any) -> None:
    """numba compiles a function, and all that it calls, again for each constant that it is passed."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, names: template_for([*map(types.unliteral, args)], names)
