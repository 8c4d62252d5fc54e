"""One circuit for all topologies: every operable link is in it, and opening one changes its admittance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..powerflow.arrays import Variation
from ..powerflow.changes import Operation
from ..simulators.balanced_grid import BalancedGrid
from ..simulators.pandapower import runpp
from ..simulators.pandapower.editing import operate
from ..simulators.pandapower.grid_reader import read_unsolved_grid
from .link import CLOSED, Element, Link

# A closed bus-bus switch, in MVA per kV: it drops 1e-9 pu at 600 A. Much more would lose digits in the elimination.
_SWITCH_ADMITTANCE = 1e9


class BranchVariants(NamedTuple):
    """The branches that the operable links switch."""

    branch: np.ndarray
    link: np.ndarray
    admittances: np.ndarray  # (branches, states of the link, 4)


def closed_grid(net: pp.pandapowerNet, links: list[Link]) -> BalancedGrid:
    """Build the grid of a solved net with every link closed, and its operable bus-bus switches as branches."""
    net = runpp.private_copy(net)
    devices = {device for link in links for state in link.states for device in state}
    operate(net, [Operation(*device, closes=True) for link in links for device in link.states[link.now]])
    switches = net.switch.loc[[device.id for device in devices if device.table == "switch"]]
    ideal = switches.index[(switches.et == "b") & ~(switches.z_ohm > 0)]
    net.switch.loc[ideal, "z_ohm"] = 1.0  # any impedance makes pandapower keep them as branches
    closed = read_unsolved_grid(net)

    rows = ((closed.branches.element == "switch") & closed.branches["index"].isin(ideal)).to_numpy()
    vn_kv = net.bus.vn_kv[net.switch.bus[closed.branches["index"][rows]]].to_numpy(float)
    branch_y, counts_as_loss = closed.circuit.branch_y.copy(), closed.circuit.counts_as_loss * ~rows
    branch_y[rows] = -1j * _SWITCH_ADMITTANCE * vn_kv[:, None] * np.array([1, -1, -1, 1])
    return replace(closed, circuit=closed.circuit._replace(branch_y=branch_y, counts_as_loss=counts_as_loss))


def _opened(y: np.ndarray, from_is_open: bool, to_is_open: bool) -> list[complex]:
    """A line that is open at one end still draws its charging current at the other."""
    y_ff, y_ft, y_tf, y_tt = y
    if from_is_open and to_is_open:
        return [0, 0, 0, 0]
    if from_is_open:
        return [0, 0, 0, y_tt - y_tf * y_ft / y_ff]
    if to_is_open:
        return [y_ff - y_ft * y_tf / y_tt, 0, 0, 0]
    return [y_ff, y_ft, y_tf, y_tt]


class Devices:
    """Where a net's switches sit on its lines."""

    def __init__(self, net: pp.pandapowerNet) -> None:
        on_lines = net.switch[net.switch.et == "l"]
        self.line_and_bus = dict(zip(on_lines.index, zip(on_lines.element, on_lines.bus)))
        self.ends_of_line = dict(zip(net.line.index, zip(net.line.from_bus, net.line.to_bus)))
        self.drops_open_lines = net.user_pf_options.get("neglect_open_switch_branches")

    def open_ends(self, member: Element, open_devices: frozenset[Element]) -> tuple[bool, bool]:
        """Tell whether a line or a bus-bus switch is open at its from end, and at its to end."""
        if member in open_devices:
            return True, True
        if member.table != "line":
            return False, False
        open_at = {self.line_and_bus.get(device.id) for device in open_devices if device.table == "switch"}
        at_from, at_to = ((member.id, bus) in open_at for bus in self.ends_of_line[member.id])
        if self.drops_open_lines and (at_from or at_to):
            return True, True
        return at_from, at_to


def branch_variants(devices: Devices, grid: BalancedGrid, links: list[Link]) -> BranchVariants:
    """Work out the admittances of the branches that some links switch, in each of their states."""
    row_of = {element: row for row, element in enumerate(zip(grid.branches.element, grid.branches["index"]))}
    most_states = max(len(link.states) for link in links)
    branches, owners, admittances = [], [], []
    for position, link in enumerate(links):
        for member in link.members:
            by_state = np.zeros((most_states, 4), dtype=complex)
            for state, open_devices in enumerate(link.states):
                by_state[state] = _opened(
                    grid.circuit.branch_y[row_of[member]], *devices.open_ends(member, open_devices)
                )
            branches.append(row_of[member])
            owners.append(position)
            admittances.append(by_state)
    return BranchVariants(np.array(branches), np.array(owners), np.array(admittances))


def variation_along(
    devices: Devices, variants: BranchVariants, links: list[Link], operations: list[Operation]
) -> Variation:
    """Follow operations one by one. On the way a link may be in none of its states, as with one of two lines open."""
    link_of = {device: position for position, link in enumerate(links) for state in link.states for device in state}
    moved = [link_of[Element(operation.element, operation.id)] for operation in operations]
    open_now = {position: links[position].states[links[position].now] for position in moved}
    rows = np.flatnonzero(np.isin(variants.link, moved))
    admittances = [variants.admittances[row, links[variants.link[row]].now] for row in rows]
    choice = np.tile(np.arange(len(rows)), (len(operations), 1))
    for done, (operation, position) in enumerate(zip(operations, moved)):
        open_now[position] ^= {Element(operation.element, operation.id)}
        for column, member in zip(np.flatnonzero(variants.link[rows] == position), links[position].members):
            choice[done:, column] = len(admittances)
            closed = variants.admittances[rows[column], CLOSED]
            admittances.append(_opened(closed, *devices.open_ends(member, open_now[position])))
    return Variation(variants.branch[rows], choice, np.array(admittances))
