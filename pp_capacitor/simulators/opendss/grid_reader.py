"""Reading a circuit that OpenDSS has solved into a `PhaseGrid`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ...powerflow.phases.arrays import FIXED, Meters, PhaseCircuit
from ...powerflow.phases.impedances import Impedances
from ...powerflow.phases.matrix import slots_of
from ...powerflow.slots import Slots
from ..phase_grid import PhaseGrid
from .branches import branch_table, distances_km, graph_of, resistance_pu
from .controls_reader import ControlsReader
from .devices import Device, admittance_curves
from .elements import Element, Source, Stamp, conductors_of, live_nodes, read_elements, read_sources
from .nodes import Nodes, read_buses
from .ports import no_ports, ways_to_connect
from .program import Interface
from .units import Unit, leg_references, leg_shares, legs_of, read_units, unit_of_leg


@dataclass(frozen=True)
class Layout:
    """What a circuit holds, and where our arrays have it. It serves to read any solution of that circuit."""

    nodes: Nodes
    sources: list[Source]
    branches: list[Element]
    shunts: list[Element]
    units: list[Unit]
    devices: list[Device]
    branch_table: pd.DataFrame

    @classmethod
    def of(cls, circuit: Interface, devices: list[Device]) -> "Layout":
        """Read a solved circuit."""
        elements, sources, units = read_elements(circuit), read_sources(circuit), read_units(circuit)
        buses = read_buses(circuit)
        is_live = live_nodes(circuit.NumNodes, elements, sources, leg_references(units))
        inner_kv = [buses.vn_kv[source.element.buses[0]] / np.sqrt(3) for source in sources for _ in source.kv]
        branches = [element for element in elements if not element.is_shunt]
        shunts = [element for element in elements if element.is_shunt]
        nodes = Nodes(circuit, buses, is_live, np.array(inner_kv))
        return cls(nodes, sources, branches, shunts, units, devices, branch_table(circuit, branches))

    @property
    def source_buses(self) -> pd.Index:
        return pd.Index([source.element.buses[0] for source in self.sources], dtype=object)

    def voltage(self, circuit: Interface) -> np.ndarray:
        """Return the voltages of all our nodes, in pu."""
        inner_kv = np.concatenate([source.kv for source in self.sources])
        return np.concatenate([self.nodes.voltage(circuit), inner_kv / self.nodes.base_kv[self.nodes.n_own : -1], [0]])

    @cached_property
    def distances_km(self) -> np.ndarray:
        return distances_km(self.nodes.buses.index, self.branch_table, self.source_buses)


def read_grid(circuit: Interface, layout: Layout, start: np.ndarray, was_solved: bool) -> tuple[PhaseGrid, Slots]:
    """Return the grid, and the slots of its matrix. The devices are left anywhere, so the circuit serves no further flow.

    ``start`` and ``was_solved`` are as for `ControlsReader.read`.
    """
    phases = _phase_circuit(circuit, layout, start, was_solved)
    nodes, buses, slots = layout.nodes, layout.nodes.buses.index, slots_of(phases, _coupled_at_harmonics(layout))
    impedances = Impedances(phases, slots)
    first_two = np.sort(phases.phase_nodes, axis=1)[:, :2]  # ground sorts last
    has_ground = impedances.has_ground(first_two) | (first_two[:, 1] == nodes.ground)
    ways, ports = ways_to_connect(buses, phases.phase_nodes, has_ground, nodes.ground)
    bus, phase = np.nonzero(phases.phase_nodes != nodes.ground)
    kva = np.array([unit.kva for unit in layout.units], dtype=complex)
    grid = PhaseGrid(
        circuit=phases._replace(ports=ports._replace(impedance=impedances.at_ports(ports))),
        demand=kva[unit_of_leg(layout.units)] * leg_shares(layout.units, phases.legs),
        held_p=np.zeros(len(layout.sources)),
        held_vm=np.ones(len(layout.sources)),
        node_of_bus=pd.Series(phases.phase_nodes[bus, phase], buses[bus]),
        branches=layout.branch_table[["element", "index"]].iloc[: len(layout.branches)],
        buses=buses,
        source_buses=layout.source_buses,
        ways=ways,
        conductor_ends=_conductor_ends(layout),
        resistances=_resistances(layout, phases.phase_nodes),
    )
    return grid, slots


def _coupled_at_harmonics(layout: Layout) -> np.ndarray:
    """Return pairs of nodes. The earth's return couples all the phases of a line, though its fundamental may not show it."""
    lines = [line for line in layout.branches if line.kind == "line" and line.n_phases > 1]
    pairs = [line.references[np.argwhere(line.y == 0)] for line in lines if not line.y.all()]
    return layout.nodes.of_reference[np.vstack([np.zeros((0, 2), dtype=np.int64), *pairs])]


