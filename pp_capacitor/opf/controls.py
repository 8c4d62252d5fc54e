"""What an optimal power flow may set."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, refuse
from ..powerflow.changes import SetPoint
from ..powerflow.tap_control import AdmittanceCurve
from ..simulators.balanced_grid import BalancedGrid
from ..simulators.element_limits import ElementLimits
from ..simulators.pandapower.cells import Row, each_row, is_set
from ..simulators.pandapower.taps import spline, tap_curves, tap_row_faults
from .units import Unit, each_unit, marked

# Whatever a bus's limits allow, a set-point stays where a power flow makes sense.
_LOWEST_VM_PU, _HIGHEST_VM_PU = 0.5, 1.5


class Target(NamedTuple):
    """A cell of the net's tables."""

    element: str
    id: int
    column: str


class Control(NamedTuple):
    """One variable. It sets a column in one row of the net, or in several where generators share a node."""

    targets: list[Target]
    low: float
    high: float
    given: float  # the net's own value, which may be out of range
    whole: bool = False
    unit: int = -1  # of a power: its row among the units
    held: int = -1  # of a voltage: its position among the held nodes
    node: int = -1  # of a shunt

    @property
    def target(self) -> Target:
        """The cell that the control is named after."""
        return self.targets[0]

    @property
    def column(self) -> str:
        return self.target.column


class Box(NamedTuple):
    """A range for each control."""

    low: np.ndarray
    high: np.ndarray

    def fixing(self, which: np.ndarray, x: np.ndarray) -> "Box":
        """Return the box with some controls, which a mask picks, held at their values in ``x``."""
        return Box(np.where(which, x, self.low), np.where(which, x, self.high))


@dataclass(frozen=True)
class Controls:
    """All the variables: the powers, then the voltages, then the taps and steps. A row ``x`` has a value for each."""

    each: list[Control]
    box: Box
    start: np.ndarray  # the net's own values, brought into the box
    whole: np.ndarray

    @property
    def steps(self) -> list[Control]:
        """The taps, and the shunts' steps."""
        return [control for control in self.each if control.column in ("tap_pos", "step")]

    @property
    def step_columns(self) -> np.ndarray:
        """The positions of `steps` in a row."""
        return np.arange(len(self.each) - len(self.steps), len(self.each))

    @property
    def is_active_power(self) -> np.ndarray:
        return np.array([control.column == "p_mw" for control in self.each])

    def rounded(self, x: np.ndarray) -> np.ndarray:
        """Bring rows of controls into their ranges, and onto whole numbers where they must be."""
        return np.fmin(np.fmax(np.where(self.whole, np.round(x), x), self.box.low), self.box.high)

    def with_steps_at(self, x: np.ndarray) -> Box:
        """Return the box with each whole step held at its value nearest to ``x``."""
        return self.box.fixing(self.whole, self.rounded(x))

    def set_points(self, x: np.ndarray) -> list[SetPoint]:
        """Return the table, row, column and value of all that one row of controls sets."""
        return [SetPoint(*target, float(value)) for control, value in zip(self.each, x) for target in control.targets]


def read_controls(
    net: pp.pandapowerNet, grid: BalancedGrid, units: pd.DataFrame, limits: ElementLimits, discrete: bool
) -> Controls:
    """Find the controls of a net, and refuse one in which nothing can move."""
    steps = _step_controls(net, grid, discrete)
    every_unit = each_unit(units)
    each = _power_controls(every_unit, grid) + _voltage_controls(every_unit, grid, limits) + steps
    low = np.array([control.low for control in each], dtype=float)
    high = np.array([control.high for control in each], dtype=float)
    given = np.array([control.given for control in each], dtype=float)
    whole = np.array([control.whole for control in each], dtype=float) > 0
    if not (low < high).any():
        raise InputError(
            "Nothing is controllable. Set controllable=True, with room between the limits, on a gen, sgen, load, "
            "storage, ext_grid, transformer or shunt. A voltage needs room between its bus's min_vm_pu and max_vm_pu."
        )
    return Controls(each, Box(low, high), given.clip(low, high), whole)


def _power_controls(units: list[Unit], grid: BalancedGrid) -> list[Control]:
    """Return the units' P and Q. A missing limit becomes twice the network's load."""
    reach = 2 * (abs(grid.demand).sum() + abs(grid.held_p).sum())
    controls = []
    for row, unit in enumerate(units):
        if not unit.free or unit.slack or unit.end == "to":  # a DC line's one control is at its from end
            continue
        powers = [("p_mw", unit.min_p_mw, unit.max_p_mw, unit.set_p_mw)]
        if not unit.vm_column:
            powers.append(("q_mvar", unit.min_q_mvar, unit.max_q_mvar, unit.q_mvar))
        for column, low, high, given in powers:
            if not np.isfinite(low):
                low = min(high, 0) - reach
            if not np.isfinite(high):
                high = max(low, 0) + reach
            controls.append(Control([Target(unit.element, unit.index, column)], low, high, given, unit=row))
    return controls


