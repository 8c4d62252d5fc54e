"""A comparison's folder: its settings, and a small file for each run that has ended, written whole or not at all."""

import json
from pathlib import Path

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..errors import InputError, some
from ..storage import PathLike, dump_result, plain, stored_result, write_text
from . import first_format
from .identity import identity
from .records import (
    ALGORITHM_IDENTITIES,
    FORMAT_VERSION,
    FROM_FIRST_FORMAT,
    PROBLEM_IDENTITIES,
    ComparisonSettings,
    Key,
    Record,
    has_finished,
    up_to_date,
)

_SETTINGS_FILE = "settings.json"

# Runs in this process may fill a problem's cache or counter, and it is still the same problem. So this maps a folder
# and an identity after its runs to the one before.
_before_the_runs: dict[tuple[Path, str], str] = {}


def read_settings(folder: PathLike) -> ComparisonSettings:
    """Return what a folder was started for."""
    with stored_result(Path(folder) / _SETTINGS_FILE, "comparison", FORMAT_VERSION) as stored:
        return stored["settings"]


def store(folder: PathLike, key: Key, record: Record) -> None:
    """Write the file of one run."""
    text = json.dumps({"format_version": FORMAT_VERSION, "key": key, "record": plain(record)})
    write_text(Path(folder) / "runs" / f"{key.problem}-{key.algorithm}-{key.seed}.json", text)


def _run_files(folder: PathLike) -> list[Path]:
    return sorted((Path(folder) / "runs").glob("[0-9]*.json"))


def stored_runs(folder: PathLike) -> dict[Key, Record]:
    """Return the runs that have ended. A file that a power cut has left unreadable counts as not run."""
    records = {}
    for path in _run_files(folder):
        try:
            stored = json.loads(path.read_bytes())
            records[Key(*stored["key"])] = up_to_date(stored["record"], stored["format_version"])
        except (ValueError, KeyError, TypeError):
            continue
    return records


class Folder:
    """The folder of one call. ``records`` are the runs that it holds, and ``settings`` what it will say of them."""

    def __init__(
        self, path: PathLike, asked: ComparisonSettings, problems: list[Problem], algorithms: list[Algorithm]
    ) -> None:
        self.path = Path(path)
        self._asked = asked
        self._problems = problems
        self._algorithms = algorithms
        self._tried_the_problems = False
        self.records = stored_runs(path)
        self.settings = asked.copy()
        self.settings[PROBLEM_IDENTITIES] = [self._first_identity(problem) for problem in problems]
        self.settings[ALGORITHM_IDENTITIES] = [self._first_identity(algorithm) for algorithm in algorithms]

    def _first_identity(self, value: Problem | Algorithm) -> str:
        now = identity(value)
        return _before_the_runs.get((self.path.resolve(), now), now)

    def start(self) -> None:
        """Make the folder, or refuse one that was started for something else. An old one gets today's format."""
        if (self.path / _SETTINGS_FILE).exists():
            self._take_over()
        elif _run_files(self.path):
            raise InputError(f"{self.path} holds runs but no {_SETTINGS_FILE}. Choose another folder.")
        try:
            (self.path / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Can't make the folder {self.path}: {error.strerror}. Choose another.") from None
        dump_result("comparison", FORMAT_VERSION, {"settings": self.settings}, self.path / _SETTINGS_FILE)

    def finish(self, made_runs: bool) -> None:
        """Note what has changed in the problems and the algorithms, if any of their code has run."""
        if not (made_runs or self._tried_the_problems):
            return
        before = self.settings[PROBLEM_IDENTITIES] + self.settings[ALGORITHM_IDENTITIES]
        for value, first in zip(self._problems + self._algorithms, before):
            _before_the_runs[self.path.resolve(), identity(value)] = first

    def _take_over(self) -> None:
        with stored_result(self.path / _SETTINGS_FILE, "comparison", FORMAT_VERSION) as stored:
            version = stored["format_version"]
            old = dict(stored["settings"])
            old_problems = dict(zip(old["problems"], old[PROBLEM_IDENTITIES], strict=True))
            old_algorithms = dict(zip(old["algorithms"], old[ALGORITHM_IDENTITIES], strict=True))
        self._refuse([name for name, value in self._asked.items() if old.get(name) != value])

        # What has only failed so far may change: that is how its fault gets mended.
        finished = {key: record for key, record in self.records.items() if has_finished(record)}
        changed = []
        for i, (name, digest) in enumerate(old_problems.items()):
            runs = [record for key, record in finished.items() if key.problem == i]
            if runs and not self._is_same_problem(i, digest, version, runs):
                changed.append(f"the data or the code of problem {name}")
        for i, (name, digest) in enumerate(old_algorithms.items()):
            if any(key.algorithm == i for key in finished) and not self._is_same_algorithm(i, digest, version):
                changed.append(f"the parameters or the code of algorithm {name}")
        self._refuse(changed)
        if finished and (version == 1 or old.get(FROM_FIRST_FORMAT)):
            self.settings[FROM_FIRST_FORMAT] = True

    def _is_same_problem(self, i: int, digest: str, format_version: int, runs: list[Record]) -> bool:
        if format_version == 1:
            self._tried_the_problems = True
            return first_format.is_same_problem(self._problems[i], digest, runs)
        return self.settings[PROBLEM_IDENTITIES][i] == digest

    def _is_same_algorithm(self, i: int, digest: str, format_version: int) -> bool:
        if format_version == 1:
            return first_format.is_same_algorithm(self._algorithms[i], digest)
        return self.settings[ALGORITHM_IDENTITIES][i] == digest

    def _refuse(self, differences: list[str]) -> None:
        if differences:
            raise InputError(
                f"{self.path} holds a comparison with other settings ({some(differences)}). Choose another folder."
            )
