"""An unbalanced network as the solvers see it: a node for each conductor of each bus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ..powerflow.arrays import Batch, Flows, Variation
from ..powerflow.phases.arrays import PhaseCircuit
from ..powerflow.phases.laws import has_jumps
from ..powerflow.phases.sensitivity import PhaseLinearisation
from .grid import Connections, Grid

_ROUNDINGS = 3
_TURN = np.exp(2j * np.pi / 3)
_IN_ORDER = np.array([1, _TURN, _TURN**2]) / 3  # takes the positive sequence from the phases a, b and c


@dataclass(frozen=True, kw_only=True)
class PhaseGrid(Grid):
    """A `PhaseCircuit`, and how it maps to the network's elements. No switch moves, so it takes no variation."""

    circuit: PhaseCircuit
    buses: pd.Index  # in the order of the circuit's phase_nodes
    source_buses: pd.Index
    ways: Connections  # at every supplied bus, in the order of the circuit's ports
    conductor_ends: np.ndarray  # (pairs, 2): the nodes at the two ends of each conductor of each branch
    resistances: sparse.csr_array  # see `Grid.resistance_graph`

    @property
    def n_nodes(self) -> int:
        return self.circuit.n_nodes

    @property
    def sources(self) -> np.ndarray:
        return self.nodes(self.source_buses)

    @property
    def is_by_phase(self) -> bool:
        return True

    @property
    def has_close_solutions(self) -> bool:
        return has_jumps(self.circuit.legs.laws)

    @property
    def loss_rounding_kw(self) -> float:
        """A branch's loss is the difference of terms as large as its admittance. Busbars make that tens of watts."""
        return 1e3 * _ROUNDINGS * np.finfo(float).eps * float(np.linalg.norm(self.circuit.conductors.y))

    @property
    def neighbours(self) -> np.ndarray:
        return self.conductor_ends

    @cached_property
    def _three_phase_nodes(self) -> np.ndarray:
        """Those of each three-phase bus, in the order in which they turn."""
        nodes = self.circuit.phase_nodes[self._is_three_phase]
        voltage = self.circuit.voltage[nodes]
        is_reversed = abs(voltage @ _IN_ORDER) < abs(voltage @ _IN_ORDER.conj())
        return np.where(is_reversed[:, None], nodes[:, ::-1], nodes)

    @cached_property
    def _is_three_phase(self) -> np.ndarray:
        return (self.circuit.phase_nodes != self.circuit.ground).all(axis=1)

    @cached_property
    def three_phase_buses(self) -> pd.Index:
        return self.buses[self._is_three_phase]

    def sequences(self, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the negative and the positive sequence voltage of each of `three_phase_buses`, for rows of voltages."""
        phases = voltage[:, self._three_phase_nodes]
        return phases @ _IN_ORDER.conj(), phases @ _IN_ORDER

    def negative_sequence_weight(self, bus: int) -> np.ndarray:
        """Return the `Sensitivities` weight of the real part of that voltage, at one of `three_phase_buses`."""
        weight = np.zeros(self.n_nodes, dtype=complex)
        weight[self._three_phase_nodes[bus]] = _IN_ORDER
        return weight

    def unbalance_percent(self, voltage: np.ndarray) -> np.ndarray:
        negative, positive = self.sequences(voltage)
        return 100 * abs(negative) / np.maximum(abs(positive), 1e-9)  # a flow that diverged has no voltages

    def connections(self, buses: pd.Index) -> Connections:
        rows, _ = self.ways.buses.get_indexer_non_unique(buses)
        return self.ways.take(rows)

    def bank_vm(self, voltage: np.ndarray, ports: np.ndarray) -> np.ndarray:
        return self.circuit.ports.vm(voltage, ports[None])

    def source_power(self, batch: Batch, variation: Variation | None, flows: Flows) -> np.ndarray:
        return flows.supply

    def linearise(self, batch: Batch, variation: Variation | None, flows: Flows, flow: int) -> PhaseLinearisation:
        return PhaseLinearisation(self.circuit, batch, flows, flow)

    def resistance_graph(self, variation: Variation | None) -> sparse.csr_array:
        return self.resistances

    def port_resistances(self, variation: Variation | None) -> np.ndarray:
        return abs(self.circuit.ports.impedance.real)

    def short_circuit_mva(self, variation: Variation | None, ports: np.ndarray) -> np.ndarray:
        return 1 / abs(self.circuit.ports.impedance[ports])
