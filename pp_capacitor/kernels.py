"""Compiling the numba kernels, with a disk cache that never runs old code and is never needed.

numba stamps a cached kernel with its own file alone, though it holds the code of all that it calls, and pip leaves
the cache behind on an upgrade. So here a kernel's cache is named after every file of the package that it could reach.
"""

import ast
import functools
import hashlib
import importlib.util
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

_PACKAGE_FOLDER = Path(__file__).parent


class _OptionalCache(FunctionCache):
    """A full disk costs the next run its compile time, and this run nothing."""

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., object]) -> Dispatcher:
    """Compile a function on its first call, and keep the result on disk where that is possible.

    One that Python calls must not return a named tuple; give it one to fill. numba runs Python code to build it, and a
    Ctrl-C that lands there can crash the interpreter.
    """
    # nogil lets plain threads share a batch; the numpy error model turns a division by zero into a NaN.
    compiled = njit(nogil=True, error_model="numpy")(function)
    # numba raises RuntimeError where it finds no folder to write to.
    with suppress(OSError, RuntimeError):
        function.__qualname__ += f"_{_stamp(function.__module__)}"  # numba names the cache files after it
        compiled._cache = _OptionalCache(function)
    return compiled


@functools.cache
def _stamp(module: str) -> str:
    """Hash a module's source, and that of every module of the package that it imports, directly or not."""
    reached = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256()
    for name in sorted(reached):
        digest.update(_file(name).read_bytes())
    return digest.hexdigest()[:12]


def _file(module: str) -> Path:
    return _PACKAGE_FOLDER.parent.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _imports(module: str) -> list[str]:
    """List the modules of the package that one imports at its top level."""
    names = []
    for statement in ast.parse(_file(module).read_bytes()).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            origin = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            names += [origin, *(f"{origin}.{alias.name}" for alias in statement.names)]
    return [name for name in names if name.startswith(f"{__package__}.") and _file(name).is_file()]
