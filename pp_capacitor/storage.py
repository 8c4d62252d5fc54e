"""Writing files whole or not at all, and the JSON form of results."""

import io
import json
import math
import os
import re
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError

PathLike = str | os.PathLike[str]
Json = Any  # what the json module reads or writes: only the file says which types it holds
JsonObject = dict[str, Json]

# Far above real use, so that a wrong or hostile file is refused at once.
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_NESTING = 100
MAX_BUSES = 1_000_000
_RESULT_START = re.compile(rb'\{\s*"format_version"')  # how dump_result begins


def check_writable(path: PathLike) -> None:
    """Refuse a path that can't be written, before any work is spent on it."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"Can't write {path}: it is a folder or a device. Give a file name.")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"Can't write {path}: it is read-only. Choose another name.")
    probe = _scratch_beside(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"Can't write {path}: {error.strerror}. Choose a folder that exists and is writable."
        ) from None


def _scratch_beside(path: Path) -> Path:
    return path.resolve().with_name(f".{uuid.uuid4().hex}.part{path.suffix}")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch file that takes the place of ``path`` once it is complete."""
    check_writable(path)
    scratch = _scratch_beside(Path(path))
    try:
        yield scratch
        scratch.replace(Path(path).resolve())
    except OSError as error:
        raise InputError(f"Can't write {path}: {error.strerror}. The file is as it was.") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def plain(value: object) -> Json:
    """Turn tables, arrays and named tuples into what strict JSON holds. A table is a list of rows; NaN is null."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def dump_result(kind: str, version: int, fields: Mapping[str, object], path: PathLike | None) -> str:
    """Return a result's JSON text, and write it if there is a path."""
    text = (
        json.dumps({"format_version": version, "kind": kind, **plain(dict(fields))}, indent=1, allow_nan=False) + "\n"
    )
    if path is not None:
        write_text(path, text)
    return text


def _is_result(path: PathLike) -> bool:
    with Path(path).open("rb") as file:
        return _RESULT_START.match(file.read(64)) is not None


def read_bytes(path: PathLike, *, a_result: bool = False) -> bytes:
    """Read a user's file, or say why not. ``a_result`` that we wrote opens at any size."""
    file = Path(path)
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"Can't read {path}: it is a folder or a device. Give a file.")
        size = file.stat().st_size
        if size > MAX_FILE_BYTES and not (a_result and _is_result(path)):
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:,.0f}. Check the path."
            )
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"Can't read {path}: {error.strerror}. Check the path.") from None


def check_workbook(content: bytes, source: PathLike) -> None:
    """Refuse an xlsx or ods file that is damaged, or that would unpack to more than any real one."""
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except zipfile.BadZipFile:
        raise InputError(f"{source} is not a workbook, or is damaged. Save it again as .xlsx or CSV.") from None
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f}. "
            "Remove the sheets that aren't needed."
        )


def stored_kind(path: PathLike, kinds: list[str]) -> str:
    """Tell which kind of result a file holds."""
    content = read_bytes(path, a_result=True)
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        if (kind := json.loads(content)["kind"]) in kinds:
            return kind
    raise InputError(f"{path} holds no {' or '.join(kinds)}. Give a file that --output or to_json wrote.")


@contextmanager
def stored_result(path: PathLike, kind: str, version: int) -> Iterator[JsonObject]:
    """Give the fields of a stored result. Whatever is missing or malformed in them becomes an `InputError`."""
    content = read_bytes(path, a_result=True)
    try:
        fields = json.loads(content)
        if fields["format_version"] > version:
            raise InputError(
                f"{path} has format_version {fields['format_version']}, and this release reads up to {version}. "
                "Upgrade pp-capacitor."
            )
        if fields["kind"] != kind:
            raise InputError(f"{path} holds a {fields['kind']}, not a {kind}.")
        yield fields
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{path} is not a {kind} as to_json writes it ({type(error).__name__}: {error}). Write it again."
        ) from None


def typed_table(rows: object, columns: Mapping[str, type]) -> pd.DataFrame:
    """Make a table with these columns and types, also from no rows."""
    # Column by column, since DataFrame.astype takes longer than all else that a small plan's figures do.
    if isinstance(rows, list) and not rows:
        return pd.DataFrame(np.zeros(0, dtype=list(columns.items())))
    is_whole = isinstance(rows, dict) and list(rows) == list(columns)
    table = pd.DataFrame(rows, columns=None if is_whole else list(columns))
    for name, dtype in table.dtypes.items():
        if dtype != columns[str(name)]:
            table[name] = table[name].astype(columns[str(name)])
    return table


def names(values: pd.Series) -> list[str]:
    """Turn a table's names into text, with "" for a missing one."""
    return ["" if pd.isna(name) else str(name) for name in values]


def index_to_json(index: pd.Index) -> JsonObject:
    """Store the labels of time steps: numbers, times with their zone, periods, or else text."""
    if isinstance(index, pd.DatetimeIndex):
        zone = None if index.tz is None else _zone_name(str(index.tz))
        return {"kind": "time", "zone": zone, "labels": [time.isoformat() for time in index]}
    if isinstance(index, pd.TimedeltaIndex):
        return {"kind": "seconds", "labels": index.total_seconds().tolist()}
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "period", "freq": index.freqstr, "labels": [time.isoformat() for time in index.start_time]}
    if index.dtype.kind in "iuf":
        return {"kind": "plain", "labels": index.tolist()}
    return {"kind": "plain", "labels": [str(label) for label in index]}


def _zone_name(text: str) -> str:
    """Take the name out of dateutil's "tzfile('.../zoneinfo/Europe/Berlin')"."""
    match = re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)", text)
    return match[1] if match else text


def _times(labels: list[str], zone: str | None) -> pd.DatetimeIndex:
    """Read times. Each label has its own offset, so the instants are right even where no one knows the zone's name."""
    if not zone:
        return pd.to_datetime(labels, format="ISO8601")
    instants = pd.to_datetime(labels, format="ISO8601", utc=True)
    with suppress(KeyError, ValueError, OSError):
        named = instants.tz_convert(_zone_name(zone))
        if named[0].isoformat() == labels[0]:  # a fixed offset may go by the name of another zone
            return named
    offsets = {datetime.fromisoformat(label).tzinfo for label in labels}
    return instants.tz_convert(offsets.pop()) if len(offsets) == 1 else instants


def index_from_json(stored: JsonObject) -> pd.Index:
    """Undo `index_to_json`."""
    if stored["kind"] == "time":
        return _times(stored["labels"], stored["zone"])
    if stored["kind"] == "period":
        return _times(stored["labels"], None).to_period(stored["freq"])
    if stored["kind"] == "seconds":
        return pd.to_timedelta(stored["labels"], unit="s")
    return pd.Index(stored["labels"])
