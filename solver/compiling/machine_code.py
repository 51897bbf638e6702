"""Where compiled kernels are kept: by their source and processor, wherever the package is installed."""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

_KERNELS = re.compile(rb"^@(entry_point|inlined|kernel)$", re.MULTILINE)
_IMPORTS = re.compile(rb"^ *(?:from|import) (solver[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


class MachineCode(NullCache):
    """In place of numba's own cache, which is keyed by path and ignores a folder that it cannot write to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        for folder in cache_folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                parts = pickle.loads((folder / self._file_name(sig, target_context.codegen())).read_bytes())
                return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = cache_folders()[-1] / self._file_name(sig, cres.codegen)
        draft = path.with_suffix(f".{os.urandom(8).hex()}")
        # With nowhere to write, or a full disk, the solver still runs.
        with suppress(OSError):
            try:
                draft.write_bytes(serialize.dumps(cres._reduce()))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = numba.__version__, llvmlite.__version__, np.__version__, sys.implementation.cache_tag
        key = (str(signature), codegen.magic_tuple(), *versions)
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


@cache
def cache_folders() -> list[Path]:
    """All are read, and the last is written: a spare one, where the usual one is read-only."""
    root = Path(os.environ.get("COLDROUTE_CACHE_DIR") or platformdirs.user_cache_path("coldroute"))
    usual = root / f"kernels-{source_digest(Path(__file__).parents[1])}"
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
        return [usual]
    with suppress(OSError):
        spare = _private_folder() / usual.name
        spare.mkdir(exist_ok=True)
        return [usual, spare]
    return [usual]


def _private_folder() -> Path:
    """What is loaded from it is run, so no other user may have been able to write there."""
    if sys.platform != "win32":
        folder = Path(tempfile.gettempdir(), f"coldroute-cache-{os.geteuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        if (status := folder.lstat()).st_uid == os.geteuid() and not status.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="coldroute-cache-"))


def source_digest(package: Path) -> str:
    """Hashes the modules that have kernels, and all that those import, however indirectly.

    An entry point's machine code holds every kernel that it calls, and the value of every constant they read.
    """
    sources = {_module_name(path, package): path.read_bytes() for path in package.rglob("*.py")}
    waiting, reached = [name for name, text in sources.items() if _KERNELS.search(text)], set[bytes]()
    while waiting:
        if (name := waiting.pop()) in sources and name not in reached:
            reached.add(name)
            for module, members in _IMPORTS.findall(sources[name]):
                waiting += [module, *(module + b"." + member for member in re.findall(rb"\w+", members))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(reached))).hexdigest()[:16]


def _module_name(path: Path, package: Path) -> bytes:
    parts = path.relative_to(package.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__").encode()
