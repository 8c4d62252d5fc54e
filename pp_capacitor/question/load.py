"""Checking load levels and profiles, and reading their time steps."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, announce, is_number, refuse, some
from ..tables import Field, read_table, read_times
from ..tables.headers import squeeze

HOURS_A_YEAR = 8760.0
PROFILE_COLUMNS = [(element, column) for element in ("load", "sgen", "storage") for column in ("p_mw", "q_mvar")]
PROFILE_COLUMNS.append(("gen", "p_mw"))
PHASE_COLUMNS = [f"{power}_{phase}_{unit}" for power, unit in [("p", "mw"), ("q", "mvar")] for phase in "abc"]
_PHASE_PROFILES = [(element, column) for element in ("asymmetric_load", "asymmetric_sgen") for column in PHASE_COLUMNS]
# The tables that multipliers scale, with their powers.
LOADS = {"load": ["p_mw", "q_mvar"], "asymmetric_load": PHASE_COLUMNS}
_LARGEST_MULTIPLIER = 5
_NEARLY_A_YEAR = 0.05  # the share by which a load's hours may differ from a year's, unremarked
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


Steps = slice | list[int]


class Load(NamedTuple):
    """Load over a year: multipliers of all the loads, or tables of each element's own values."""

    kind: str  # "constant", "levels" or "profile"
    index: pd.Index
    hours: np.ndarray
    scale: np.ndarray | None
    tables: dict[tuple[str, str], pd.DataFrame]  # by element and column

    def values(self, steps: Steps) -> np.ndarray:
        """Return a row for each step: its multiplier, or its row of every table. The tables are never copied whole."""
        if self.scale is not None:
            return self.scale[steps][:, None]
        return np.hstack([table.iloc[steps].to_numpy(float) for table in self.tables.values()])

    def length_notices(self) -> list[str]:
        """Say so if the load is not a year's."""
        hours = self.hours.sum()
        if abs(hours / HOURS_A_YEAR - 1) < _NEARLY_A_YEAR:
            return []
        return [f"The load covers {hours:,.0f} hours, not a year's 8,760. Energy is counted for those hours only."]


def effective_level(load_levels: Iterable[tuple[float, float]]) -> float:
    """Return the mean of ``[(scale, hours), ...]`` by hours: the effective level of Mirzaee et al. (Eq. 3)."""
    load = _levels(load_levels)
    assert load.scale is not None
    return float(load.scale @ load.hours / load.hours.sum())


def read_load(net: pp.pandapowerNet, load_levels: Any, profile: Any) -> Load:
    """Check the user's load, whichever form it has."""
    if load_levels is not None and profile is not None:
        raise InputError("Both load_levels and profile are given. Keep one.")
    if load_levels is not None:
        return _levels(load_levels)
    if profile is None:
        return Load("constant", pd.RangeIndex(1), np.array([HOURS_A_YEAR]), np.ones(1), {})
    if isinstance(profile, str | os.PathLike):
        profile = _read_profile(profile)
    return _tables(net, profile) if isinstance(profile, Mapping) else _multipliers(profile)


def _read_profile(path: Any) -> pd.Series:
    table = read_table(path, _FIELDS)
    spare = table.spare()
    # Profiles have all kinds of headers, or none, so what is left over is taken by its position.
    if "multiplier" not in table and len(spare) == 2 and not table.columns:
        table.assign("time", spare.pop(0))
    if "multiplier" not in table and len(spare) == 1:
        header = squeeze(table.headers[spare[0]])
        unit = re.search("percent|[km](?:wh?|var?)$", header)
        table.assign("multiplier", spare[0], unit[0] if unit else "")
    if "duration" in table:
        table.faults.append(
            f"{table.source}, column {table.label(table.columns['duration'])}, looks like durations. "
            "Give those as load levels, or name the column hour if it counts the hours."
        )
    if not table.require("multiplier") or not table.rows:
        refuse(table.faults)
    scale = table.numbers("multiplier")
    table.complain("multiplier", np.flatnonzero(scale < 0), "Give a multiplier of zero or more")
    names = [name for name in ("date", "time") if name in table] or ["step"] * ("step" in table)
    index = read_times(table, names) if names else None
    refuse(table.faults or _unit_faults(table.source, scale))
    table.announce_spare()
    if not names and (gaps := np.flatnonzero(np.diff(table.rows) > 1)).size:
        announce(
            [f"{table.source} has no value after row {some(table.rows[i] for i in gaps)}. No step is counted there."]
        )
    return pd.Series(scale, index=index)


def _levels(load_levels: Any) -> Load:
    try:
        levels = [(scale, hours) for scale, hours in load_levels]
    except (TypeError, ValueError):
        levels = []
    if not levels:
        raise InputError(
            f"load_levels is {load_levels!r}. Give a list of (scale, hours), such as [(1.0, 1000), (0.6, 7760)]."
        )
    refuse(
        [
            f"load_levels row {row} has {value!r} as its {name}. Give a number of zero or more."
            for row, level in enumerate(levels)
            for name, value in zip(("scale", "hours"), level)
            if not is_number(value) or value < 0
        ]
    )
    scale, hours = np.array(levels, dtype=float).T
    refuse(_unit_faults("load_levels", scale) + ["load_levels has no hours at all. Give some."] * (not hours.any()))
    return Load("levels", pd.RangeIndex(len(levels)), hours, scale, {})


