"""Telling whether a problem or an algorithm is the one that a folder was started with.

An identity is a digest of an object's data and of its code. It is the same in every process, which a pickle is not.
"""

import dis
import hashlib
import random
import sys
import types
from collections.abc import Iterator, Set
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.base import Metaheuristic
from ..algorithms.problem import OwnProblem

# Their code counts by its name alone, so that a folder outlives an upgrade. Each run records the versions that matter.
_LIBRARIES = {"pp_capacitor", "pymoo", "numpy", "scipy", "pandas", "pandapower", "numba", *sys.stdlib_module_names}


def identity(value: object) -> str:
    """Return a digest that changes with anything that could change a run."""
    return _Digests().of(value)[:16]


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _installed_version(module: str | None) -> str | None:
    """Return the version of an installed package, or None for the user's own script or files."""
    package = sys.modules.get(_package(module))
    folders = Path(getattr(package, "__file__", None) or "").parts
    if "site-packages" in folders or "dist-packages" in folders:
        return str(getattr(package, "__version__", ""))
    return None


def _global_names(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _global_names(constant)


def _code_parts(code: types.CodeType) -> list[Any]:
    """Return what the code does, without its comments, its docstring or its place in the file."""
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval)
        for step in dis.get_instructions(code)
    ]
    return [steps, code.co_varnames, code.co_exceptiontable]


def _function_parts(function: types.FunctionType) -> list[Any]:
    enclosed = []
    for cell in function.__closure__ or ():
        try:
            enclosed.append(cell.cell_contents)
        except ValueError:  # a variable that was never set
            enclosed.append(None)
    if _package(function.__module__) in _LIBRARIES:
        return [_package(function.__module__), function.__qualname__, enclosed]
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), enclosed]
    # The globals of an installed package would lead through all of it, and its caches. Its version stands for them.
    if (version := _installed_version(function.__module__)) is not None:
        return [*parts, version]
    return [*parts, {name: function.__globals__.get(name) for name in _global_names(function.__code__)}]


def _members(owner: type | types.ModuleType) -> dict[str, Any]:
    """Return what a class or a module defines, without Python's own bookkeeping."""
    return {
        name: member
        for name, member in vars(owner).items()
        if isinstance(member, types.FunctionType) or not name.startswith(("__", "_abc_"))
    }


def _class_parts(kind: type) -> list[Any]:
    if _package(kind.__module__) in _LIBRARIES:
        return [_package(kind.__module__), kind.__qualname__]
    return [kind.__bases__, _members(kind)]


def _module_parts(module: types.ModuleType) -> list[Any]:
    if _package(module.__name__) in _LIBRARIES:
        return [module.__name__]
    version = _installed_version(module.__name__)
    return [_members(module)] if version is None else [module.__name__, version]


def _own_parts(value: OwnProblem | Metaheuristic) -> list[Any]:
    """Describe one of this package's objects by what it was given, and not by how this version stores that."""
    attributes = {name: item for name, item in vars(value).items() if item is not None and name != "cache"}
    if _package(type(value).__module__) in _LIBRARIES:  # a user's subclass may keep its settings private
        # Two underscores mark the object that one of pymoo's wrappers holds.
        attributes = {name: item for name, item in attributes.items() if name[0] != "_" or name == "__object__"}
    if isinstance(value, Metaheuristic):
        return [type(value), attributes]
    return [type(value), {name: attributes[name] for name in attributes.keys() - value._compiled}, value._inputs()]


def _pickled_parts(value: Any) -> list[Any]:
    """Return what pickle would keep of any other object."""
    try:
        parts = value.__reduce_ex__(4)
    except Exception:  # a lock or an open file may raise anything, and holds no setting
        return [type(value)]
    if isinstance(parts, str):  # it goes by its name
        return [type(value), parts, getattr(value, "__wrapped__", None)]
    parts = [list(part) if isinstance(part, Iterator) else part for part in parts]
    if hasattr(value, "pareto_front"):  # a pymoo problem caches that, once it has been asked
        parts = [{k: v for k, v in part.items() if k != "cache"} if isinstance(part, dict) else part for part in parts]
    return parts


def _parts(value: Any) -> list[Any]:
    """Take an object apart, one level."""
    match value:
        case np.ndarray() if not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes(), getattr(value, "mask", None)]
        case np.ndarray():
            return value.tolist() if value.ndim else [value.item()]
        case pd.DataFrame():
            return [value.index, [(name, column.to_numpy()) for name, column in value.items()]]
        case pd.Series():
            return [value.index, value.to_numpy()]
        case pd.DatetimeIndex():
            return [str(value.tz), value.as_unit("ns").asi8]
        case pd.Index():
            return [value.to_numpy()]
        case np.random.Generator() | np.random.RandomState() | random.Random():
            return ["noise"]  # the same noise, however far it has been drawn
        case types.CodeType():
            return _code_parts(value)
        case types.FunctionType():
            return _function_parts(value)
        case types.MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget]
        case type():
            return _class_parts(value)
        case types.ModuleType():
            return _module_parts(value)
        case OwnProblem() | Metaheuristic():
            return _own_parts(value)
    if _package(type(value).__module__) == "numba" and hasattr(value, "py_func"):
        return [value.py_func]
    return _pickled_parts(value)


class _Digests:
    """Digests of objects that may share their parts, or hold each other."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, str]] = {}  # with the object, so that no other gets its id

    def of(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            text = " ".join(self._of_parts(value))
            self._seen[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(value)][1]

    def _of_parts(self, value: Any) -> list[str]:
        if type(value) in (list, tuple):
            return [self.of(item) for item in value]
        if isinstance(value, Set):
            return ["set", *sorted(_Digests().of(item) for item in value)]
        if type(value) in (dict, types.MappingProxyType):
            keys = sorted(((self.of(key), key) for key in value), key=lambda pair: pair[0])
            return [f"{digest}: {self.of(value[key])}" for digest, key in keys]
        return [self.of(part) for part in _parts(value)]
