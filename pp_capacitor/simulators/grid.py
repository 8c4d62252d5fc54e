"""A network as the solvers see it, whichever simulator it came from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..powerflow.arrays import Batch, Circuit
from ..powerflow.weak_grid import STIFF


@dataclass(frozen=True)
class Grid:
    """A circuit, and how its nodes and branches map to the network's tables."""

    circuit: Circuit
    demand: np.ndarray  # (nodes,): load less static generation, MW + j Mvar
    held_p: np.ndarray  # (held nodes,): the generators' MW
    held_vm: np.ndarray  # (held nodes,)
    source_y: np.ndarray  # (sources,): the short-circuit admittance behind each, in MVA
    node_of_bus: pd.Series  # supplied buses only
    branches: pd.DataFrame  # element and index per branch; a three-winding transformer has three rows
    rated_switches: pd.Index  # in the order of the circuit's switch_branch
    compensated_vm: dict[int, float]  # the nodes whose voltage an SVC, a STATCOM or a converter holds

    @property
    def loadings(self) -> pd.DataFrame:
        """The element and index of each loading."""
        if self.rated_switches.empty:
            return self.branches
        switches = pd.DataFrame({"element": "switch", "index": self.rated_switches})
        return pd.concat([self.branches, switches], ignore_index=True)

    @cached_property
    def loadings_of(self) -> dict[str, pd.Series]:
        """By element, the position of each loading, under the element's index."""
        labels = self.loadings
        positions = pd.Series(np.arange(len(labels)), labels["index"].to_numpy())
        return {str(element): rows.sort_index() for element, rows in positions.groupby(labels.element.to_numpy())}

    @property
    def n_nodes(self) -> int:
        return len(self.demand)

    @property
    def is_stiff(self) -> bool:
        """Whether no source has an impedance behind it."""
        return bool((self.source_y == STIFF).all())

    @property
    def held(self) -> np.ndarray:
        """The sources' nodes, and then those that generators regulate."""
        return np.concatenate([self.circuit.sources, self.circuit.regulated])

    def batch(self, bank_node: np.ndarray, bank_mvar: np.ndarray, as_shunt: bool) -> Batch:
        """Make a batch of flows with the net's own loads and set-points."""
        state = np.zeros(len(bank_node), dtype=np.int64)
        return Batch(self.demand[None], self.held_p[None], self.held_vm[None], state, bank_node, bank_mvar, as_shunt)

    def starting_at(self, voltage: np.ndarray) -> "Grid":
        """Let flows start from other voltages."""
        return replace(self, circuit=self.circuit._replace(voltage=voltage))

    def by_bus(self, of_nodes: np.ndarray, buses: pd.Index) -> pd.Series:
        """Give each bus its node's value, or NaN where it has no supply."""
        return pd.Series(of_nodes[self.node_of_bus], self.node_of_bus.index).reindex(buses)

    def with_branches(self, element: str, ends: np.ndarray, branch_y: np.ndarray) -> "Grid":
        """Add branches that have no rating, and whose loss doesn't count."""
        circuit = self.circuit.with_branches(ends, branch_y)
        added = pd.DataFrame({"element": element, "index": np.arange(len(ends))})
        return replace(self, circuit=circuit, branches=pd.concat([self.branches, added], ignore_index=True))

    def with_loops(self, nodes: list[int]) -> "Grid":
        """Add an idle branch from each node to itself. A `Variation` can make it a shunt."""
        return self.with_branches("shunt", np.column_stack([nodes, nodes]), np.zeros((len(nodes), 4)))

    def nodes(self, buses: ArrayLike) -> np.ndarray:
        """Return the node of each bus, or -1 where it has no supply."""
        return self.node_of_bus.reindex(np.asarray(buses), fill_value=-1).to_numpy()
