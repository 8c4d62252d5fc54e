"""The load over a year: checking load levels and profiles, whichever form they have."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, is_number, refuse, some
from ..storage import PathLike
from .multipliers import multiplier_faults, read_multipliers
from .step_hours import HOURS_A_YEAR, step_hours

PROFILE_COLUMNS = [(element, column) for element in ("load", "sgen", "storage") for column in ("p_mw", "q_mvar")]
PROFILE_COLUMNS.append(("gen", "p_mw"))
PHASE_COLUMNS = [f"{power}_{phase}_{unit}" for power, unit in [("p", "mw"), ("q", "mvar")] for phase in "abc"]
_PHASE_PROFILES = [(element, column) for element in ("asymmetric_load", "asymmetric_sgen") for column in PHASE_COLUMNS]
# The tables that multipliers scale, with their powers.
LOADS = {"load": ["p_mw", "q_mvar"], "asymmetric_load": PHASE_COLUMNS}
_NEARLY_A_YEAR = 0.05  # the share by which a load's hours may differ from a year's, unremarked
_TIMES_ITS_OWN = 50  # a profile that is so far above the network's own load is in kW

LoadLevels = Iterable[tuple[float, float]]  # (scale, hours)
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


def effective_level(load_levels: LoadLevels) -> float:
    """Return the mean of ``[(scale, hours), ...]`` by hours: the effective level of Mirzaee et al. (Eq. 3)."""
    load = _levels(load_levels)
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
        profile = read_multipliers(profile)
    if not isinstance(profile, Mapping):
        return _multipliers(profile)
    if net is None:
        raise InputError()  # they can't be checked, and the network has its own fault
    return _tables(net, profile)


def _levels(load_levels: LoadLevels) -> Load:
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
    return Load("profile", profile.index, step_hours(profile.index), scale, {})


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
    return Load("profile", index, step_hours(index), None, tables)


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
