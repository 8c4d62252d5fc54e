"""A MATPOWER .mat file, in MATLAB's formats 5 to 7.

``scipy.io.loadmat`` allocates whatever sizes a file claims, in compiled code. This reader builds only what the bytes
hold, and only numbers, text, cells and structs: objects and function handles are left unread.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..storage import MAX_NESTING, MAX_UNPACKED_BYTES, PathLike
from .case_columns import Case

_HEADER_BYTES = 128  # the last two show the byte order
_TAG_BYTES = 8  # an element's type and size. Its data is padded to a multiple of this too.
# The types of elements.
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_COMPRESSED, _UTF8 = 15, 16
# An array's flags: its class in the low byte, and a bit for complex numbers.
_CELL, _STRUCT, _CHAR, _NUMERIC, _OPAQUE = 1, 2, 4, range(6, 16), 17
_CLASS_BITS, _COMPLEX = 0xFF, 0x800


class _Element(NamedTuple):
    kind: int
    data: memoryview


class _Variable(NamedTuple):
    name: str
    value: object  # None for a class that no case needs


def read_mat(content: bytes, path: PathLike) -> Case:
    """Return the fields of the case: those of its struct, or else the file's own variables."""
    order = {b"IM": "<", b"MI": ">"}.get(content[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None or content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is not a MAT-file of version 5 to 7. Save it in MATLAB with save(..., '-v7').")
    try:
        variables = dict(_Reader(order, path).variables(memoryview(content)[_HEADER_BYTES:]))
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, struct.error, zlib.error):
        raise InputError(f"{path} is damaged or cut short. Save it again with MATPOWER's savecase.") from None
    cases = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{path} holds {len(cases)} cases. Save the one that you want in a file of its own.")
    if "mpc" in cases:
        return cases["mpc"]
    return next(iter(cases.values()), variables)


class _Reader:
    """A MAT-file is a row of elements, each a type, a size and data. An array's data is such a row again."""

    def __init__(self, order: str, path: PathLike) -> None:
        self.order, self.path = order, path
        self.room = MAX_UNPACKED_BYTES

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, at)
            start = at + _TAG_BYTES
            # Up to four bytes of data may stand in place of the size, which then shares a word with the type.
            if small_size := kind >> 16:
                yield _Element(kind & 0xFFFF, data[at + 4 : at + 4 + small_size])
                at = start
                continue
            if not kind or start + size > len(data):
                raise ValueError
            yield _Element(kind, data[start : start + size])
            padding = 0 if kind == _COMPRESSED else -size % _TAG_BYTES
            at = start + size + padding

    def variables(self, data: memoryview) -> Iterator[_Variable]:
        for element in self.elements(data):
            if element.kind == _COMPRESSED:
                [element] = self.elements(self.unpack(element.data))
            yield self.array(element.data, depth=1)

    def unpack(self, data: memoryview) -> memoryview:
        # The first tag states the size, so a refusal costs eight bytes, and no more than that size is ever unpacked.
        _, stated = struct.unpack(self.order + "II", zlib.decompressobj().decompress(data, _TAG_BYTES))
        size = _TAG_BYTES + stated
        self.room -= size
        if self.room < 0:
            raise InputError(
                f"{self.path} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the case alone."
            )
        stream = zlib.decompressobj()
        unpacked = stream.decompress(data, size + _TAG_BYTES)
        if not stream.eof:
            raise ValueError
        return memoryview(unpacked)

    def numbers(self, element: _Element) -> np.ndarray:
        return np.frombuffer(element.data, self.order + _TYPES[element.kind])

    def array(self, data: memoryview, depth: int) -> _Variable:
        """Read an array, whose elements are its flags, its shape, its name and then its content."""
        if depth > MAX_NESTING:
            raise InputError(f"{self.path} is nested more than {MAX_NESTING} levels deep. Save the case alone.")
        parts = list(self.elements(data))
        if not parts:
            return _Variable("", None)
        flags = int(self.numbers(parts[0])[0])
        kind = flags & _CLASS_BITS
        if kind == _OPAQUE:  # its other elements are laid out differently
            return _Variable("", None)
        _, shape_part, name_part, *content = parts
        shape = [int(size) for size in self.numbers(shape_part)]
        name = bytes(name_part.data).decode("latin-1")
        if kind in _NUMERIC and len(shape) == 2 and not flags & _COMPLEX:
            return _Variable(name, self.numbers(content[0]).astype(float).reshape(shape, order="F"))
        if kind == _CHAR and content:
            return _Variable(name, self.text(content, n_rows=shape[0]))
        if kind == _CELL:
            return _Variable(name, [self.array(cell.data, depth + 1).value for cell in content])
        if kind == _STRUCT and math.prod(shape) == 1:
            return _Variable(name, self.fields(content, depth))
        return _Variable(name, None)

    def text(self, content: list[_Element], n_rows: int) -> str | list[str]:
        [characters] = content
        if characters.kind == _UTF8:
            text = bytes(characters.data).decode(errors="replace")
        else:
            text = "".join(map(chr, self.numbers(characters)))
        if 1 < n_rows <= len(text):  # several rows are stored column by column, padded with spaces
            return [text[row::n_rows].rstrip() for row in range(n_rows)]
        return text

    def fields(self, content: list[_Element], depth: int) -> dict[str, object]:
        """Read a struct: the width of a name, the names padded with zero bytes, and an array for each."""
        width_part, names_part, *values = content
        width = int(self.numbers(width_part)[0])
        padded = bytes(names_part.data).decode("latin-1")
        names = [padded[i : i + width].partition("\0")[0] for i in range(0, len(padded), width or 1)]
        return {name: self.array(value.data, depth + 1).value for name, value in zip(names, values, strict=True)}
