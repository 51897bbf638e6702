"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ParamSpec, Protocol, TypeVar, cast

import numba
from numba.core import event

from solver.compiling.machine_code import MachineCode
from solver.compiling.shortcuts import EntryCompiler, InnerCompiler, ignore_literals

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned", covariant=True)

# Without the runtime (`_nrt`) a kernel cannot allocate, and counts no references in its loops.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Compiled(Protocol[Parameters, Returned]):
    def __call__(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned: ...

    def py_func(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned: ...


def kernel(function: Callable[Parameters, Returned]) -> Compiled[Parameters, Returned]:
    """Compile a function that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True, pipeline_class=InnerCompiler)


def inlined(function: Callable[Parameters, Returned]) -> Compiled[Parameters, Returned]:
    """Compile a function into its callers, where passing its arguments would cost more than its work."""
    return _compile(function, no_cpython_wrapper=True, pipeline_class=InnerCompiler, forceinline=True)


def entry_point(function: Callable[Parameters, Returned]) -> Compiled[Parameters, Returned]:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    dispatcher: Any = _compile(function, pipeline_class=EntryCompiler)
    dispatcher._cache = MachineCode(function)
    return cast(Compiled[Parameters, Returned], dispatcher)


def _compile(function: Callable[Parameters, Returned], **options: Any) -> Compiled[Parameters, Returned]:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    ignore_literals(dispatcher)
    return cast(Compiled[Parameters, Returned], dispatcher)


def noticing_compilation(notify: Callable[[], None]) -> AbstractContextManager[object]:
    """Call `notify` once, if and when numba finds no machine code to load."""
    watching: AbstractContextManager[object] = event.install_listener("numba:compile", _FirstStart(notify))
    return watching


class _FirstStart(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = cache(notify)

    def on_start(self, event: object) -> None:
        self._notify()

    def on_end(self, event: object) -> None:
        pass
