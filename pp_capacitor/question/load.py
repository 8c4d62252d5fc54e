"""The load over a year: checking load levels and profiles, whichever form they have."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, announce, is_number, refuse, some
from ..storage import PathLike
from .load_files.reading import read_load_file
from .load_files.source import LoadFile
from .multipliers import multiplier_faults
from .step_hours import DAYS_A_YEAR, HOURS_A_YEAR, is_about_a_year, is_typical_day, step_hours

PROFILE_COLUMNS = [(element, column) for element in ("load", "sgen", "storage") for column in ("p_mw", "q_mvar")]
PROFILE_COLUMNS.append(("gen", "p_mw"))
PHASE_COLUMNS = [f"{power}_{phase}_{unit}" for power, unit in [("p", "mw"), ("q", "mvar")] for phase in "abc"]
_PHASE_PROFILES = [(element, column) for element in ("asymmetric_load", "asymmetric_sgen") for column in PHASE_COLUMNS]
# The tables that multipliers scale, with their powers.
LOADS = {"load": ["p_mw", "q_mvar"], "asymmetric_load": PHASE_COLUMNS}
_TIMES_ITS_OWN = 50  # a profile that is so far above the network's own load is in kW

LoadLevels: TypeAlias = Iterable[tuple[float, float]] | PathLike  # (scale, hours)
ProfileTables = Mapping[tuple[str, str], pd.DataFrame]  # by element and column, such as ("load", "p_mw")
Profile: TypeAlias = pd.Series | pd.DataFrame | Sequence[float] | np.ndarray | ProfileTables | PathLike
NetworkTables = Mapping[str, pd.DataFrame]  # a network's own tables, by element
Steps = slice | list[int]


class Load(NamedTuple):
    """Load over a year: multipliers of all the loads, or tables of each element's own values."""

    kind: Literal["constant", "levels", "profile"]
    index: pd.Index
    hours: np.ndarray
    scale: np.ndarray | None
    tables: dict[tuple[str, str], pd.DataFrame]  # by element and column
    repeats: float = 1.0  # how often the steps come round in a year; ``hours`` has that in it
    remarks: tuple[str, ...] = ()  # what was done to read it

    @property
    def is_one_day(self) -> bool:
        """Whether it is a single day that stands for the year, so that its first step follows its last."""
        return bool(np.isclose(self.repeats, DAYS_A_YEAR))

    def inputs(self) -> dict[str, object]:
        """Return what stored comparisons know a load by. The later fields follow from these and the options."""
        return {name: getattr(self, name) for name in ("kind", "index", "hours", "scale", "tables")}

    def annualised(self) -> "Load":
        """Let the load stand for a year, however long it is."""
        hours = self.hours.sum()
        if np.isclose(hours, HOURS_A_YEAR):
            return self
        repeats = HOURS_A_YEAR / hours
        remark = f"The load's {hours:,.0f} hours stand for the year: each counts {repeats:,.4g} times."
        return self._replace(hours=self.hours * repeats, repeats=repeats, remarks=(*self.remarks, remark))

    def values(self, steps: Steps) -> np.ndarray:
        """Return a row for each step: its multiplier, or its row of every table. The tables are never copied whole."""
        if self.scale is not None:
            return self.scale[steps][:, None]
        return np.hstack([table.iloc[steps].to_numpy(float) for table in self.tables.values()])

    def notices(self) -> list[str]:
        """Say what was done to read the load, and if it is not a year's."""
        return [*self.remarks, *length_notices(self.hours.sum())]


def length_notices(hours: float) -> list[str]:
    """Say so if a load of so many hours is not a year's."""
    if is_about_a_year(hours):
        return []
    return [
        f"The load covers {hours:,.0f} hours, not a year's 8,760. Energy is counted for those hours only. "
        "To let them stand for the year, set annualise=True, or --annualise."
    ]


def effective_level(load_levels: LoadLevels) -> float:
    """Return the mean of ``[(scale, hours), ...]`` by hours: the effective level of Mirzaee et al. (Eq. 3)."""
    load = _levels(load_levels)
    announce(load.remarks)
    assert load.scale is not None
    return float(load.scale @ load.hours / load.hours.sum())


def read_load(net: NetworkTables | None, load_levels: LoadLevels | None, profile: Profile | None) -> Load:
    """Check the user's load, whichever form it has."""
    if load_levels is not None and profile is not None:
        raise InputError("Both load_levels and profile are given. Keep one.")
    if load_levels is not None:
        return _levels(load_levels)
    if profile is None:
        return Load("constant", pd.RangeIndex(1), np.array([HOURS_A_YEAR]), np.ones(1), {})
    if isinstance(profile, str | os.PathLike):
        return _from_file(profile, as_levels=False)
    if not isinstance(profile, Mapping):
        return _multipliers(profile)
    if net is None:
        raise InputError()  # they can't be checked, and the network has its own fault
    return _tables(net, profile)


