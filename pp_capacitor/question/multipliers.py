"""Load multipliers: reading a file of them, and telling when they are in another unit."""

import re

import numpy as np
import pandas as pd

from ..errors import announce, refuse, some
from ..storage import PathLike
from ..tables import Field, read_table, read_times
from ..tables.headers import squeeze
from ..tables.table import Table

_LARGEST_MULTIPLIER = 5
_LARGEST_PERCENT = 200
_FIELDS = [
    Field("date", "date|day|datum"),
    Field("time", "(?:local|start|date)?time(?:stamp|ofday)?|hour(?:ofday|ending)?|hr|t|zeit|uhrzeit"),
    Field("step", "(?:time)?step|index|no|period|interval"),
    Field("duration", "hours|duration"),
    Field(
        "multiplier",
        "(?:load|demand)?(?:multiplier|mult|factor|scale|scaling|level|profile|value)?",
        {"": 1.0, "pu": 1.0, "perunit": 1.0, "percent": 0.01, "percentofpeak": 0.01, "pct": 0.01},
    ),
]


def read_multipliers(path: PathLike) -> pd.Series:
    """Read a profile of multipliers, with its times if it has any."""
    table = read_table(path, _FIELDS)
    _assign_by_position(table)
    if "duration" in table:
        table.faults.append(
            f"{table.source}, column {table.label(table.columns['duration'])}, looks like durations. "
            "Give those as load levels, or name the column hour if it counts the hours."
        )
    if not table.require("multiplier") or not table.rows:
        refuse(table.faults)
    scale = table.numbers("multiplier")
    table.complain("multiplier", np.flatnonzero(scale < 0), "Give a multiplier of zero or more")
    clock = [name for name in ("date", "time") if name in table]
    if not clock and "step" in table:
        clock = ["step"]
    index = read_times(table, clock) if clock else None
    refuse(table.faults or multiplier_faults(table.source, scale))
    table.announce_spare()
    if not clock and (gaps := np.flatnonzero(np.diff(table.rows) > 1)).size:
        announce(
            [f"{table.source} has no value after row {some(table.rows[i] for i in gaps)}. No step is counted there."]
        )
    return pd.Series(scale, index=index)


def _assign_by_position(table: Table) -> None:
    """Profiles have all kinds of headers, or none, so what is left over is taken by its position."""
    if "multiplier" in table:
        return
    spare = table.spare()
    if len(spare) == 2 and not table.columns:
        table.assign("time", spare.pop(0))
    if len(spare) == 1:
        [column] = spare
        unit = re.search("percent|[km](?:wh?|var?)$", squeeze(table.headers[column]))
        table.assign("multiplier", column, unit.group() if unit else "")


def multiplier_faults(name: str, scale: np.ndarray) -> list[str]:
    """Find multipliers that are per cent or kW."""
    if scale.max() <= _LARGEST_MULTIPLIER:
        return []
    guess = "per cent: divide by 100" if scale.max() <= _LARGEST_PERCENT else "kW: divide by the network's load in kW"
    return [
        f"{name} has multipliers up to {scale.max():,g}, where 1 is the network's own load. They look like {guess}."
    ]
