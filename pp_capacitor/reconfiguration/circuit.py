"""One circuit for all topologies: every operable link is in it, and opening one changes its admittance."""

from dataclasses import replace

import numpy as np
import pandapower as pp

from ..powerflow.changes import Operation
from ..simulators.grid import Grid
from ..simulators.pandapower import runpp
from ..simulators.pandapower.editing import operate
from ..simulators.pandapower.grid_reader import read_unsolved_grid
from .links import Link

# A closed bus-bus switch, in MVA per kV: it drops 1e-9 pu at 600 A. Much more would lose digits in the elimination.
_SWITCH_ADMITTANCE = 1e9


def closed_grid(net: pp.pandapowerNet, links: list[Link]) -> Grid:
    """Build the grid of a solved net with every link closed, and its operable bus-bus switches as branches."""
    net = runpp.private_copy(net)
    devices = {device for link in links for state in link.states for device in state}
    operate(net, [Operation(*device, closes=True) for device in devices])
    ideal = [i for table, i in devices if table == "switch" and net.switch.et[i] == "b" and not net.switch.z_ohm[i] > 0]
    net.switch.loc[ideal, "z_ohm"] = 1.0
    closed = read_unsolved_grid(net)

    rows = ((closed.branches.element == "switch") & closed.branches["index"].isin(ideal)).to_numpy()
    vn_kv = net.bus.vn_kv[net.switch.bus[closed.branches["index"][rows]]].to_numpy(float)
    branch_y, counts_as_loss = closed.circuit.branch_y.copy(), closed.circuit.counts_as_loss * ~rows
    branch_y[rows] = -1j * _SWITCH_ADMITTANCE * vn_kv[:, None] * np.array([1, -1, -1, 1])
    return replace(closed, circuit=closed.circuit._replace(branch_y=branch_y, counts_as_loss=counts_as_loss))


def _opened(y: np.ndarray, from_is_open: bool, to_is_open: bool) -> list[complex]:
    """A line that is open at one end still draws its charging current at the other."""
    y_ff, y_ft, y_tf, y_tt = y
    if from_is_open == to_is_open:
        return [0, 0, 0, 0] if from_is_open else [y_ff, y_ft, y_tf, y_tt]
    return [0, 0, 0, y_tt - y_tf * y_ft / y_ff] if from_is_open else [y_ff - y_ft * y_tf / y_tt, 0, 0, 0]


def branch_variants(net: pp.pandapowerNet, grid: Grid, links: list[Link]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the branches that the links switch, each one's link, and its admittances in each of the link's states."""
    row_of = {element: row for row, element in enumerate(zip(grid.branches.element, grid.branches["index"]))}
    switched = [(i, member) for i, link in enumerate(links) for member in link.members]
    admittances = np.zeros((len(switched), max(len(link.states) for link in links), 4), dtype=complex)
    place = dict(zip(net.switch.index, zip(net.switch.et, net.switch.element, net.switch.bus)))
    line_ends = dict(zip(net.line.index, zip(net.line.from_bus, net.line.to_bus)))
    for k, (i, member) in enumerate(switched):
        for state, devices in enumerate(links[i].states):
            open_at = {place[index] for table, index in devices if table == "switch"}
            ends = line_ends[member[1]] if member[0] == "line" else (None, None)
            sides = [member in devices or ("l", member[1], bus) in open_at for bus in ends]
            if net.user_pf_options.get("neglect_open_switch_branches"):
                sides = [any(sides)] * 2
            admittances[k, state] = _opened(grid.circuit.branch_y[row_of[member]], *sides)
    return np.array([row_of[member] for _, member in switched]), np.array([i for i, _ in switched]), admittances
