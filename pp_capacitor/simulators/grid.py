"""A network as a study sees it, whichever simulator it came from.

A node has one voltage: that of a bus in a `BalancedGrid`, and that of one conductor in a `PhaseGrid`. A port is a way to
connect a bank. In a balanced grid that is just a node.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ..powerflow.arrays import Batch, Flows, Variation
from ..powerflow.sensitivity import Sensitivities
from ..question.buses import Bus

NO_NODES = np.zeros(0, dtype=np.int64)


class Bank(NamedTuple):
    """A bank to put into the network."""

    bus: Bus
    kvar: float  # of all its phases together
    phases: str = "abc"
    connection: str = "wye"  # or "delta"
    detuning_percent: float = 0.0  # no fundamental flow depends on it, since the kvar include the reactor


class Connections(NamedTuple):
    """The ways to connect a bank at some buses, a row each. Each bus's are together, and the first has all its phases."""

    buses: pd.Index
    ports: np.ndarray
    # Of Python's own strings: numpy swallows a Ctrl-C that lands while it takes one out of an array of its own kind.
    phases: np.ndarray  # such as "abc" or "b"
    connection: np.ndarray  # "wye" or "delta"

    def take(self, rows: np.ndarray) -> "Connections":
        """Select rows."""
        return Connections(self.buses[rows], self.ports[rows], self.phases[rows], self.connection[rows])

    def banks(self, kvar: np.ndarray) -> list[Bank]:
        """Put a bank of its own size on each."""
        return list(map(Bank, self.buses, kvar, self.phases.tolist(), self.connection.tolist()))

    @property
    def n_phases(self) -> np.ndarray:
        return np.array([len(phases) for phases in self.phases], dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Grid(ABC):
    """How nodes and branches map to the network's own elements, and what follows from its flows.

    A ``variation`` that stands alone has one flow: the switches of one plan. None is the network as given.
    """

    demand: np.ndarray  # a row of `Batch.demand`: load less static generation, MW + j Mvar
    held_p: np.ndarray  # (held nodes,): the generators' MW
    held_vm: np.ndarray  # (held nodes,)
    node_of_bus: pd.Series  # supplied buses only. One with a node for each phase has a row for each.
    branches: pd.DataFrame  # element and index per branch; a three-winding transformer has three rows

    @property
    def loadings(self) -> pd.DataFrame:
        """The element and index of each loading."""
        return self.branches

    @cached_property
    def loadings_of(self) -> dict[str, pd.Series]:
        """By element, the position of each loading, under the element's index."""
        labels = self.loadings
        positions = pd.Series(np.arange(len(labels)), labels["index"].to_numpy())
        return {str(element): rows.sort_index() for element, rows in positions.groupby(labels.element.to_numpy())}

    @property
    def n_loadings(self) -> int:
        return len(self.loadings)

    @cached_property
    def _first_node_of_bus(self) -> pd.Series:
        return self.node_of_bus[~self.node_of_bus.index.duplicated()]

    def nodes(self, buses: ArrayLike) -> np.ndarray:
        """Return the node that stands for each bus, or -1 where it has no supply."""
        return self._first_node_of_bus.reindex(np.asarray(buses), fill_value=-1).to_numpy()

    def batch(self, bank_node: np.ndarray, bank_mvar: np.ndarray, as_shunt: bool) -> Batch:
        """Make a batch of flows with the net's own loads and set-points."""
        state = np.zeros(len(bank_node), dtype=np.int64)
        return Batch(self.demand[None], self.held_p[None], self.held_vm[None], state, bank_node, bank_mvar, as_shunt)

    @property
    def held(self) -> np.ndarray:
        """The sources' nodes, and then those that generators regulate."""
        return np.concatenate([self.sources, self.regulated])

    @property
    def is_stiff(self) -> bool:
        """Whether no source has an impedance behind it that the flows leave out."""
        return True

    @property
    def sources_of_unknown_strength(self) -> np.ndarray:
        """The nodes of those whose short-circuit power is missing."""
        return NO_NODES

    @property
    def regulated(self) -> np.ndarray:
        """The nodes whose voltage a generator holds."""
        return NO_NODES

    @property
    def compensated(self) -> np.ndarray:
        """Those whose voltage an SVC, a STATCOM or a converter holds."""
        return NO_NODES

    @property
    def has_q_limits(self) -> bool:
        """Whether a generator may reach a limit, and then no longer hold its voltage."""
        return False

    @property
    def is_by_phase(self) -> bool:
        """Whether it is a three-phase feeder: a bus has several sites, and the loads' laws have kinks."""
        return False

    @property
    def has_close_solutions(self) -> bool:
        """Whether a load's power jumps at some voltage, so that two solvers may rightly end a little apart."""
        return False

    @property
    def loss_rounding_kw(self) -> float:
        """How far rounding may take the simulator's own sum of the losses."""
        return 0.0

    def unbalance_percent(self, voltage: np.ndarray) -> np.ndarray:
        """Return the voltage unbalance of each of `three_phase_buses`, from rows of the nodes' voltages."""
        return np.zeros((len(voltage), 0))

    @property
    def three_phase_buses(self) -> pd.Index:
        """Those whose phases may differ."""
        return pd.Index([])

    @property
    @abstractmethod
    def n_nodes(self) -> int: ...

    @property
    @abstractmethod
    def sources(self) -> np.ndarray:
        """The node that stands for each source's bus."""

    @property
    @abstractmethod
    def neighbours(self) -> np.ndarray:
        """The pairs of nodes that a branch joins: (pairs, 2)."""

    @abstractmethod
    def connections(self, buses: pd.Index) -> Connections:
        """List the ways to connect a bank at supplied buses."""

    @abstractmethod
    def bank_vm(self, voltage: np.ndarray, ports: np.ndarray) -> np.ndarray:
        """Return the voltage that banks see, in pu, from rows of the nodes' voltages: (flows, ports)."""

    @abstractmethod
    def source_power(self, batch: Batch, variation: Variation | None, flows: Flows) -> np.ndarray:
        """Return MW + j Mvar from detailed flows: (flows, sources)."""

    @abstractmethod
    def linearise(self, batch: Batch, variation: Variation | None, flows: Flows, flow: int) -> Sensitivities:
        """Differentiate one of some detailed flows."""

    @abstractmethod
    def resistance_graph(self, variation: Variation | None) -> sparse.csr_array:
        """Return the resistance between the nodes that stand for neighbouring buses."""

    @abstractmethod
    def port_resistances(self, variation: Variation | None) -> np.ndarray:
        """Return about the MW that the current of a bank of 1 Mvar alone would lose, at each port."""

    @abstractmethod
    def short_circuit_mva(self, variation: Variation | None, ports: np.ndarray) -> np.ndarray:
        """Return the short-circuit power that a bank at each of some ports meets."""
