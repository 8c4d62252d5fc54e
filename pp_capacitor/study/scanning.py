"""Frequency scans of a study's network: the impedance that a bank's bus sees, order by order."""

from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import no_bounds
from ..powerflow.harmonics.arrays import Matrices
from ..powerflow.harmonics.scan import Probes, impedances
from ..question.buses import Bus
from ..question.harmonic_limits import NO_SEQUENCE
from ..simulators.harmonic_model import HarmonicModel
from .distortion import conditions_of
from .network import Cases, Network

_MOST_ENTRIES = 2**16  # of matrices at once, so that memory stays linear in the buses, and they fit a cache
_FEWEST_ORDERS = 8
_SIXTH_OF_A_TURN = np.pi / 3


class Probe(NamedTuple):
    """Where a scan looks in, and how."""

    bus: Bus
    port: int  # of `BankPorts`
    sequence: str  # "positive"; "zero" for equal currents in the three phases; or `NO_SEQUENCE`


def probes_at(model: HarmonicModel, bus: Bus, port: int) -> list[Probe]:
    """List those that show the resonances of a bank. One with a path to ground meets the triplens there."""
    ends, ground = model.circuit.ports.ends[port], model.circuit.pattern.n - 1
    n_to_ground = ((ends[:, 0] != ground) & (ends[:, 1] == ground)).sum()
    is_by_phase = len(ends) > 1
    if not is_by_phase or not n_to_ground:
        return [Probe(bus, port, "positive")]
    if n_to_ground < len(ends):
        return [Probe(bus, port, NO_SEQUENCE)]
    return [Probe(bus, port, "positive"), Probe(bus, port, "zero")]


def _test_currents(model: HarmonicModel, probe: Probe) -> dict[int, complex]:
    """Drive each leg of the port in step with its own voltage, as if the phases were exactly balanced."""
    ground = model.circuit.pattern.n - 1
    currents: dict[int, complex] = {}
    legs = [leg for leg in model.circuit.ports.ends[probe.port].tolist() if leg != [ground, ground]]
    across = np.array([model.voltage[start] - model.voltage[end] for start, end in legs])
    angles = np.round(np.angle(across * across[0].conjugate()) / _SIXTH_OF_A_TURN) * _SIXTH_OF_A_TURN
    for (start, end), angle in zip(legs, angles):
        current = 1.0 if probe.sequence == "zero" else np.exp(1j * angle)
        currents[start] = currents.get(start, 0j) + current
        currents[end] = currents.get(end, 0j) - current
    currents.pop(ground, None)
    size = float(np.linalg.norm(list(currents.values())))
    return {node: current / size for node, current in currents.items()}


class Scanner:
    """Scans some flows of a network, each with its own load, banks, switches and taps."""

    def __init__(self, network: Network, cases: Cases, probes: list[Probe]) -> None:
        self.model = network.harmonics.model
        self.solved = network.solve(cases, no_bounds(network.grid), detail=False)
        self.conditions = conditions_of(network, cases, self.solved)
        currents = [_test_currents(self.model, probe) for probe in probes]
        shape = len(probes), max(map(len, currents))
        self.probes = Probes(np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=complex))
        for row, own in enumerate(currents):
            self.probes.nodes[row, : len(own)], self.probes.currents[row, : len(own)] = list(own), list(own.values())

    def ohms(self, orders: np.ndarray) -> np.ndarray:
        """Return the size of the impedance of a phase: (flows, probes, orders)."""
        at_once = max(_MOST_ENTRIES // len(self.model.entry_slots), _FEWEST_ORDERS)
        parts = [self._per_unit(orders[first : first + at_once]) for first in range(0, len(orders), at_once)]
        return np.concatenate(parts, axis=2) * self.model.base_kv[self.probes.nodes[:, :1]] ** 2

    def _per_unit(self, orders: np.ndarray) -> np.ndarray:
        model, entries = self.model, self.model.entries(orders)
        moving = model.moving(orders, entries, self.solved.variation, self.solved.flows.positions)
        return impedances(model.circuit, Matrices(orders, model.fixed(entries), moving), self.conditions, self.probes)
