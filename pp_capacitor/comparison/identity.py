"""Telling whether a problem or an algorithm is the one that a folder was started with.

An identity is a digest of an object's data and of its code. It is the same in every process, which a pickle is not.
In doubt it differs, since a refusal costs only time. It leaves out:

- the code of the libraries below, and what an installed package's functions refer to;
- a field that `Limits` or `Costs` has gained since format 2, while it has its default;
- what pymoo and pandapower cache in a problem or a net;
- the state of the global random generators, and of what can't be pickled, such as a lock;
- whatever the code fetches while it runs: files, environment variables, modules imported inside a function.
"""

import copy
import dataclasses
import dis
import hashlib
import random
import sys
import sysconfig
import types
from collections.abc import Iterator, Set
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..algorithms.problem import OwnProblem
from ..question.costs import Costs
from ..question.limits import Limits

# Their code counts by its name alone, so that a folder outlives an upgrade. Each run records the versions that matter.
_LIBRARIES = {"pp_capacitor", "pymoo", "numpy", "scipy", "pandas", "pandapower", "numba"}
_PYMOO_CACHES = {"pareto_front", "pareto_set", "ideal_point", "nadir_point"}
_GLOBAL_GENERATORS = (np.random.mtrand._rand, random._inst)
_DIGEST_LENGTH = 16
_PICKLE_PROTOCOL = 4

# The fields that stored identities include whatever their values. Never add to these: a new field counts only where
# it is set, so that the folders which were started without it still resume.
_FIRST_LIMITS = {
    "vm_min_pu", "vm_max_pu", "max_loading_percent", "max_total_kvar", "max_voltage_step_percent", "min_power_factor",
    "min_power_factor_leading", "resonance_margin",
}  # fmt: skip
_FIRST_COSTS = {
    "loss_per_kw_year", "loss_per_kwh", "bank_per_kvar_year", "site_cost", "switching_premium", "upkeep_rate",
    "discount_rate", "lifetime_years", "load_growth",
}  # fmt: skip


def identity(value: object) -> str:
    """Return the digest of a problem or an algorithm."""
    return _Digests().of(value)[:_DIGEST_LENGTH]


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _is_library(module: str | None) -> bool:
    package = _package(module)
    if package not in sys.stdlib_module_names:
        return package in _LIBRARIES
    # A file of the user's may have a standard module's name, such as profile.py.
    file = getattr(sys.modules.get(package), "__file__", None)
    return file is None or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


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


def _code_parts(code: types.CodeType) -> list[object]:
    """Return what the code does, without its comments, its docstring or its place in the file."""
    steps = []
    for step in dis.get_instructions(code):
        operand = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
        steps.append((step.opname, operand))
    return [steps, code.co_varnames, code.co_exceptiontable]


def _function_parts(function: types.FunctionType) -> list[object]:
    enclosed = []
    for cell in function.__closure__ or ():
        try:
            enclosed.append(cell.cell_contents)
        except ValueError:  # a variable that was never set
            enclosed.append(None)
    module = function.__globals__.get("__name__")  # functools.wraps overwrites the function's own word for it
    if _is_library(module):
        return [_package(module), function.__qualname__, enclosed]
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), enclosed]
    # The globals of an installed package would lead through all of it, and its caches. Its version stands for them.
    if (version := _installed_version(module)) is not None:
        return [*parts, version]
    return [*parts, {name: function.__globals__.get(name) for name in _global_names(function.__code__)}]


def _members(owner: type | types.ModuleType) -> dict[str, object]:
    """Return what a class or a module defines, without Python's own bookkeeping."""
    return {
        name: member
        for name, member in vars(owner).items()
        if isinstance(member, types.FunctionType) or not name.startswith(("__", "_abc_"))
    }


def _class_parts(kind: type) -> list[object]:
    if _is_library(kind.__module__):
        return [_package(kind.__module__), kind.__qualname__]
    return [kind.__bases__, _members(kind)]


def _module_parts(module: types.ModuleType) -> list[object]:
    if _is_library(module.__name__):
        return [module.__name__]
    version = _installed_version(module.__name__)
    return [_members(module)] if version is None else [module.__name__, version]


def _problem_parts(problem: Problem) -> list[object]:
    attributes = dict(vars(problem))
    inputs = {}
    cache = attributes.get("cache")
    if isinstance(cache, dict) and cache.keys() <= _PYMOO_CACHES:
        del attributes["cache"]
    if isinstance(problem, OwnProblem):  # what it was given stays the same when a later version compiles it otherwise
        attributes = {name: item for name, item in attributes.items() if name not in problem._compiled}
        inputs = problem._inputs()
    return [type(problem), sorted(attributes.items()), sorted(inputs.items())]


def _pickled_parts(value: object) -> list[object]:
    """Return what pickle would keep of any other object."""
    try:
        parts = value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:  # a lock or an open file may raise anything, and holds no setting
        return [type(value)]
    if isinstance(parts, str):  # it goes by its name
        return [type(value), parts, getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _option_parts(options: Limits | Costs, first_fields: set[str]) -> list[object]:
    """Return the parts that limits or prices had before any field was added, and the added ones that are set."""
    trimmed = copy.copy(options)
    for field in dataclasses.fields(options):
        if field.name not in first_fields and getattr(options, field.name) == _default(field):
            del vars(trimmed)[field.name]
    return _pickled_parts(trimmed)


def _default(field: dataclasses.Field[object]) -> object:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def _parts(value: object) -> list[object]:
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
        case pp.pandapowerNet():  # its private entries hold the time that its last flow took
            return [(name, value[name]) for name in sorted(value) if not name.startswith("_")]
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
        case Problem():
            return _problem_parts(value)
        case Algorithm():
            return [type(value), sorted(vars(value).items())]
        case Limits() if _is_library(type(value).__module__):  # every field of a user's subclass counts
            return _option_parts(value, _FIRST_LIMITS)
        case Costs() if _is_library(type(value).__module__):
            return _option_parts(value, _FIRST_COSTS)
    if any(value is generator for generator in _GLOBAL_GENERATORS):
        return [type(value)]
    if _package(type(value).__module__) == "numba" and hasattr(value, "py_func"):
        return [value.py_func]
    return _pickled_parts(value)


class _Seen(NamedTuple):
    value: object  # kept, so that no other object gets its id
    digest: str


class _Digests:
    """Digests of objects that may share their parts, or hold each other."""

    def __init__(self) -> None:
        self._seen: dict[int, _Seen] = {}  # by id

    def of(self, value: object) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = _Seen(value, "itself")  # for a part that leads back here
            text = " ".join(self._of_parts(value))
            self._seen[id(value)] = _Seen(value, hashlib.sha256(text.encode()).hexdigest())
        return self._seen[id(value)].digest

    def _of_parts(self, value: object) -> list[str]:
        if type(value) is list or type(value) is tuple:
            return [self.of(item) for item in value]
        if isinstance(value, Set):
            return ["set", *sorted(self.of(item) for item in value)]
        if type(value) is dict or type(value) is types.MappingProxyType:
            return [f"{self.of(key)}: {self.of(item)}" for key, item in value.items()]
        return [self.of(part) for part in _parts(value)]
