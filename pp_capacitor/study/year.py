"""The load at each step of a year, and the few states that stand for it in a search."""

from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse
from scipy.cluster.vq import vq

from ..errors import some
from ..question.load import HOURS_A_YEAR, LOADS, PHASE_COLUMNS, Load
from ..simulators.pandapower.capability import clipped_powers
from ..simulators.pandapower.clipping import clipped
from ..simulators.pandapower.grid_reader import Grid
from ..simulators.pandapower.notices import SUMMED_PHASES

MOST_STATES = 48  # a year with no more steps is searched whole
_CLUSTERS = 10
_CHUNK = 2048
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


class States(NamedTuple):
    """Load states, a row each: steps of the year, or means of several."""

    values: np.ndarray  # the multiplier, or each profiled element's value
    hours: np.ndarray
    is_peak: np.ndarray
    demand: np.ndarray
    held_p: np.ndarray


def set_load(net: pp.pandapowerNet, load: Load, own_scaling: dict[str, pd.Series], values: np.ndarray) -> None:
    """Write one state into a net."""
    if load.scale is not None:
        for table, scaling in own_scaling.items():
            net[table]["scaling"] = scaling * values[0]
    ends = np.cumsum([table.shape[1] for table in load.tables.values()], dtype=int)
    for ((element, column), table), part in zip(load.tables.items(), np.split(values, ends)):
        net[element][column] = net[element][column].astype(float)
        net[element].loc[table.columns, column] = part


def step_values(load: Load, steps: Any) -> np.ndarray:
    """Return the values at some steps. The user's tables are read in place, never copied whole."""
    if load.scale is not None:
        return load.scale[steps, None]
    return np.hstack([table.iloc[steps].to_numpy(float) for table in load.tables.values()])


class Year:
    """A `Load` on a grid. The nodes' demand is linear in its values."""

    def __init__(self, net: pp.pandapowerNet, grid: Grid, load: Load) -> None:
        self.load, self.grid, self.n_steps = load, grid, len(load.hours)
        self.taken = load = clipped(net, load)  # what runpp makes of it
        self.own_scaling = {table: net[table].scaling.copy() for table in LOADS}
        if load.scale is None:
            rows = [(element, column, table.columns) for (element, column), table in load.tables.items()]
            own = [clipped_powers(net, element)[column][index].to_numpy(float) for element, column, index in rows]
            self.own = np.concatenate(own)
            self.effect = sparse.vstack([self._effect(net, *row) for row in rows], format="csr")
            groups = np.repeat(np.arange(len(rows)), [len(index) for *_, index in rows])
        else:
            whole = np.zeros(grid.n_nodes + len(grid.held), dtype=complex)
            for table, columns in LOADS.items():
                for column in columns if len(net[table]) else []:
                    whole += net[table][column].to_numpy(float) @ self._effect(net, table, column, net[table].index)
            self.own, self.effect, groups = np.ones(1), sparse.csr_array(whole[None]), np.zeros(1, dtype=int)

        # Each table's total effect at each step, in MVA, is what tells steps apart.
        total = np.asarray(self.effect.sum(axis=1)).ravel()
        weights = total[:, None] * (groups[:, None] == np.unique(groups))
        self.totals = np.vstack([step_values(load, steps) @ weights for steps in self.chunks(_CHUNK)])
        is_load = [element in LOADS for element, _ in load.tables] or [True]
        loads = self.totals[:, is_load].sum(axis=1)
        self.peak = int(np.argmax(loads.real if np.ptp(loads.real) else loads.imag + self.totals.sum(axis=1).real))

    def _effect(self, net: pp.pandapowerNet, element: str, column: str, index: Any) -> sparse.csr_array:
        """Return what a unit of each row adds to the nodes' demand, and then takes from the held nodes' generation."""
        grid, table = self.grid, net[element].loc[index]
        node = grid.nodes(table.bus)
        size = (table.scaling * table.in_service).to_numpy(float) * (node >= 0) * (1j if column.startswith("q_") else 1)
        if element == "gen":
            node = grid.n_nodes + (node[:, None] == grid.held).argmax(axis=1)
        entries = size * (-1 if element.endswith("gen") else 1), (np.arange(len(table)), node.clip(0))
        return sparse.csr_array(entries, shape=(len(table), grid.n_nodes + len(grid.held)), dtype=complex)

    def set_step(self, net: pp.pandapowerNet, step: int) -> None:
        """Write a step into a net as the user gave it, so that ``runpp`` does its own clipping."""
        set_load(net, self.load, self.own_scaling, step_values(self.load, [step])[0])

    def set_state(self, net: pp.pandapowerNet, values: np.ndarray) -> None:
        """Write a row of `States.values` into a net."""
        set_load(net, self.taken, self.own_scaling, values)

    def chunks(self, size: int) -> list[slice]:
        return [slice(first, first + size) for first in range(0, self.n_steps, size)]

    def _states(self, values: np.ndarray, hours: np.ndarray, is_peak: np.ndarray) -> States:
        change, n = (values - self.own) @ self.effect, self.grid.n_nodes
        demand, held_p = self.grid.demand + change[:, :n], self.grid.held_p - change[:, n:].real
        return States(values, hours, is_peak, np.ascontiguousarray(demand), np.ascontiguousarray(held_p))

    def steps(self, steps: Any) -> States:
        """Return real steps, with their own hours."""
        return self._states(
            step_values(self.taken, steps), self.load.hours[steps], np.arange(self.n_steps)[steps] == self.peak
        )

    def extremes(self) -> list[int]:
        """Return the steps of peak load, and of the most and the least net active and reactive demand."""
        net = self.totals.sum(axis=1)
        return list(
            dict.fromkeys([self.peak, *(int(f(part)) for part in (net.real, net.imag) for f in (np.argmax, np.argmin))])
        )

    def representative(self) -> States:
        """Return the means of clusters of similar steps. The gain from a fixed bank is nearly linear in the load, so
        means price it well. They have all the hours; steps that join them have none."""
        features = np.hstack([self.totals.real, 3 * self.totals.imag])  # banks answer to Q
        order = np.argsort(features.sum(axis=1), kind="stable")
        centres = features[order[np.linspace(0, self.n_steps - 1, 2 * _CLUSTERS + 1)[1::2].astype(int)]]
        for _ in range(15):
            cluster = np.unique(vq(features, centres)[0], return_inverse=True)[1]
            members = sparse.csc_array((self.load.hours + 1e-12, (cluster, np.arange(self.n_steps))))
            hours = members.sum(axis=1)
            centres = members @ features / hours[:, None]
        values = sum(members[:, steps] @ step_values(self.taken, steps) for steps in self.chunks(_CHUNK))
        return self._states(values / hours[:, None], hours, np.zeros(len(hours), dtype=bool))

    def notices(self, net: pp.pandapowerNet) -> list[str]:
        """Say if the load is not a year's, and what it leaves at one power all year."""
        notices, hours = [], self.load.hours.sum()
        if abs(hours / HOURS_A_YEAR - 1) >= 0.05:
            notices.append(
                f"The load covers {hours:,.0f} hours, not a year's 8,760. Energy is counted for those hours only."
            )
        if self.load.scale is not None and (self.load.scale != 1).any() and (unscaled := _with_power(net)):
            notices.append(
                f"The multipliers scale only the loads. These keep one power all year: {'; '.join(unscaled)}. "
                "If they should vary, make them loads, or give a profile with a table for each kind of element."
            )
        if _phases_differ(self.load):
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