def _voltage_controls(units: list[Unit], grid: BalancedGrid, limits: ElementLimits) -> list[Control]:
    """Return the voltage of each node whose generators are all controllable, within its buses' limits and theirs."""
    at_node = defaultdict(list)
    for unit in units:
        if unit.vm_column:
            at_node[unit.node].append(unit)
    bounds = limits.bounds(grid)
    controls = []
    for held, node in enumerate(grid.held):
        here = at_node[node]
        if not here or not all(unit.free for unit in here):
            continue
        low = np.fmax.reduce([_LOWEST_VM_PU, bounds.vm_min[node], *(unit.min_vm_pu for unit in here)])
        high = np.fmin.reduce([_HIGHEST_VM_PU, bounds.vm_max[node], *(unit.max_vm_pu for unit in here)])
        if low > high:
            bus = grid.node_of_bus.index[grid.node_of_bus == node][0]
            raise InputError(f"At bus {bus} the voltage must be above {low:g} and below {high:g}. Widen a limit.")
        targets = [Target(unit.element, unit.index, unit.vm_column) for unit in here]
        controls.append(Control(targets, low, high, grid.held_vm[held], held=held))
    return controls


def _step_controls(net: pp.pandapowerNet, grid: BalancedGrid, discrete: bool) -> list[Control]:
    """Return the taps and the shunts' steps that are marked controllable."""
    controls, faults = [], []
    for element in ("trafo", "trafo3w"):
        live = grid.branches["index"][grid.branches.element == element]
        for index, row in each_row(net[element], marked(net[element]) & net[element].index.isin(live)):
            faults += tap_row_faults(element, index, row)
            whole = discrete or is_set(row, "tap_dependency_table")
            targets = [Target(element, index, "tap_pos")]
            controls.append(Control(targets, row["tap_min"], row["tap_max"], row["tap_pos"], whole))
    for index, row in each_row(net.shunt, marked(net.shunt) & (grid.nodes(net.shunt.bus) >= 0)):
        if not row["max_step"] >= 1:
            faults.append(f"Shunt {index} is controllable, but its max_step is {row['max_step']}. Give it at least 1.")
        tabled = is_set(row, "step_dependency_table")
        low = _characteristic(net, row).index.min() if tabled else 0
        targets = [Target("shunt", index, "step")]
        node = grid.node_of_bus[row["bus"]]
        controls.append(Control(targets, low, row["max_step"], row["step"], whole=discrete or tabled, node=node))
    refuse(faults)
    return [_with_whole_ends(control) for control in controls]


def _with_whole_ends(control: Control) -> Control:
    if not control.whole:
        return control
    return control._replace(low=math.ceil(control.low), high=math.floor(control.high))


def _characteristic(net: pp.pandapowerNet, shunt: Row) -> pd.DataFrame:
    table = net.shunt_characteristic_table
    return table[table.id_characteristic == shunt["id_characteristic_table"]].set_index("step").sort_index()


def admittance_curves(net: pp.pandapowerNet, grid: BalancedGrid, steps: list[Control]) -> list[AdmittanceCurve]:
    """For each tap or step, return its branches, and a spline from its value to their admittances.

    A shunt is a branch from its node to itself, numbered after the grid's, that holds the change from its own step.
    """
    taps = [control for control in steps if control.column == "tap_pos"]
    of_taps = tap_curves(net, grid, {(tap.target.element, tap.target.id): (tap.low, tap.high) for tap in taps})
    shunts = dict(each_row(net.shunt, marked(net.shunt)))
    curves = []
    next_branch = len(grid.branches)
    for control in steps:
        element, index, _ = control.target
        if element == "shunt":
            curves.append(_shunt_curve(net, shunts[index], next_branch))
            next_branch += 1
        else:
            curves.append(of_taps[element, index])
    return curves


def _shunt_curve(net: pp.pandapowerNet, shunt: Row, branch: int) -> AdmittanceCurve:
    if is_set(shunt, "step_dependency_table"):
        table = _characteristic(net, shunt)
        steps = table.index.to_numpy(float)
        y = table.p_mw.to_numpy(float) - 1j * table.q_mvar.to_numpy(float)
    else:
        steps = np.array([0.0, max(shunt["max_step"], shunt["step"])])
        y = steps * (shunt["p_mw"] - 1j * shunt["q_mvar"])
    change = (y - np.interp(shunt["step"], steps, y)) * (net.bus.vn_kv[shunt["bus"]] / shunt["vn_kv"]) ** 2
    from_from_only = np.array([1, 0, 0, 0])
    return AdmittanceCurve(np.array([branch]), spline(steps, change[:, None, None] * from_from_only))
