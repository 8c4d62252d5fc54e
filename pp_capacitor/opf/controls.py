"""What an optimal power flow may set."""

import math
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, refuse
from ..powerflow.tap_control import AdmittanceCurve
from ..simulators.element_limits import ElementLimits
from ..simulators.grid import Grid
from ..simulators.pandapower.taps import from_table, spline, tap_curves, tap_faults
from .units import marked

# Whatever a bus's limits allow, a set-point stays where a power flow makes sense.
_VM_RANGE = (0.5, 1.5)


class Control(NamedTuple):
    """One variable. It sets a column in one row of the net, or in several where generators share a node."""

    targets: list[tuple[str, int, str]]
    low: float
    high: float
    start: float
    whole: bool = False
    at: int = -1  # the unit of a power, the position among the held nodes of a voltage, or the node of a shunt

    @property
    def column(self) -> str:
        return self.targets[0][2]


def power_controls(units: pd.DataFrame, grid: Grid) -> list[Control]:
    """Return the units' P and Q. A missing limit becomes twice the network's load."""
    reach, controls = 2 * (abs(grid.demand).sum() + abs(grid.held_p).sum()), []
    for at, unit in units[units.free & ~units.slack & (units.vm_column != "vm_to_pu")].iterrows():
        for column in ["p_mw"] if unit.vm_column else ["p_mw", "q_mvar"]:
            low, high = unit[f"min_{column}"], unit[f"max_{column}"]
            low = low if np.isfinite(low) else min(high, 0) - reach
            high = high if np.isfinite(high) else max(low, 0) + reach
            start = unit.set_p_mw if column == "p_mw" else unit.q_mvar
            controls.append(Control([(unit.element, unit["index"], column)], low, high, start, at=at))
    return controls


def voltage_controls(units: pd.DataFrame, grid: Grid, limits: ElementLimits) -> list[Control]:
    """Return the voltage of each node whose generators are all controllable, within its buses' limits and theirs."""
    controls = []
    for at, node in enumerate(grid.held):
        here = units[(units.node == node) & (units.vm_column != "")]
        if len(here) and here.free.all():
            buses = grid.node_of_bus.index[grid.node_of_bus == node]
            low = np.nanmax([_VM_RANGE[0], *limits.vm_min[buses], *here.min_vm_pu])
            high = np.nanmin([_VM_RANGE[1], *limits.vm_max[buses], *here.max_vm_pu])
            if low > high:
                raise InputError(
                    f"At bus {buses[0]} the voltage must be above {low:g} and below {high:g}. Widen a limit."
                )
            targets = list(zip(here.element, here["index"], here.vm_column))
            controls.append(Control(targets, low, high, grid.held_vm[at], at=at))
    return controls


def step_controls(net: pp.pandapowerNet, grid: Grid, discrete: bool) -> list[Control]:
    """Return the taps and the shunts' steps that are marked controllable."""
    controls, faults = [], []
    for element in ("trafo", "trafo3w"):
        live = grid.branches["index"][grid.branches.element == element]
        for index, row in net[element][marked(net[element]) & net[element].index.isin(live)].iterrows():
            faults += tap_faults(net, element, index)
            whole = discrete or from_table(row, "tap_dependency_table")
            controls.append(Control([(element, index, "tap_pos")], row.tap_min, row.tap_max, row.tap_pos, whole))
    for index, row in net.shunt[marked(net.shunt) & (grid.nodes(net.shunt.bus) >= 0)].iterrows():
        if not row.max_step >= 1:
            faults.append(f"Shunt {index} is controllable, but its max_step is {row.max_step}. Give it at least 1.")
        tabled = from_table(row, "step_dependency_table")
        low = _characteristic(net, row).index.min() if tabled else 0
        node = grid.node_of_bus[row.bus]
        controls.append(Control([("shunt", index, "step")], low, row.max_step, row.step, discrete or tabled, node))
    refuse(faults)
    return [c._replace(low=math.ceil(c.low), high=math.floor(c.high)) if c.whole else c for c in controls]


def _characteristic(net: pp.pandapowerNet, shunt: pd.Series) -> pd.DataFrame:
    table = net.shunt_characteristic_table
    return table[table.id_characteristic == shunt.id_characteristic_table].set_index("step").sort_index()


def admittance_curves(net: pp.pandapowerNet, grid: Grid, controls: list[Control]) -> list[AdmittanceCurve]:
    """For each tap or step, return its branches, and a spline from its value to their admittances.

    A shunt is a branch from its node to itself, numbered after the grid's, that holds the change from its own step.
    """
    taps = tap_curves(net, grid, {c.targets[0][:2]: (c.low, c.high) for c in controls if c.column == "tap_pos"})
    curves, next_branch = [], len(grid.branches)
    for control in controls:
        element, index, _ = control.targets[0]
        if element == "shunt":
            shunt = net.shunt.loc[index]
            if from_table(shunt, "step_dependency_table"):
                table = _characteristic(net, shunt)
                x, y = table.index.to_numpy(float), table.p_mw.to_numpy(float) - 1j * table.q_mvar.to_numpy(float)
            else:
                x = np.array([0.0, max(shunt.max_step, shunt.step)])
                y = x * (shunt.p_mw - 1j * shunt.q_mvar)
            y = (y - np.interp(shunt.step, x, y)) * (net.bus.vn_kv[shunt.bus] / shunt.vn_kv) ** 2
            curves.append(
                AdmittanceCurve(np.array([next_branch]), spline(x, y[:, None, None] * np.array([1, 0, 0, 0])))
            )
            next_branch += 1
        else:
            curves.append(taps[element, index])
    return curves
