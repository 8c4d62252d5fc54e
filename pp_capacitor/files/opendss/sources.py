"""A model's files: finding them as Windows would, and handing out their lines in the order that OpenDSS reads them."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...encoding import Decoded, network_text
from ...errors import InputError, some
from ...storage import read_bytes
from .words import shown

# Files that each name the next one twice make no loop, but would be read for ever. Real models stay far below these.
_MAX_READINGS = 1_000  # of one script
_MAX_REPEATED_BYTES = 20_000_000
_MAX_DEPTH = 100


class Line(NamedTuple):
    text: str
    file: str
    number: int


class _Open(NamedTuple):
    path: Path
    lines: Iterator[Line]
    folder_after: Path | None  # Redirect goes back to where it was; Compile stays with its file


class Sources:
    """The scripts that are being read, and the folder in which names are looked up."""

    def __init__(self, master: Path) -> None:
        self.folder = master.parent
        self.moved: dict[str, Path] = {}  # full paths of another machine, and the files that stood in for them
        self.found: set[Path] = set()  # all that the model has named
        self.guessed: list[Path] = []  # scripts that are not in Unicode
        self._open: list[_Open] = []
        self._readings: Counter[Path] = Counter()
        self._repeated_bytes = 0
        self.enter(master, stay=True)

    def __iter__(self) -> Iterator[Line]:
        while self._open:
            script = self._open[-1]
            if line := next(script.lines, None):
                yield line
            else:
                self._open.pop()
                self.folder = script.folder_after or script.path.parent

    def enter(self, path: Path, *, stay: bool) -> None:
        """Go on with this script's lines, and then with the rest of the present one."""
        content = read_bytes(path)
        self._check_repeats(path, len(content))
        decoded = network_text(content)
        if decoded.code_page:
            self.guessed.append(path)
        self._open.append(_Open(path, _script_lines(decoded, str(path)), None if stay else self.folder))
        self.folder = path.parent

    def _check_repeats(self, path: Path, size: int) -> None:
        real = path.resolve()
        self._readings[real] += 1
        if self._readings[real] > 1:
            self._repeated_bytes += size
            for depth, script in enumerate(self._open):
                if script.path.samefile(path):
                    loop = " -> ".join([*(other.path.name for other in self._open[depth:]), path.name])
                    raise InputError(f"The files redirect in a loop: {loop}. Take one Redirect or Compile out.")
        if self._readings[real] > _MAX_READINGS or self._repeated_bytes > _MAX_REPEATED_BYTES:
            raise InputError(f"{path} is read over and over, {self._readings[real]:,} times by now. Redirect it once.")
        if len(self._open) == _MAX_DEPTH:
            raise InputError(f"The files redirect more than {_MAX_DEPTH} deep. Redirect to them from the master file.")

    def file(self, name: str, *, ending: str = "") -> Path:
        """Find a file that the model can't do without. ``ending`` may have been left off its name."""
        if path := self.find(name) or self.find(name + ending):
            return path
        raise InputError(f"Can't find {shown(name)} from the folder {self.folder}. Put the file there, or correct it.")

    def find(self, name: str) -> Path | None:
        """Find a file or folder, whatever the slashes and the letter case."""
        windows = PureWindowsPath(name.strip())
        if path := _descend(self.folder, Path(windows.as_posix()).parts):
            self.found.add(path)
            return path
        if windows.anchor:
            # The model has moved since its author wrote this full path. The end of it may still be right.
            for start in range(1, len(windows.parts)):
                if path := _descend(self.folder, windows.parts[start:]):
                    self.moved[name] = path
                    self.found.add(path)
                    return path
        return None


def _descend(folder: Path, parts: tuple[str, ...]) -> Path | None:
    path = folder
    for part in parts:
        if os.path.exists(path / part):  # which, unlike Path.exists, raises nothing for an impossible name
            path /= part
            continue
        try:
            matches = sorted(entry for entry in path.iterdir() if entry.name.lower() == part.lower())
        except OSError:
            return None
        if not matches:
            return None
        if len(matches) > 1:
            raise InputError(f"{shown(part)} could be any of {some(matches)}. Write it in the case of the right one.")
        path = matches[0]
    return path


def text_lines(decoded: Decoded, file: str | Path) -> list[str]:
    """Split a text file, with the line ends of any system."""
    # Some converters end a line with a zero byte, as in EPRI's circuit 5.
    lines = [line.rstrip("\0") for line in re.split(r"\r\n|\r|\n", decoded.text)]
    if decoded.damaged or any("\0" in line for line in lines):
        raise InputError(f"{file} is not a text file, or is damaged. Save it as UTF-8 text.")
    return lines


def _script_lines(decoded: Decoded, file: str) -> Iterator[Line]:
    """Leave out block comments. One starts only at the start of a line, and takes all of the line that ends it."""
    lines, in_comment = [], False
    for number, text in enumerate(text_lines(decoded, file), start=1):
        if in_comment or text.lstrip().startswith("/*"):
            in_comment = "*/" not in text
        elif text.strip():
            lines.append(Line(text, file, number))
    return iter(lines)
