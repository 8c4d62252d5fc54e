"""A comparison's folder: its settings, and a small file for each finished run, written whole or not at all."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.problem import OwnProblem
from ..errors import InputError, some
from ..storage import PathLike, dump_result, plain, stored_result, write_text

FORMAT_VERSION = 1
Key = tuple[int, int, int]  # the positions of the problem and of the algorithm, and the seed


def _describe(value: Any, depth: int = 6) -> Any:
    """Reduce an object to its class and public settings, the same in every process. A pickle is not."""
    if value is None or isinstance(value, bool | int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if hasattr(value, "__code__"):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__qualname__, _describe([value.__code__.co_consts, cells], depth - 1)
    if depth > 0 and isinstance(value, list | tuple | np.ndarray):
        return [_describe(item, depth - 1) for item in value]
    items = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    names = sorted((name for name in items if not str(name).startswith(("_", "cache"))), key=str) if depth > 0 else []
    return type(value).__name__, [(str(name), _describe(items[name], depth - 1)) for name in names]


def identity(value: Any) -> str:
    """Identify a problem or an algorithm, so that a folder is never continued with another."""
    description = [_describe(value)]
    if isinstance(value, OwnProblem) and value._compiled:  # its network and options are private, but show in its values
        x = np.random.default_rng(0).uniform(value.xl, value.xu, (16, value.n_var))
        description += [
            f"{v:.5g}" for part in value.evaluate(x, return_as_dictionary=True).values() for v in part.ravel()
        ]
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def read_settings(folder: PathLike) -> dict[str, Any]:
    with stored_result(Path(folder) / "settings.json", "comparison", FORMAT_VERSION) as stored:
        return stored["settings"]


def prepare(folder: PathLike, settings: dict[str, Any]) -> None:
    """Start a folder, or check that it was started with the same settings."""
    folder = Path(folder)
    if (folder / "settings.json").exists():
        stored = read_settings(folder)
        if differing := [name for name in settings if stored.get(name) != settings[name]]:
            raise InputError(
                f"{folder} holds a comparison with other settings ({some(differing)}). Choose another folder."
            )
    try:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Can't make the folder {folder}: {error.strerror}. Choose another.") from None
    if not (folder / "settings.json").exists() and any((folder / "runs").glob("[0-9]*.json")):
        raise InputError(f"{folder} holds runs but no settings.json. Choose another folder.")
    dump_result("comparison", FORMAT_VERSION, {"settings": settings}, folder / "settings.json")


def store(folder: PathLike, key: Key, record: dict[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, "key": key, "record": plain(record)})
    write_text(Path(folder) / "runs" / "{}-{}-{}.json".format(*key), text)


def stored_runs(folder: PathLike) -> dict[Key, dict[str, Any]]:
    """Return the finished runs. A file that a power cut has left unreadable counts as not run."""
    records = {}
    for path in (Path(folder) / "runs").glob("[0-9]*.json"):
        try:
            stored = json.loads(path.read_bytes())
            problem, algorithm, seed = stored["key"]
            records[problem, algorithm, seed] = stored["record"]
        except (ValueError, KeyError, TypeError):
            continue
    return records
