"""The scan that pandapower JSON passes before pandapower decodes it.

pandapower imports whatever module an entry names, resolves functions, and reads a table from a path. It also decodes
JSON that is held in strings, down to a table's cells. The scan follows it there, and admits only what it knows.
"""

import json
import re
from enum import Enum
from functools import cache, partial
from typing import TypeGuard

import numpy as np
from pandapower.io_utils import JSONSerializableClass

from ..errors import InputError
from ..storage import MAX_BUSES, MAX_NESTING, PathLike

_TABLES = {(module, kind) for kind in ("DataFrame", "Series") for module in ("pandas", "pandas.core.frame")}
_TABLES |= {("pandas.core.series", "Series"), ("geopandas.geodataframe", "GeoDataFrame")}
# A table's other keys become arguments of pandas.read_json, some of which choose a parser to import.
_TABLE_KEYS = {"_module", "_class", "_object", "orient", "dtype", "typ", "crs", "columns"}
_TABLE_KEYS |= {"is_multiindex", "is_multicolumn", "index_name", "index_names", "column_name", "column_names"}
# pandapower's own, but not imported with it.
_PROTECTION = {(f"pandapower.protection.protection_devices.{kind.lower()}", kind) for kind in ("Fuse", "OCRelay")}
_VALUES = {
    "builtins": ["complex", "tuple", "set", "frozenset"],
    "numpy": [
        "array",
        "bool",
        "bool_",
        *(kind.__name__ for kind in np.sctypeDict.values() if issubclass(kind, np.number)),
    ],
    "pandas": ["Index", "RangeIndex", "DatetimeIndex"],
    "pandapower.auxiliary": ["pandapowerNet"],
    "networkx": ["MultiGraph"],
    "shapely": ["Point", "LineString", "Polygon"],
}
_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)


def _subclasses(kind: type) -> list[type]:
    children: list[type] = kind.__subclasses__()
    return [kind, *(found for child in children for found in _subclasses(child))]


@cache
def _admitted() -> set[tuple[str, str]]:
    """Return plain data types, and the controllers and the like that pandapower has already imported."""
    classes = _subclasses(JSONSerializableClass) + _subclasses(Enum)
    own = {(kind.__module__, kind.__name__) for kind in classes if kind.__module__.startswith("pandapower.")}
    return own | _PROTECTION | _TABLES | {(module, name) for module, names in _VALUES.items() for name in names}


def check_bus_count(count: int, source: PathLike) -> None:
    """Refuse more buses than any real network has."""
    if count > MAX_BUSES:
        raise InputError(f"{source} has {count:,} buses, and the limit is {MAX_BUSES:,}. Give a part of the network.")


def _too_deep(source: str) -> InputError:
    return InputError(f"{source} is nested more than {MAX_NESTING} levels deep. Check that it is the right file.")


def _refusal(source: str, what: str) -> InputError:
    return InputError(
        f"{source} is refused: it {what}. Loading that could run code or read other files. If you trust the "
        "file, load it with pandapower yourself, and pass the net or save it again without that entry."
    )


def _nests_too_deep(text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return False
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return bool(steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING)


def _parse(text: str, source: str) -> object:
    if _nests_too_deep(text):
        raise _too_deep(source)
    try:
        return json.loads(text, object_pairs_hook=partial(_check_entry, source=source))
    except RecursionError:
        raise _too_deep(source) from None


def _holds_json(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.lstrip().startswith(("{", "["))


def _check_class(entry: dict[str, object], source: str) -> None:
    module, name = str(entry["_module"]), str(entry["_class"])
    content = entry.get("_object")
    if name in ("function", "method"):
        raise _refusal(source, f"names the function {_quoted(content)} of the module {_quoted(module)}")
    if (module, name) not in _admitted():
        raise _refusal(source, f"names {_quoted(name)} of the foreign module {_quoted(module)}")
    if (module, name) in _TABLES:
        if not _holds_json(content):
            raise _refusal(source, f"gives a path or other text in place of a table: {_quoted(content)}")
        if extra := entry.keys() - _TABLE_KEYS:
            raise _refusal(source, f"gives a table the unknown setting {_quoted(min(extra))}")


def _quoted(value: object) -> str:
    """Quote the start of something from the file."""
    return repr(str(value)[:80])


def _check_entry(pairs: list[tuple[str, object]], source: str) -> dict[str, object]:
    entry = dict(pairs)
    if "_module" in entry and "_class" in entry:
        _check_class(entry, source)
    # Every pair is looked at, since a repeated key hides its first value from the dictionary only.
    for key, value in pairs:
        if key == "_object" and _holds_json(value):
            # pandas parses more leniently than this scan, so what can't be scanned can't be let through.
            inner = scan(value, source)
            if isinstance(inner, dict) and isinstance(inner.get("index"), list):
                entry["_rows"] = len(inner["index"])  # for the entry that holds this table, which is checked later
        else:
            scan_cell(value, source)
    if isinstance(bus := entry.get("bus"), dict) and isinstance(bus.get("_rows"), int):
        check_bus_count(bus["_rows"], source)
    return entry


def scan(text: str, source: str) -> object:
    """Parse JSON text as plain data, and refuse it if pandapower would import, resolve or open anything for it."""
    try:
        return _parse(text, source)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source} is not valid JSON: {error}. Save it again with pandapower.to_json.") from None


def scan_cell(value: object, source: str) -> None:
    """Scan a value that may be JSON text, or just a name that starts with a bracket."""
    if _holds_json(value):
        try:
            _parse(value, source)
        except InputError:
            raise
        except ValueError:
            return  # pandapower's decoder stops at the same place, and all before it has been checked
