"""The commands that define or edit an element: which one is meant, and which of its properties are passed on."""

from collections.abc import Callable
from functools import cache

from ...errors import InputError
from .bounds import Bounds
from .data_files import DataFiles, listed, names_file
from .properties import PROPERTIES
from .shapes import LAYOUTS, Shapes
from .vocabulary import refuse_danger
from .words import Names, Word, is_yes, shown, written

_CLASSES = {kind.lower(): kind for kind in [*PROPERTIES, "Circuit"]}
# Data for a library, and the lines that a meter reports on, which crash DSS C-API 0.14.
_SKIPPED = ("UserData", "ShaftData", "DynaData", "ZoneList")
# OpenDSS tells actions by their first letter. These classes' other actions write files or take samples.
_KEPT_ACTIONS = {
    "LoadShape": ("Normalize",),
    "EnergyMeter": ("Allocate", "Clear", "Reduce"),
    "Monitor": ("Clear", "Reset"),
    "TShape": (),
    "PriceShape": (),
}


@cache
def _properties(kind: str) -> Names:
    return Names(f"property of {kind}", PROPERTIES[kind])


class Elements:
    """Keeps track of the active element. Every command that it writes names its own, so OpenDSS can't take another."""

    def __init__(self, files: DataFiles, skip: Callable[[str], None]) -> None:
        self._files, self._skip = files, skip
        self._shapes = Shapes(files)
        self._bounds = Bounds()
        self._kind, self._name = "", ""

    def select(self, target: str) -> None:
        """Make ``Class.name`` the active element. A name alone is of the last class."""
        kind, dot, name = target.partition(".")
        if dot:
            self.select_class(kind)
        self._name = name if dot else target

    def select_class(self, kind: str) -> None:
        if kind.lower() not in _CLASSES:
            raise InputError(f"{shown(kind)} is not a known class of elements. Correct it, or take it out.")
        self._kind, self._name = _CLASSES[kind.lower()], ""

    def commands(self, verb: str, words: list[Word]) -> list[str]:
        """Write New, Edit, BatchEdit or Select for the active element, with these properties."""
        if not (self._kind and self._name):
            raise InputError("No element is named here, or just before. Name one, as in Edit Line.L1 length=2.")
        if '"' in self._name:  # the simulator's own commands put a name between those
            raise InputError(f"The name {shown(self._name)} has a double quote in it. Take that out.")
        target = written(Word("", f"{self._kind}.{self._name}"))
        if self._kind == "Circuit":
            self._kind, self._name = "Vsource", "source"  # which takes the circuit's properties
        passed = [new for word in _properties(self._kind).named(words) for new in self._checked(word)]
        self._bounds.check(self._kind, self._name, passed)
        for word in passed:
            if word.name == "Like":
                self._name = word.value  # OpenDSS looks it up, and so the next line's ~ edits the original
        if verb == "BatchEdit":
            self._name = ""  # it was a pattern
        # OpenDSS makes room for a sensor's kWs only at the end of a command, and would crash on them before.
        late = [word for word in passed if (self._kind, word.name) == ("Sensor", "kWs")]
        commands = [" ".join([verb, target, *(written(word) for word in passed if word not in late)])]
        return commands + [f"{'Edit' if verb == 'New' else verb} {target} {written(word)}" for word in late]

    def _checked(self, word: Word) -> list[Word]:
        if (self._kind, word.name) != ("Reactor", "Parallel"):  # its R and X, and not the option of that name
            refuse_danger(word.name)
        if word.name == "Action" and self._kind in _KEPT_ACTIONS:
            return self._action(word)
        if word.name in _SKIPPED or (word.name == "DebugTrace" and is_yes(word.value)):
            self._skip(word.name)
            return []
        if word.name in ("DebugTrace", "MemoryMapping"):  # the one is off, and the other has no file left to map
            return []
        words = self._shapes.inlined(self._kind, self._name, word) if self._kind in LAYOUTS else [word]
        return [listed(new.name, self._files.array(new)) if names_file(new) else new for new in words]

    def _action(self, word: Word) -> list[Word]:
        for action in _KEPT_ACTIONS[self._kind]:
            if word.value[0].upper() == action[0]:
                return [Word(word.name, action)]
        self._skip(f"{self._kind} Action")
        return []
