"""Load shapes and other curves, whose files are read by how many points they have and whether they give the hours."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...errors import InputError
from ...text import counted
from .data_files import DataFiles, listed, names_file
from .words import Word, number, split, written


class _Layout(NamedTuple):
    size: str  # the property that says how many points there are
    columns: tuple[str, ...]  # the properties that a file's columns stand for


LAYOUTS = {
    "LoadShape": _Layout("NPts", ("Mult",)),
    "TShape": _Layout("NPts", ("Temp",)),
    "PriceShape": _Layout("NPts", ("Price",)),
    "GrowthShape": _Layout("NPts", ("Year", "Mult")),
    "XYcurve": _Layout("NPts", ("XArray", "YArray")),
    "TCC_Curve": _Layout("NPts", ("C_Array", "T_Array")),
    "Spectrum": _Layout("NumHarm", ("Harmonic", "%Mag", "Angle")),
}
_FILE_PROPERTIES = ("CSVFile", "PQCSVFile", "SngFile", "DblFile")
_INTERVALS = ("Interval", "SInterval", "MInterval")


@dataclass
class _Shape:
    n_points: int | None = None
    has_hours: bool = False


class Shapes:
    """What is known of each curve so far."""

    def __init__(self, files: DataFiles) -> None:
        self._files = files
        self._known: dict[tuple[str, str], _Shape] = {}

    def inlined(self, kind: str, name: str, word: Word) -> list[Word]:
        """Return the words that do what this property does, without a file."""
        layout, key = LAYOUTS[kind], (kind, name.lower())
        shape = self._known.setdefault(key, _Shape())
        if word.name == layout.size:
            shape.n_points = round(number(word)) or None
        elif word.name in _INTERVALS:
            shape.has_hours = _is_zero(word)
        elif word.name == "Hour" and kind == "LoadShape":
            shape.has_hours = True
        elif word.name == "Like":
            self._known[key] = replace(self._known.get((kind, word.value.lower()), _Shape()))

        if word.name in _FILE_PROPERTIES:
            arrays = self._table(word, layout, shape)
        elif word.name == "Points":
            arrays = self._points(word, shape)
        elif names_file(word):
            arrays = {word.name: self._files.array(word, shape.n_points, of_numbers=True)}
        else:
            return [word]
        words = [listed(array, values) for array, values in arrays.items()]
        if shape.n_points and word.name in ("Hour", "QMult"):
            return words
        shape.n_points = min(map(len, arrays.values()))  # a short file shortens the curve, where a short list wouldn't
        return [Word(layout.size, str(shape.n_points)), *words]

    def _points(self, word: Word, shape: _Shape) -> dict[str, list[str]]:
        """Part the pairs of x and y. DSS C-API 0.14 crashes on them."""
        values = self._files.array(word) if names_file(word) else list(map(written, split(word.value)))
        if not values or len(values) % 2:
            raise InputError(f"Points has {counted(len(values), 'value')}. Give pairs of x and y.")
        return {"XArray": values[::2][: shape.n_points], "YArray": values[1::2][: shape.n_points]}

    def _table(self, word: Word, layout: _Layout, shape: _Shape) -> dict[str, list[str]]:
        names = list(layout.columns)
        if word.name == "PQCSVFile":
            names.append("QMult")
        if shape.has_hours:
            names.insert(0, "Hour")
        return dict(zip(names, self._files.columns(word, len(names), shape.n_points)))


def _is_zero(interval: Word) -> bool:
    return not interval.value.strip(" 0.")