def _phase_circuit(circuit: Interface, layout: Layout, start: np.ndarray, was_solved: bool) -> PhaseCircuit:
    nodes, voltage = layout.nodes, layout.voltage(circuit)
    elements = [*layout.branches, *layout.shunts, *(source.element for source in layout.sources)]
    sizes = [len(element.references) for element in elements]
    first_row = dict(zip((element.full_name for element in elements), np.cumsum([0, *sizes]).tolist()))
    reader = ControlsReader(circuit, nodes, {element.full_name: element for element in elements}, first_row)
    return PhaseCircuit(
        controls=reader.read(layout.devices, start, was_solved),
        conductors=conductors_of(_stamps(circuit, layout), nodes),
        legs=legs_of(layout.units, nodes),
        ports=no_ports(),
        meters=_meters(layout, first_row),
        phase_nodes=nodes.by_phase(voltage),
        known=np.arange(nodes.n_own, nodes.ground + 1),
        voltage=voltage,
    )


def _stamps(circuit: Interface, layout: Layout) -> list[Stamp]:
    nodes, curves = layout.nodes, admittance_curves(circuit, layout.devices)
    number_of = {device.element: number for number, device in enumerate(layout.devices)}
    stamps = []
    for element in layout.branches + layout.shunts:
        device = number_of.get(element.full_name, FIXED)
        y = element.y[None] if device == FIXED else curves[device]
        stamps.append(Stamp(nodes.of_reference[element.references], y, device))
    inner = nodes.n_own
    for source in layout.sources:  # its second terminal, which OpenDSS has at ground, is at the inner voltage here
        own = nodes.of_reference[source.element.references[: len(source.kv)]]
        stamps.append(Stamp(np.append(own, inner + np.arange(len(own))), source.element.y[None]))
        inner += len(own)
    return stamps


def _meters(layout: Layout, first_row: dict[str, int]) -> Meters:
    """A branch's loading is OpenDSS's: the highest current of a phase at its first terminal, over its normal rating."""

    def rows(element: Element, count: int) -> list[int]:
        return list(range(first_row[element.full_name], first_row[element.full_name] + count))

    groups, percent_per_mva, vn_kv = [], [], layout.nodes.buses.vn_kv.to_dict()
    for branch in layout.branches:
        is_rated = branch.is_rated and vn_kv[branch.buses[0]] > 0
        groups.append(rows(branch, branch.n_phases if is_rated else 0))
        percent_per_mva.append(1e5 * np.sqrt(3) / vn_kv[branch.buses[0]] / branch.normal_amperes if is_rated else 0.0)
    groups += [rows(source.element, len(source.kv)) for source in layout.sources]
    start = np.cumsum([0, *map(len, groups)])
    groups += [rows(shunt, len(shunt.references)) for shunt in layout.shunts]
    all_rows, n_branches = np.array([row for group in groups for row in group]), len(layout.branches)
    return Meters(all_rows, start[: n_branches + 1].copy(), start[n_branches:].copy(), np.array(percent_per_mva))


def _conductor_ends(layout: Layout) -> np.ndarray:
    pairs = [
        branch.references[: 2 * branch.n_conductors].reshape(2, -1).T for branch in layout.branches if branch.is_closed
    ]
    ends = layout.nodes.of_reference[np.vstack(pairs)]
    return ends[(ends != layout.nodes.ground).all(axis=1)]


def _resistances(layout: Layout, phase_nodes: np.ndarray) -> sparse.csr_array:
    nodes, table = layout.nodes, layout.branch_table[layout.branch_table.closed]
    first_phase = (phase_nodes != nodes.ground).argmax(axis=1)
    first_node = phase_nodes[np.arange(len(phase_nodes)), first_phase]
    start, end = (first_node[nodes.buses.index.get_indexer(table[column])] for column in ("from_bus", "to_bus"))
    ohms = [resistance_pu(layout.branches[branch], kv) for branch, kv in zip(table.branch, nodes.base_kv[start])]
    return graph_of(nodes.ground + 1, start, end, np.array(ohms))