def _unit_faults(name: str, scale: np.ndarray) -> list[str]:
    if scale.max() <= _LARGEST_MULTIPLIER:
        return []
    guess = "per cent: divide by 100" if scale.max() <= 200 else "kW: divide by the network's load in kW"
    return [
        f"{name} has multipliers up to {scale.max():,g}, where 1 is the network's own load. They look like {guess}."
    ]


def _multipliers(profile: Any) -> Load:
    if isinstance(profile, pd.DataFrame) and profile.shape[1] == 1:
        profile = profile.iloc[:, 0]
    if isinstance(profile, list | tuple | np.ndarray) and np.ndim(profile) == 1:
        profile = pd.Series(profile)
    if not isinstance(profile, pd.Series) or profile.empty:
        raise InputError(
            "profile must be a Series of load multipliers, a file of them, or tables such as {('load', 'p_mw'): DataFrame}."
        )
    scale, faults = pd.to_numeric(profile, errors="coerce").to_numpy(float, na_value=np.nan), []
    if (missing := ~np.isfinite(scale)).any():
        faults.append(
            f"profile is NaN or no number at {some(profile.index[missing])}. Fill the gaps, as with interpolate()."
        )
    if (scale < 0).any():
        faults.append(
            f"profile is negative at {some(profile.index[scale < 0])}. Give generation as an sgen's own profile."
        )
    refuse(faults or _unit_faults("profile", scale))
    return Load("profile", profile.index, step_hours(profile.index), scale, {})


def _tables(net: pp.pandapowerNet, profile: Mapping[Any, Any]) -> Load:
    tables, faults = {}, []
    for key, table in profile.items():
        if isinstance(table, pd.DataFrame) and table.empty:
            continue  # SimBench gives these for elements that a grid lacks
        if key not in PROFILE_COLUMNS + _PHASE_PROFILES or not isinstance(table, pd.DataFrame):
            faults.append(
                f"profile has the entry {key!r}. Give a DataFrame for any of {some(PROFILE_COLUMNS)}, "
                f"or for a phase of an asymmetric load or sgen, such as {_PHASE_PROFILES[0]}."
            )
            continue
        tables[key], name = table, f"profile[{key!r}]"
        if len(unknown := table.columns[~table.columns.isin(net[key[0]].index) | table.columns.duplicated()]):
            faults.append(
                f"{name} has the column {some(map(repr, unknown))}, which matches no {key[0]}, or one twice. Use its index."
            )
            continue
        for column, values in table.items():
            if values.dtype.kind not in "fiu" or not np.isfinite(values.to_numpy(float, na_value=np.nan)).all():
                rows = table.index[~np.isfinite(pd.to_numeric(values, errors="coerce").astype(float))]
                faults.append(
                    f"{name} is NaN or no number in column {column}, row {some(rows)}. Fill the gaps with numbers."
                )
        own = net[key[0]][key[1]][table.columns].abs().sum()
        if not faults and key[0] in LOADS and 0 < 50 * own < max(table.max().sum(), -table.min().sum()):
            faults.append(f"{name} is over 50 times the network's own. It looks like kW or kvar: divide by 1000.")
    if not tables and not faults:
        faults.append("profile has no table with any rows. Give at least one.")
    index = next(iter(tables.values())).index if tables else None
    faults += [
        f"profile[{key!r}] has other rows than the first table. Give all the same index."
        for key, table in tables.items()
        if not table.index.equals(index)
    ]
    refuse(faults)
    return Load("profile", index, step_hours(index), None, tables)


def step_hours(index: pd.Index) -> np.ndarray:
    """Return the length of each step. Rows without timestamps divide one year evenly."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) or len(index) == 1:
        return np.full(len(index), HOURS_A_YEAR / len(index))
    if index.hasnans:
        raise InputError(f"profile has no time in row {some(np.flatnonzero(index.isna()))}. Fill it in.")
    steps = np.diff(index.as_unit("s").asi8) / 3600
    usual = np.median(steps)
    if usual > 24 and len(index) > 2 and index.inferred_freq:  # months
        return np.append(steps, (index[-1].days_in_month if index.inferred_freq.startswith("M") else usual / 24) * 24)
    odd = np.flatnonzero(steps != usual)
    if isinstance(index, pd.DatetimeIndex):
        # Local clocks skip an hour in spring and repeat one in autumn, in the small hours of a weekend.
        when = index[odd + 1]
        season = when.month.isin([3, 4, 9, 10, 11]) & (when.hour <= 4) & (when.dayofweek >= (0 if usual >= 24 else 6))
        odd = odd[~(season & (abs(steps[odd] - usual) == 1) & ((index.tz is None) | (usual >= 24)))]
    if usual <= 0 or len(odd):
        where = some(f"{index[i]} to {index[i + 1]}" for i in (odd if len(odd) else [0]))
        raise InputError(
            f"profile has a gap, a repeat or a step back in time, from {where}; its usual step is {usual * 60:g} minutes. "
            "Sort it and fill it, as with resample(...).mean().interpolate()."
        )
    return np.full(len(index), usual)
