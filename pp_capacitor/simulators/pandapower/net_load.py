"""A year's load in a net: writing a step into it, and what each value does to the nodes."""

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse

from ...errors import some
from ...question.load import LOADS, PHASE_COLUMNS, Load
from ..balanced_grid import BalancedGrid
from ..interface import LoadEffect
from .capability import clipped_powers
from .clipping import clipped
from .notices import SUMMED_PHASES

# What multipliers leave as it is, with the columns that say whether it has any power.
_UNSCALED = {
    "motor": ["pn_mech_mw"],
    "ward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"],
    "xward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"],
    "storage": ["p_mw", "q_mvar"],
    "sgen": ["p_mw", "q_mvar"],
    "asymmetric_sgen": PHASE_COLUMNS,
    "gen": ["p_mw"],
    "dcline": ["p_mw"],
    "load_dc": ["p_dc_mw"],
}


class NetLoad:
    """A `Load` for a net. It keeps the net's own scaling, so that any step can be written over any other."""

    def __init__(self, net: pp.pandapowerNet, load: Load) -> None:
        self.given = load
        self.taken = clipped(net, load)  # what runpp makes of it
        self.own_scaling = {table: net[table].scaling.copy() for table in LOADS}

    def set_step(self, net: pp.pandapowerNet, step: int) -> None:
        """Write a step as the user gave it, so that ``runpp`` does its own clipping."""
        set_load(net, self.given, self.own_scaling, self.given.values([step])[0])

    def set_state(self, net: pp.pandapowerNet, values: np.ndarray) -> None:
        """Write a row of values of the load as it is taken, which may be a mean of steps."""
        set_load(net, self.taken, self.own_scaling, values)


def set_load(net: pp.pandapowerNet, load: Load, own_scaling: dict[str, pd.Series], values: np.ndarray) -> None:
    """Write a row of `Load.values` into a net."""
    if load.scale is not None:
        [multiplier] = values
        for table, scaling in own_scaling.items():
            net[table]["scaling"] = scaling * multiplier
    ends = np.cumsum([table.shape[1] for table in load.tables.values()], dtype=int)
    for ((element, column), table), part in zip(load.tables.items(), np.split(values, ends)):
        net[element][column] = net[element][column].astype(float)
        net[element].loc[table.columns, column] = part


def load_effect(net: pp.pandapowerNet, grid: BalancedGrid, load: Load) -> LoadEffect:
    """Work out what each of a load's values does to the grid."""
    if load.scale is not None:
        return LoadEffect(load, own=np.ones(1), per_unit=_effect_of_all_loads(net, grid))
    own, effects = [], []
    for (element, column), table in load.tables.items():
        own.append(clipped_powers(net, element)[column][table.columns].to_numpy(float))
        effects.append(_effect(net, grid, element, column, table.columns))
    return LoadEffect(load, own=np.concatenate(own), per_unit=sparse.vstack(effects, format="csr"))


def _effect_of_all_loads(net: pp.pandapowerNet, grid: BalancedGrid) -> sparse.csr_array:
    whole = np.zeros(grid.n_nodes + len(grid.held), dtype=complex)
    for element, columns in LOADS.items():
        table = net[element]
        if table.empty:
            continue
        for column in columns:
            whole += table[column].to_numpy(float) @ _effect(net, grid, element, column, table.index)
    return sparse.csr_array(whole[None])


def _effect(net: pp.pandapowerNet, grid: BalancedGrid, element: str, column: str, index: pd.Index) -> sparse.csr_array:
    """Return a row of `LoadEffect.per_unit` for each of these rows of a table."""
    table = net[element].loc[index]
    place = grid.nodes(table.bus)
    size = (table.scaling * table.in_service).to_numpy(float) * (place >= 0)
    if column.startswith("q_"):
        size = size * 1j
    if element.endswith("gen"):
        size = size * -1
    if element == "gen":
        place = grid.n_nodes + (place[:, None] == grid.held).argmax(axis=1)
    entries = size, (np.arange(len(table)), place.clip(0))
    return sparse.csr_array(entries, shape=(len(table), grid.n_nodes + len(grid.held)), dtype=complex)


def load_notices(net: pp.pandapowerNet, load: Load) -> list[str]:
    """Say if the load is not a year's, what it leaves at one power all year, and if its phases differ."""
    notices = load.notices()
    if load.scale is not None and (load.scale != 1).any() and (unscaled := _with_power(net)):
        notices.append(
            f"The multipliers scale only the loads. These keep one power all year: {'; '.join(unscaled)}. "
            "If they should vary, make them loads, or give a profile with a table for each kind of element."
        )
    if _phases_differ(load):
        notices.append(f"The profile is unbalanced: its phases differ. {SUMMED_PHASES}")
    return notices


def _phases_differ(load: Load) -> bool:
    for (element, column), table in load.tables.items():
        if column in PHASE_COLUMNS:
            power, _, unit = column.split("_")
            if not all(table.equals(load.tables.get((element, f"{power}_{phase}_{unit}"))) for phase in "abc"):
                return True
    return False


def _with_power(net: pp.pandapowerNet) -> list[str]:
    found = []
    for element, columns in _UNSCALED.items():
        table = net[element]
        rows = table.index[table.in_service & (table.get("scaling", 1) != 0) & table[columns].any(axis=1)]
        if len(rows):
            found.append(f"{element} {some(rows)}")
    return found
