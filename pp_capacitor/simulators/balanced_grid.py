"""A balanced network as the solvers see it: a node for each bus, or for several that switches fuse."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ..powerflow.arrays import Batch, Circuit, Flows, Variation
from ..powerflow.resistances import path_resistances, resistance_graph
from ..powerflow.sensitivity import Linearisation
from ..powerflow.short_circuit import short_circuit_mva
from ..powerflow.supply import supplied
from ..powerflow.weak_grid import STIFF
from .grid import Connections, Grid


@dataclass(frozen=True, kw_only=True)
class BalancedGrid(Grid):
    """A `Circuit`, and how it maps to the network's tables."""

    circuit: Circuit
    ratios: np.ndarray  # (branches,): of the ideal transformer at each one's from end, with its phase shift
    source_y: np.ndarray  # (sources,): the short-circuit admittance behind each, in MVA
    rated_switches: pd.Index  # in the order of the circuit's switch_branch
    compensated_vm: dict[int, float]  # the nodes whose voltage an SVC, a STATCOM or a converter holds

    @property
    def loadings(self) -> pd.DataFrame:
        if self.rated_switches.empty:
            return self.branches
        switches = pd.DataFrame({"element": "switch", "index": self.rated_switches})
        return pd.concat([self.branches, switches], ignore_index=True)

    @property
    def n_nodes(self) -> int:
        return len(self.demand)

    @property
    def is_stiff(self) -> bool:
        return bool((self.source_y == STIFF).all())

    @property
    def sources_of_unknown_strength(self) -> np.ndarray:
        return self.sources[self.source_y == STIFF]

    @property
    def sources(self) -> np.ndarray:
        return self.circuit.sources

    @property
    def regulated(self) -> np.ndarray:
        return self.circuit.regulated

    @property
    def compensated(self) -> np.ndarray:
        return np.array(list(self.compensated_vm), dtype=np.int64)

    @property
    def has_q_limits(self) -> bool:
        return len(self.circuit.q_limits) > 0

    @property
    def neighbours(self) -> np.ndarray:
        return self.circuit.ends

    def connections(self, buses: pd.Index) -> Connections:
        phases, connection = np.full(len(buses), "abc", dtype=object), np.full(len(buses), "wye", dtype=object)
        return Connections(buses, self.nodes(buses), phases, connection)

    def bank_vm(self, voltage: np.ndarray, ports: np.ndarray) -> np.ndarray:
        return abs(voltage[:, ports])

    def source_power(self, batch: Batch, variation: Variation | None, flows: Flows) -> np.ndarray:
        return supplied(self.circuit, batch, variation, flows)[:, : len(self.sources)]

    def circuit_under(self, variation: Variation | None, flow: int = 0) -> Circuit:
        """Return the circuit of one flow."""
        return variation.circuit(self.circuit, flow) if variation else self.circuit

    def linearise(self, batch: Batch, variation: Variation | None, flows: Flows, flow: int) -> Linearisation:
        circuit, demand = self.circuit_under(variation, flow), batch.demand[batch.state[flow]]
        mvar = np.bincount(batch.bank_node[flow], batch.bank_mvar[flow], self.n_nodes)
        voltage = flows.voltage[flow]
        return Linearisation(circuit, voltage, demand, mvar, batch.as_shunt, self.held_vm, self.compensated_vm)

    def resistance_graph(self, variation: Variation | None) -> sparse.csr_array:
        return resistance_graph(self.circuit_under(variation))

    def port_resistances(self, variation: Variation | None) -> np.ndarray:
        return path_resistances(self.circuit_under(variation))

    def short_circuit_mva(self, variation: Variation | None, ports: np.ndarray) -> np.ndarray:
        return short_circuit_mva(self.circuit_under(variation), self.source_y, ports)

    def starting_at(self, voltage: np.ndarray) -> "BalancedGrid":
        """Let flows start from other voltages."""
        return replace(self, circuit=self.circuit._replace(voltage=voltage))

    def by_bus(self, of_nodes: np.ndarray, buses: pd.Index) -> pd.Series:
        """Give each bus its node's value, or NaN where it has no supply."""
        return pd.Series(of_nodes[self.node_of_bus], self.node_of_bus.index).reindex(buses)

    def with_branches(self, element: str, ends: np.ndarray, branch_y: np.ndarray) -> "BalancedGrid":
        """Add branches that have no rating, and whose loss doesn't count."""
        circuit = self.circuit.with_branches(ends, branch_y)
        added = pd.DataFrame({"element": element, "index": np.arange(len(ends))})
        branches = pd.concat([self.branches, added], ignore_index=True)
        return replace(self, circuit=circuit, branches=branches, ratios=np.append(self.ratios, np.ones(len(ends))))

    def with_loops(self, nodes: list[int]) -> "BalancedGrid":
        """Add an idle branch from each node to itself. A `Variation` can make it a shunt."""
        return self.with_branches("shunt", np.column_stack([nodes, nodes]), np.zeros((len(nodes), 4)))


def balanced(grid: Grid) -> BalancedGrid:
    """Return a study's grid to code that is reached with no other kind, such as the proofs and the reconfiguration."""
    assert isinstance(grid, BalancedGrid)
    return grid
