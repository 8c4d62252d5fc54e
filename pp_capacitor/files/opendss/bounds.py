"""Values that OpenDSS takes unchecked, and on which it would run out of memory or bring the whole process down."""

from ...errors import InputError
from .words import Word, number, shown, split

_MOST_CONDUCTORS = 48  # OpenDSS's buffer for a bus's nodes holds 50
_ON_AN_ELEMENT = ("Phases", "NPhases", "NConds", "Cond", "Wdg", "Winding", "Terminal", "MonitoredTerm", "SwitchedTerm")
_RANGES = {
    **dict.fromkeys(_ON_AN_ELEMENT, (1, _MOST_CONDUCTORS)),
    **dict.fromkeys(("NumSteps", "Seasons", "Shots", "NumHarm", "NDC"), (0, 10_000)),
    "Windings": (2, _MOST_CONDUCTORS),
    "NPts": (0, 40_000_000),  # a year, by the second
}
_BUSES = ("Bus", "Bus1", "Bus2", "Buses", "BusH", "BusNH", "BusX", "BusNX", "VBus", "MonBus")
# By class, the property that sets memory aside, and those that write to it.
_SIZED = {
    "XYcurve": ("NPts", ("XArray", "YArray")),
    "LineGeometry": ("NConds", ("Cond", "Wire", "X", "H", "Units", "CNCable", "TSCable")),
    "Sensor": ("Element", ("kWs",)),
}
_VALUES = {"LoadShape": ("Mult", "PMult"), "TShape": ("Temp",), "PriceShape": ("Price",)}


class Bounds:
    """Checks the properties of each command as it is passed on."""

    def __init__(self) -> None:
        self._sized: set[tuple[str, str]] = set()
        self._n_points: dict[tuple[str, str], float] = {}  # as last given
        self._n_values: dict[tuple[str, str], float] = {}  # that many points, when the shape last got its values

    def check(self, kind: str, name: str, words: list[Word]) -> None:
        for word in words:
            self._check_word(kind, name, word)
        if kind in _VALUES:
            self._check_length(kind, name, words)

    def _check_length(self, kind: str, name: str, words: list[Word]) -> None:
        """A shape that is made longer keeps its values, and OpenDSS reads past their end."""
        key = kind, name.lower()
        for word in words:
            if word.name == "NPts":
                self._n_points[key] = number(word)
            elif word.name in _VALUES[kind] and self._n_points.get(key):
                self._n_values[key] = self._n_points[key]
        if key in self._n_values and self._n_points[key] > self._n_values[key]:
            raise InputError(f"{kind}.{name} has more NPts than values. Give NPts first, and then the values.")

    def _check_word(self, kind: str, name: str, word: Word) -> None:
        if word.name in _RANGES:
            low, high = _RANGES[word.name]
            if not low <= number(word) <= high:
                raise InputError(f"{word.name} is {shown(word.value)}. Give a number from {low} to {high:,}.")
        elif word.name in _BUSES and word.value.count(".") > _MOST_CONDUCTORS:
            raise InputError(f"{word.name} is {shown(word.value)}. Give at most {_MOST_CONDUCTORS} nodes.")
        elif word.name == "DERList" and not all("." in item.value for item in split(word.value)):
            raise InputError(f"DERList is {shown(word.value)}. Give each element's class too, as in PVSystem.roof.")
        if kind in _SIZED:
            self._check_order(kind, name, word)

    def _check_order(self, kind: str, name: str, word: Word) -> None:
        size, arrays = _SIZED[kind]
        if word.name == "Like" or (word.name == size and (size == "Element" or number(word) >= 1)):
            self._sized.add((kind, name.lower()))
        elif word.name in arrays and (kind, name.lower()) not in self._sized:
            raise InputError(
                f"{kind}.{name} has {word.name} before {size}, which makes room for it. Give {size} first."
            )
