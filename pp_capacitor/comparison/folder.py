"""A comparison's folder: its settings, and a small file for each run that has ended, written whole or not at all."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..errors import InputError, some
from ..storage import PathLike, dump_result, plain, stored_result, write_text
from . import first_format
from .identity import identity

FORMAT_VERSION = 2
FROM_FIRST_FORMAT = "resumed from format 1"  # a setting, since the weaker check is never made good
Record = dict[str, Any]
_PROBLEMS, _ALGORITHMS = "problem definitions", "algorithm parameters"  # the settings that list the identities

# Runs in this process may fill a problem's cache or counter, and it is still the same problem. So this maps a folder
# and an identity after its runs to the one before.
_before_the_runs: dict[tuple[Path, str], str] = {}


class Key(NamedTuple):
    """A run, by the positions of its problem and its algorithm."""

    problem: int
    algorithm: int
    seed: int


def read_settings(folder: PathLike) -> dict[str, Any]:
    with stored_result(Path(folder) / "settings.json", "comparison", FORMAT_VERSION) as stored:
        return stored["settings"]


def store(folder: PathLike, key: Key, record: Record) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, "key": key, "record": plain(record)})
    write_text(Path(folder) / "runs" / "{}-{}-{}.json".format(*key), text)


def stored_runs(folder: PathLike) -> dict[Key, Record]:
    """Return the runs that have ended. A file that a power cut has left unreadable counts as not run."""
    records = {}
    for path in sorted((Path(folder) / "runs").glob("[0-9]*.json")):
        try:
            stored = json.loads(path.read_bytes())
            records[Key(*stored["key"])] = up_to_date(stored["record"], stored["format_version"])
        except (ValueError, KeyError, TypeError):
            continue
    return records


def up_to_date(record: Record, format_version: int) -> Record:
    """Add what a run of an earlier format lacks."""
    if format_version == 1:
        return record | {"version": first_format.VERSION, "pymoo_version": ""}
    return record


class Folder:
    """The folder of one call. ``records`` are the runs that it holds, and ``settings`` what it will say of them."""

    def __init__(
        self, path: PathLike, asked: dict[str, Any], problems: list[Problem], algorithms: list[Algorithm]
    ) -> None:
        self.path, self._asked, self._problems, self._algorithms = Path(path), asked, problems, algorithms
        self.records = stored_runs(path)
        self.settings = dict(asked)
        for kind, digests in self._identities().items():
            self.settings[kind] = [_before_the_runs.get((self.path.resolve(), digest), digest) for digest in digests]

    def _identities(self) -> dict[str, list[str]]:
        return {_PROBLEMS: list(map(identity, self._problems)), _ALGORITHMS: list(map(identity, self._algorithms))}

    def start(self) -> None:
        """Make the folder, or refuse one that was started for something else. An old one gets today's format."""
        if (self.path / "settings.json").exists():
            self._take_over()
        elif any((self.path / "runs").glob("[0-9]*.json")):
            raise InputError(f"{self.path} holds runs but no settings.json. Choose another folder.")
        try:
            (self.path / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Can't make the folder {self.path}: {error.strerror}. Choose another.") from None
        dump_result("comparison", FORMAT_VERSION, {"settings": self.settings}, self.path / "settings.json")

    def finish(self) -> None:
        """Note what the runs have changed in the problems and the algorithms."""
        for kind, digests in self._identities().items():
            for after, before in zip(digests, self.settings[kind]):
                _before_the_runs[self.path.resolve(), after] = before

    def _take_over(self) -> None:
        with stored_result(self.path / "settings.json", "comparison", FORMAT_VERSION) as stored:
            version, old = stored["format_version"], dict(stored["settings"])
            old_problems = dict(zip(old["problems"], old[_PROBLEMS], strict=True))
            old_algorithms = dict(zip(old["algorithms"], old[_ALGORITHMS], strict=True))
        self._refuse([name for name, value in self._asked.items() if old.get(name) != value])

        # What has only failed so far may change: that is how its fault gets mended.
        finished = {key: record for key, record in self.records.items() if not record.get("error")}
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
            return first_format.is_same_problem(self._problems[i], digest, runs)
        return self.settings[_PROBLEMS][i] == digest

    def _is_same_algorithm(self, i: int, digest: str, format_version: int) -> bool:
        if format_version == 1:
            return first_format.is_same_algorithm(self._algorithms[i], digest)
        return self.settings[_ALGORITHMS][i] == digest

    def _refuse(self, differences: list[str]) -> None:
        if differences:
            raise InputError(
                f"{self.path} holds a comparison with other settings ({some(differences)}). Choose another folder."
            )
