"""A network at multiples of its frequency, as a simulator gives it to the harmonic kernels."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..powerflow.arrays import Variation
from ..powerflow.harmonics.arrays import BankPorts, HarmonicCircuit, Loads, Moving, Sources
from ..powerflow.slots import Slots
from ..question.buses import Bus
from ..question.options import HarmonicLoadModel

# The shares of a load that are a parallel R-L and a series R-L.
LOAD_SHARES: dict[HarmonicLoadModel, tuple[float, float]] = {
    "mixed": (0.5, 0.5),
    "parallel": (1.0, 0.0),
    "series": (0.0, 1.0),
    "none": (0.0, 0.0),
}
_LEAK = -1e-12j  # at every node, so that one that only loads connect leaves the matrix regular


class ExistingBank(NamedTuple):
    """A capacitor bank that the network has. The figures are as in `Banks` and `BankPorts`."""

    element: str
    id: int | str
    bus: Bus
    legs: list[tuple[int, int]]  # the nodes at their ends
    per_unit: float
    mvar: float
    detuning: float = 0.0
    resistance: float = 0.0


class Feed(NamedTuple):
    """A current into a node."""

    node: int
    gains: dict[int, complex]  # by order, for a phasor of 1


class Source(NamedTuple):
    """One of `Sources`. Its phasor is a weighted sum of voltages and currents; with neither, it is 1."""

    feeds: list[Feed]
    of_nodes: dict[int, complex]
    of_legs: dict[int, complex]


def drawn_by_leg(leg: int, ends: np.ndarray, spectrum: dict[int, complex]) -> Source:
    """Make the source of a leg that draws these shares of its own current."""
    start, end = ends.tolist()
    out = {order: -share for order, share in spectrum.items()}
    return Source([Feed(start, out), Feed(end, spectrum)], of_nodes={}, of_legs={leg: 1})


def source_arrays(sources: list[Source], circuit: HarmonicCircuit) -> Sources:
    """Lay sources out for the kernels."""
    n_nodes, n_legs = circuit.pattern.n, len(circuit.loads.slots)
    terms, feeds = [], []
    for number, source in enumerate(sources):
        rows = source.of_nodes | {n_nodes + leg: weight for leg, weight in source.of_legs.items()}
        terms += [(number, row, weight) for row, weight in (rows or {n_nodes + n_legs: 1}).items()]
        feeds += [(number, feed) for feed in source.feeds if feed.node != n_nodes - 1]
    orders = sorted({order for _, feed in feeds for order, gain in feed.gains.items() if gain})
    gains = [[feed.gains.get(order, 0) for _, feed in feeds] for order in orders]
    return Sources(
        orders=np.array(orders, dtype=np.int64),
        n_sources=len(sources),
        legs=np.array(sorted({leg for source in sources for leg in source.of_legs}), dtype=np.int64),
        term_source=np.array([number for number, _, _ in terms], dtype=np.int64),
        term_row=np.array([row for _, row, _ in terms], dtype=np.int64),
        term_weight=np.array([weight for _, _, weight in terms], dtype=complex),
        feed_source=np.array([number for number, _ in feeds], dtype=np.int64),
        feed_node=np.array([feed.node for _, feed in feeds], dtype=np.int64),
        feed_gain=np.array(gains, dtype=complex).reshape(len(orders), len(feeds)),
    )


def harmonic_circuit(
    slots: Slots, loads: Loads, ends: np.ndarray, per_unit: np.ndarray, existing: list[ExistingBank]
) -> HarmonicCircuit:
    """Put a circuit together. ``ends`` and ``per_unit`` are those of the grid's ports."""
    spare = [(slots.ground, slots.ground)]
    own_ends = [bank.legs + spare * (ends.shape[1] - len(bank.legs)) for bank in existing]
    ends = np.concatenate([ends, np.array(own_ends, dtype=np.int64).reshape(-1, *ends.shape[1:])])
    per_unit = np.append(per_unit, [bank.per_unit for bank in existing])
    n_legs = np.maximum((ends != slots.ground).any(axis=2).sum(axis=1), 1)
    return HarmonicCircuit(slots.pattern, loads, BankPorts(ends, slots.of_legs(ends), per_unit, per_unit**2 / n_legs))


class HarmonicModel(ABC):
    """Its nodes are the grid's, and ground. An entry is one term of the matrix, apart from the loads and the banks."""

    circuit: HarmonicCircuit
    existing: list[ExistingBank]
    entry_slots: np.ndarray
    base_kv: np.ndarray  # (nodes,): its square turns an impedance into ohms
    voltage: np.ndarray  # (nodes,): of the base case
    load_model: str  # one of `LOAD_SHARES`, or "own" where each load has its own
    sources: Sources | None = None  # None unless the question studies harmonics
    n_distorting: int = 0  # the elements that those are
    assumptions: list[str]  # sentences on what the network's data left open
    notices: list[str]  # on what a study of harmonics leaves out

    @abstractmethod
    def entries(self, orders: np.ndarray) -> np.ndarray:
        """Return the admittances: (orders, entries)."""

    @abstractmethod
    def moving(
        self, orders: np.ndarray, entries: np.ndarray, variation: Variation | None, positions: np.ndarray
    ) -> Moving:
        """Return what the switches and the taps of some flows change. ``positions`` is that of their `Flows`."""

    @abstractmethod
    def demand(self, change: np.ndarray, grid_demand: np.ndarray) -> np.ndarray:
        """Return each leg's MVA in some states, from their values less the network's own, or from their `Batch.demand`."""

    @property
    def existing_ports(self) -> np.ndarray:
        """The last of the circuit's ports."""
        n_ports = len(self.circuit.ports.ends)
        return np.arange(n_ports - len(self.existing), n_ports)

    def existing_are_on(self, positions: np.ndarray) -> np.ndarray:
        """Tell which of the network's own banks are on in each flow."""
        return np.ones((len(positions), len(self.existing)), dtype=bool)

    def fixed(self, entries: np.ndarray) -> np.ndarray:
        """Add rows of entries up, to `Matrices.fixed`."""
        matrices = np.ascontiguousarray(self._into_slots @ entries.T)
        matrices[: self.circuit.pattern.n] += _LEAK
        return matrices

    @cached_property
    def _into_slots(self) -> sparse.csc_array:
        n = len(self.entry_slots)
        return sparse.csc_array(
            (np.ones(n, dtype=complex), self.entry_slots, np.arange(n + 1)), (self.circuit.pattern.n_slots, n)
        )
