"""From the lines of a model's files to the commands that OpenDSS may run."""

from pathlib import Path, PureWindowsPath

from ...errors import InputError
from ...simulators.opendss.feeder import Command
from ...storage import MAX_FILE_BYTES
from ...text import printable
from .data_files import DataFiles
from .elements import Elements
from .settings import Settings
from .sources import Line, Sources
from .vocabulary import COMMANDS, OPTIONS, PLAIN_COMMANDS, refuse_danger
from .words import Names, Word, expanded, number, shown, split, written

_BUS_XY = Names("argument of SetBusXY", "Bus x y")


class Script:
    """A model, read from its master file on.

    Attributes
    ----------
    commands
        What describes the circuit, checked and written anew.
    coordinates
        The x and y of buses, some of which the circuit may not have.
    skipped
        What was left out, and the line where each first stood.
    """

    def __init__(self, master: Path) -> None:
        self.sources = Sources(master)
        self.commands: list[Command] = []
        self.skipped: dict[str, Line] = {}
        self.files = DataFiles(self.sources, self._skip)
        self._n_chars = 0
        self._forget_circuit()
        for line in self.sources:
            self._line = line
            try:
                self._read(split(line.text))
            except InputError as error:
                raise InputError(printable(f"{line.file}, line {line.number}: {error}")) from None

    def _forget_circuit(self) -> None:
        self.coordinates: dict[str, tuple[float, float]] = {}
        self._variables: dict[str, str] = {}
        self._elements = Elements(self.files, self._skip)
        self._settings = Settings(self.files, self._skip)

    def _add(self, text: str) -> None:
        self._n_chars += len(text)
        if self._n_chars > MAX_FILE_BYTES:
            raise InputError(f"The model and its data pass {MAX_FILE_BYTES / 1e6:,.0f} MB. Leave some shapes out.")
        self.commands.append(Command(text, self._line.file, self._line.number))

    def _edit(self, verb: str, words: list[Word]) -> None:
        for command in self._elements.commands(verb, words):
            self._add(command)

    def _skip(self, what: str) -> None:
        self.skipped.setdefault(what, self._line)

    def _read(self, words: list[Word]) -> None:
        if not words:
            return
        if words[0].name:
            self._assign([expanded(word, self._variables) for word in words])
            return
        verb = COMMANDS.full(expanded(words[0], self._variables).value)
        refuse_danger(verb)
        if verb == "var":
            for word in words[1:]:
                if word.name:
                    self._variables[word.name.lower()] = expanded(word, self._variables).value
        else:
            self._obey(verb, [expanded(word, self._variables) for word in words[1:]])

    def _obey(self, verb: str, words: list[Word]) -> None:
        match verb:
            case "New" | "Edit" | "BatchEdit":
                self._select(verb, words)
                self._edit(verb, words[1:])
            case "More" | "M" | "~":
                self._edit("Edit", words)
            case "Select":
                self._select(verb, words)
                self._edit(verb, [])
            case "Set":
                self._set(words)
            case "Solve":
                self._set(words)
                self._solve("Solve")
            case "Estimate":  # which also exports
                self._solve("Allocateloads")
            case "Redirect" | "Compile":
                self.sources.enter(self.sources.file(_path(verb, words), ending=".dss"), stay=verb == "Compile")
            case "CD":
                self._change_folder(verb, _path(verb, words))
            case "Buscoords" | "LatLongCoords":
                self._read_coordinates(verb, _path(verb, words))
            case "SetBusXY":
                self._place_bus(words)
            case "Clear" | "ClearAll":
                self._forget_circuit()
                self._add("Clear")
            case _ if verb in PLAIN_COMMANDS:
                self._pass_on(verb, words)
            case _:
                self._skip(verb)

    def _select(self, verb: str, words: list[Word]) -> None:
        if not words or not "object".startswith(words[0].name.lower()):
            raise InputError(f"{verb} names no element. Name it first, as in {verb} Line.L1.")
        self._elements.select(words[0].value)

    def _assign(self, words: list[Word]) -> None:
        """Read ``Line.L1.length=2``, or ``length=2`` for the active element."""
        target, _, name = words[0].name.rpartition(".")
        if target:
            # Unlike Edit, this form fails if there is no such element, and so does Select.
            self._obey("Select", [expanded(Word("", target), self._variables)])
        self._edit("Edit", [Word(name, words[0].value, quoted=True), *words[1:]])

    def _set(self, words: list[Word]) -> None:
        for word in OPTIONS.named(words):
            if word.name == "Datapath":
                self._change_folder("Set Datapath", word.value)
            elif word.name in ("type", "class"):
                self._elements.select_class(word.value)
            elif word.name in ("element", "object"):
                self._elements.select(word.value)
            elif command := self._settings.command(word):
                self._add(command)

    def _solve(self, command: str) -> None:
        if self._settings.is_snapshot:
            self._add(command)
        else:
            self._skip("Solve in another mode than snapshot")

    def _pass_on(self, verb: str, words: list[Word]) -> None:
        for word in words:
            if word.name and not (word.name.isascii() and word.name.isalnum()):
                raise InputError(f"{shown(word.name)} is not a known argument of {verb}. Correct it, or take it out.")
        if verb in ("Open", "Close", "Enable", "Disable"):
            self._select(verb, words)
        if verb in ("Reduce", "Remove", "SetLoadAndGenKV"):
            self._add("MakeBusList")  # without which OpenDSS crashes
        self._add(" ".join([verb, *map(written, words)]))

    def _change_folder(self, verb: str, name: str) -> None:
        folder = self.sources.find(name)
        if folder and folder.is_dir():
            self.sources.folder = folder
        elif verb == "CD" and not PureWindowsPath(name).anchor:
            raise InputError(f"Can't find the folder {shown(name)} in {self.sources.folder}. Correct the name.")
        else:  # a folder for output, or where the model lay on its author's machine
            self._skip(f"{verb} to a missing folder")

    def _read_coordinates(self, verb: str, name: str) -> None:
        path = self.sources.find(name)
        if path is None:
            self._skip(f"{verb} of the missing file {shown(name)}")
            return
        for bus, (first, second) in self.files.coordinates(path).items():
            self.coordinates[bus] = (second, first) if verb == "LatLongCoords" else (first, second)

    def _place_bus(self, words: list[Word]) -> None:
        given = {word.name: word for word in _BUS_XY.named(words)}
        if set(given) != set(_BUS_XY.names):
            raise InputError("SetBusXY lacks a value. Give bus, x and y.")
        self.coordinates[given["Bus"].value.lower()] = (number(given["x"]), number(given["y"]))


def _path(verb: str, words: list[Word]) -> str:
    if not words:
        raise InputError(f"{verb} names no file or folder. Name one, or take it out.")
    return words[0].value