def _from_file(path: PathLike, *, as_levels: bool) -> Load:
    read = read_load_file(path if isinstance(path, LoadFile) else LoadFile(path), as_levels=as_levels)
    load = _multipliers(read.scale) if read.hours is None else _levels(zip(read.scale, read.hours))
    return load._replace(remarks=(*read.notices, *load.remarks))


def over_time(index: pd.Index, scale: np.ndarray | None, tables: dict[tuple[str, str], pd.DataFrame]) -> Load:
    """Make a load of steps in time, from multipliers or from tables."""
    load = Load("profile", index, step_hours(index), scale, tables)
    if not is_typical_day(index):
        return load
    return load._replace(hours=np.full(len(index), HOURS_A_YEAR / len(index)), repeats=DAYS_A_YEAR)


def _levels(load_levels: LoadLevels) -> Load:
    if isinstance(load_levels, str | os.PathLike):
        return _from_file(load_levels, as_levels=True)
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
    faults = multiplier_faults("load_levels", scale)
    if not hours.any():
        faults.append("load_levels has no hours at all. Give some.")
    refuse(faults)
    return Load("levels", pd.RangeIndex(len(levels)), hours, scale, {})


def _multipliers(profile: Profile) -> Load:
    if isinstance(profile, pd.DataFrame) and profile.shape[1] == 1:
        profile = profile.iloc[:, 0]
    if isinstance(profile, list | tuple | np.ndarray) and np.ndim(profile) == 1:
        profile = pd.Series(profile)
    if not isinstance(profile, pd.Series) or profile.empty:
        raise InputError(
            "profile must be a Series of load multipliers, a file of them, or tables such as {('load', 'p_mw'): DataFrame}."
        )
    scale = pd.to_numeric(profile, errors="coerce").to_numpy(float, na_value=np.nan)
    faults = []
    if (missing := ~np.isfinite(scale)).any():
        faults.append(
            f"profile is NaN or no number at {some(profile.index[missing])}. Fill the gaps, as with interpolate()."
        )
    if (scale < 0).any():
        faults.append(
            f"profile is negative at {some(profile.index[scale < 0])}. Give generation as an sgen's own profile."
        )
    refuse(faults or multiplier_faults("profile", scale))
    return over_time(profile.index, scale, {})


def _tables(net: NetworkTables, profile: ProfileTables) -> Load:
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
        tables[key] = table
        element, column = key
        name = f"profile[{key!r}]"
        faults += _column_faults(name, table, element, net[element].index) or _cell_faults(name, table)
        if not faults and element in LOADS:
            faults += _size_faults(name, table, net[element][column])
    if not tables:
        refuse(faults)
        raise InputError("profile has no table with any rows. Give at least one.")
    index = next(iter(tables.values())).index
    for key, table in tables.items():
        if not table.index.equals(index):
            faults.append(f"profile[{key!r}] has other rows than the first table. Give all the same index.")
    refuse(faults)
    return over_time(index, None, tables)


def _column_faults(name: str, table: pd.DataFrame, element: str, known: pd.Index) -> list[str]:
    unknown = table.columns[~table.columns.isin(known) | table.columns.duplicated()]
    if unknown.empty:
        return []
    return [
        f"{name} has the column {some(map(repr, unknown))}, which matches no {element}, or one twice. Use its index."
    ]


def _cell_faults(name: str, table: pd.DataFrame) -> list[str]:
    faults = []
    for column, values in table.items():
        if values.dtype.kind not in "fiu" or not np.isfinite(values.to_numpy(float, na_value=np.nan)).all():
            rows = table.index[~np.isfinite(pd.to_numeric(values, errors="coerce").astype(float))]
            faults.append(
                f"{name} is NaN or no number in column {column}, row {some(rows)}. Fill the gaps with numbers."
            )
    return faults


def _size_faults(name: str, table: pd.DataFrame, own: pd.Series) -> list[str]:
    largest = max(table.max().sum(), -table.min().sum())
    if 0 < _TIMES_ITS_OWN * own[table.columns].abs().sum() < largest:
        return [f"{name} is over {_TIMES_ITS_OWN} times the network's own. It looks like kW or kvar: divide by 1000."]
    return []
