"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, Protocol, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from solver.compiling.shortcuts import EntryCompiler, InnerCompiler, ignore_literals

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned", covariant=True)

# Without the runtime (`_nrt`) a kernel cannot allocate, and counts no references in its loops.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNELS = re.compile(rb"^@(entry_point|inlined|kernel)$", re.MULTILINE)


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
    config: Any = numba.config  # Its attributes are made at run time.
    usual_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return _compile(function, cache=True, pipeline_class=EntryCompiler)
    finally:
        config.CACHE_DIR = usual_folder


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


@cache
def cache_folder() -> Path:
    """A writable folder named after the source, as numba misses edits to a callee in another file."""
    sources = {path: path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))}
    compiled = [
        text for path, text in sources.items() if path.parent.name == "compiling" or _KERNELS.search(text)
    ]
    compiled += [text for path, text in sources.items() if path.name == "layout.py"]
    digest = hashlib.sha256(b"".join(compiled)).hexdigest()[:16]
    root = Path(os.environ.get("COLDROUTE_CACHE_DIR") or platformdirs.user_cache_path("coldroute"))
    folder = root / f"kernels-{digest}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="coldroute-kernels-"))
    return folder
