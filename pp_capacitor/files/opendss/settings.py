"""The options of Set and Solve. The circuit never leaves snapshot mode."""

from collections.abc import Callable

from .data_files import DataFiles, listed, names_file
from .vocabulary import CIRCUIT_OPTIONS, refuse_danger
from .words import Word, number, written

# In another mode, these describe that run and not the circuit.
_RUN_OPTIONS = ("year", "hour", "sec", "time", "stepsize", "h", "number", "random", "frequency", "Controlmode")
# A flow that needs more than these will never settle, and would only keep the user waiting.
_MOST_ITERATIONS = {"maxiterations": 1_000, "Maxcontroliter": 2_000, "MinIterations": 100, "Numallociterations": 100}


class Settings:
    """Follows the mode that the script believes it is in."""

    def __init__(self, files: DataFiles, skip: Callable[[str], None]) -> None:
        self._files, self._skip = files, skip
        self.is_snapshot = True

    def command(self, word: Word) -> str | None:
        """Write the command that sets one option, given by its full name, unless it is skipped."""
        refuse_danger(word.name)
        if word.name == "mode":
            self.is_snapshot = word.value.lower().startswith("s")  # no other mode starts so
            if self.is_snapshot:
                return "Set mode=Snapshot"
        if word.name not in CIRCUIT_OPTIONS or self._is_for_another_run(word):
            self._skip(f"Set {word.name}")
            return None
        if word.name in _MOST_ITERATIONS:
            word = Word(word.name, str(min(max(round(number(word)), 0), _MOST_ITERATIONS[word.name])))
        if names_file(word):
            word = listed(word.name, self._files.array(word))
        return f"Set {written(word)}"

    def _is_for_another_run(self, word: Word) -> bool:
        if self.is_snapshot or (word.name == "Controlmode" and word.value.lower().startswith(("off", "s"))):
            return False
        return word.name == "mode" or word.name in _RUN_OPTIONS
