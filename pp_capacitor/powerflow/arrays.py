"""The arrays that go into the kernels and come out of them. Powers are in MW and Mvar, voltages in per unit."""

from typing import NamedTuple, Protocol

import numpy as np

# The columns of `Circuit.zip_shares`: the shares of P and of Q that are a constant current or a constant impedance.
CURRENT_P, IMPEDANCE_P, CURRENT_Q, IMPEDANCE_Q = range(4)

# How a search scores a flow that did not converge: this is its excess, and its objective in multiples of the scale.
DIVERGED = 1e3


class HasSizes(Protocol):
    """A circuit of any kind, as far as its results need to know it."""

    @property
    def n_nodes(self) -> int: ...

    @property
    def n_loadings(self) -> int: ...


class Circuit(NamedTuple):
    """The live part of a network. A node is a bus, several fused buses, or an inner point of an element."""

    ends: np.ndarray  # (branches, 2): from and to node
    branch_y: np.ndarray  # (branches, 4): from-from, from-to, to-from and to-to admittance, in MVA at 1 pu
    counts_as_loss: np.ndarray  # (branches,): 1, or 0 for the inside of an extended ward
    percent_per_mva: np.ndarray  # (branches, 2): loading at each end per MVA at 1 pu; 0 where there is no rating
    switch_branch: np.ndarray  # (rated switches,): the branch whose current each carries
    switch_percent_per_mva: np.ndarray  # (rated switches, 2): as for a branch; 0 at the end that doesn't count
    shunt_y: np.ndarray  # (nodes,)
    zip_shares: np.ndarray  # (nodes, 4), or no rows where every load has a constant power
    sources: np.ndarray  # the slack nodes
    regulated: np.ndarray  # the nodes whose voltage a generator holds; with the sources before them, the held nodes
    q_limits: np.ndarray  # (regulated, 2), or no rows where they aren't enforced
    by_power: bool  # the branches' loadings are of apparent power, not of current
    voltage: np.ndarray  # (nodes,): the base case, which every flow starts from

    @property
    def n_nodes(self) -> int:
        return len(self.voltage)

    @property
    def n_loadings(self) -> int:
        """Loadings are those of the branches, and then those of the rated switches."""
        return len(self.ends) + len(self.switch_branch)

    def ratings(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each loading's branch, and its per cent per MVA at each end."""
        branches = np.append(np.arange(len(self.ends)), self.switch_branch)
        return branches, np.vstack([self.percent_per_mva, self.switch_percent_per_mva])

    def with_branches(self, ends: np.ndarray, branch_y: np.ndarray) -> "Circuit":
        """Add branches that have no rating, and whose loss doesn't count."""
        return self._replace(
            ends=np.vstack([self.ends, ends.astype(np.int64)]),
            branch_y=np.vstack([self.branch_y, branch_y]),
            counts_as_loss=np.append(self.counts_as_loss, np.zeros(len(ends))),
            percent_per_mva=np.vstack([self.percent_per_mva, np.zeros((len(ends), 2))]),
        )


class Batch(NamedTuple):
    """The flows to solve: each is one load state with some banks."""

    demand: np.ndarray  # (states, nodes): load less static generation; in an unbalanced network, by leg
    held_p: np.ndarray  # (states, held nodes): the generators' MW
    held_vm: np.ndarray  # (states, held nodes)
    state: np.ndarray  # (flows,): a row of demand
    bank_node: np.ndarray  # (flows, banks); in an unbalanced network, a port
    bank_mvar: np.ndarray  # (flows, banks)
    as_shunt: bool  # Q ~ V^2, or else a constant injection

    def take(self, flows: np.ndarray) -> "Batch":
        """Select flows."""
        return self._replace(state=self.state[flows], bank_node=self.bank_node[flows], bank_mvar=self.bank_mvar[flows])


class Variation(NamedTuple):
    """Branches whose admittances differ from flow to flow, as when switches or taps move."""

    branches: np.ndarray  # (varied,)
    choice: np.ndarray  # (flows, varied): a row of admittances
    admittances: np.ndarray  # (any, 4)

    @classmethod
    def of(cls, branches: np.ndarray, y: np.ndarray) -> "Variation":
        """Make a variation from each flow's own admittances: (flows, varied, 4)."""
        return cls(branches, np.arange(y.size // 4).reshape(y.shape[:2]), y.reshape(-1, 4))

    def take(self, flows: np.ndarray) -> "Variation":
        """Select flows."""
        return self._replace(choice=self.choice[flows])

    def joined(self, other: "Variation | None") -> "Variation":
        """Vary the branches of another variation of the same flows too."""
        if other is None:
            return self
        choice = np.hstack([other.choice, self.choice + len(other.admittances)])
        return Variation(
            np.append(other.branches, self.branches), choice, np.vstack([other.admittances, self.admittances])
        )

    def circuit(self, circuit: Circuit, flow: int) -> Circuit:
        """Return the circuit of one flow."""
        branch_y = circuit.branch_y.copy()
        branch_y[self.branches] = self.admittances[self.choice[flow]]
        return circuit._replace(branch_y=branch_y)


class Bounds(NamedTuple):
    """Limits per node and loading, infinite where there is none."""

    vm_min: np.ndarray
    vm_max: np.ndarray
    loading: np.ndarray  # per cent


class Flows(NamedTuple):
    """Results, a row per flow. Those of a flow that did not converge are zero."""

    converged: np.ndarray
    loss_mw: np.ndarray
    excess: np.ndarray  # (flows, 3): the worst undervoltage and overvoltage (pu) and overload (1 = 100 points), or 0
    voltage: np.ndarray  # (flows, nodes), complex; no columns unless detail was asked for
    loading: np.ndarray  # (flows, loadings), per cent; likewise
    supply: (
        np.ndarray
    )  # (flows, held nodes), MW + j Mvar, from a simulator; the balanced kernels give no columns: see `supplied`
    positions: np.ndarray  # (flows, devices and any banks' steps): where a feeder's own controls end; else no columns


def empty_flows(circuit: HasSizes, n: int, detail: bool) -> Flows:
    """Make room for the results of ``n`` flows."""
    n_voltages = circuit.n_nodes if detail else 0
    n_loadings = circuit.n_loadings if detail else 0
    return Flows(
        converged=np.zeros(n, dtype=bool),
        loss_mw=np.zeros(n),
        excess=np.zeros((n, 3)),
        voltage=np.zeros((n, n_voltages), dtype=complex),
        loading=np.zeros((n, n_loadings)),
        supply=np.zeros((n, 0), dtype=complex),
        positions=np.zeros((n, 0)),
    )


def no_bounds(circuit: HasSizes) -> Bounds:
    """Make limits that never bind."""
    unlimited = np.full(circuit.n_nodes, np.inf)
    return Bounds(-unlimited, unlimited, np.full(circuit.n_loadings, np.inf))
