"""An unbalanced network as arrays. A node's voltage is in per unit of its bus's base to ground; powers are in MVA."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

FIXED = -1  # the device of a conductor that no control moves
MOST_LEGS_A_BANK = 3


class Conductors(NamedTuple):
    """The linear elements' own admittance matrices. A row gives the current into one conductor of one terminal.

    A device is an element that a control moves. Its admittances are ``y + y_moving . (x, x^2)``, where x is the inverse
    of a regulator's tap, and 1 or 0 for a bank that is on or off.
    """

    node: np.ndarray  # (rows,)
    device: np.ndarray  # (rows,)
    start: np.ndarray  # (rows + 1,): of each row's entries
    column: np.ndarray  # (entries,): a node
    y: np.ndarray  # (entries,)
    y_moving: np.ndarray  # (entries, 2)

    @property
    def row_of_entry(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.node)), np.diff(self.start))

    def admittances(self, x: np.ndarray) -> np.ndarray:
        """Return the entries, with each device at its x."""
        own = np.append(x, 0.0)[self.device[self.row_of_entry]]  # `FIXED` picks the zero
        return self.y + own * (self.y_moving[:, 0] + own * self.y_moving[:, 1])


class Legs(NamedTuple):
    """Loads and generators. Each has a leg for each of its phases, from a node to another or to ground."""

    ends: np.ndarray  # (legs, 2)
    per_unit: np.ndarray  # (legs,): turns the voltage across it into per unit of its own rating
    law: np.ndarray  # (legs,): a row of `laws`
    laws: np.ndarray  # of `laws.LAW`


class Ports(NamedTuple):
    """The ways to connect a new bank. Each has three legs, of which the spare ones run from ground to ground."""

    ends: np.ndarray  # (ports, 3, 2)
    n_legs: np.ndarray  # (ports,)
    per_unit: np.ndarray  # (ports,): as in `Legs`
    impedance: np.ndarray  # (ports,): see `Impedances.at_ports`

    @property
    def is_used(self) -> np.ndarray:
        return np.arange(MOST_LEGS_A_BANK) < self.n_legs[:, None]

    @property
    def susceptances(self) -> np.ndarray:
        """Each leg's, for a bank of 1 Mvar: (ports, 3)."""
        return self.is_used * (self.per_unit**2 / self.n_legs)[:, None]

    def vm(self, voltage: np.ndarray, ports: np.ndarray) -> np.ndarray:
        """Return the mean voltage across banks, in pu of their rating. Like ``ports``: (flows, banks)."""
        flows, ends = np.arange(len(voltage))[:, None, None], self.ends[ports]
        across = voltage[flows, ends[..., 0]] - voltage[flows, ends[..., 1]]
        return abs(across).sum(axis=-1) * (self.per_unit / self.n_legs)[ports]


class Meters(NamedTuple):
    """The conductors whose currents are wanted: those of the rated branches, of the sources, and of the shunts.

    The shunts are the banks and reactors to ground, whose power is no loss of the network.
    """

    rows: np.ndarray  # of `Conductors`
    branch_start: np.ndarray  # (loadings + 1,): among these rows
    source_start: np.ndarray  # (sources + 1,): likewise
    percent_per_mva: np.ndarray  # (loadings,): of the highest of a branch's currents; 0 where there is no rating

    def of_branch(self, branch: int) -> np.ndarray:
        return self.rows[self.branch_start[branch] : self.branch_start[branch + 1]]

    def of_source(self, source: int) -> np.ndarray:
        return self.rows[self.source_start[source] : self.source_start[source + 1]]

    @property
    def of_sources_and_shunts(self) -> np.ndarray:
        return self.rows[self.source_start[0] :]


class Controls(NamedTuple):
    """The devices are the regulators, and then the banks."""

    regulators: np.ndarray  # of `control_settings.REGULATOR`
    banks: np.ndarray  # of `control_settings.BANK_CONTROL`
    rows: np.ndarray  # of `Conductors`: those whose currents they read
    start: np.ndarray  # (devices,): the positions from which every flow starts: taps in pu, and 1 or 0

    def x(self, positions: np.ndarray) -> np.ndarray:
        """Return the x of `Conductors` for a row of positions."""
        taps, states = np.split(positions, [len(self.regulators)])
        return np.concatenate([1 / taps, states])


class PhaseCircuit(NamedTuple):
    """The live part of an unbalanced network."""

    conductors: Conductors
    legs: Legs
    ports: Ports
    meters: Meters
    controls: Controls
    phase_nodes: np.ndarray  # (buses, 3): ground stands for a phase that a bus lacks
    known: np.ndarray  # the nodes whose voltage is given: those behind the sources' impedances, and ground
    voltage: np.ndarray  # (nodes,): the base case. The last node is ground.

    @property
    def n_nodes(self) -> int:
        return len(self.voltage)

    @property
    def ground(self) -> int:
        return self.n_nodes - 1

    @property
    def n_loadings(self) -> int:
        return len(self.meters.percent_per_mva)

    def across(self, ends: np.ndarray) -> sparse.csr_array:
        """Return the matrix that gives the voltages between pairs of nodes: (pairs, nodes)."""
        rows, signs = np.arange(len(ends)).repeat(2), np.tile([1.0, -1.0], len(ends))
        return sparse.csr_array((signs, (rows, ends.ravel())), shape=(len(ends), self.n_nodes))

    def currents(self, positions: np.ndarray) -> sparse.csr_array:
        """Return the matrix that gives the conductors' currents: (rows, nodes)."""
        conductors = self.conductors
        entries = conductors.admittances(self.controls.x(positions)), conductors.column, conductors.start
        return sparse.csr_array(entries, shape=(len(conductors.node), self.n_nodes), copy=True)

    def into_nodes(self, rows: np.ndarray) -> sparse.csr_array:
        """Return the matrix that adds up some conductors' currents at their nodes: (nodes, all rows)."""
        shape = self.n_nodes, len(self.conductors.node)
        return sparse.csr_array((np.ones(len(rows)), (self.conductors.node[rows], rows)), shape=shape)

    def branch_rows(self) -> np.ndarray:
        """Return the conductors of the elements whose power is the network's loss."""
        at_free_nodes = np.flatnonzero(~np.isin(self.conductors.node, self.known))  # not a source's inner end
        return np.setdiff1d(at_free_nodes, self.meters.of_sources_and_shunts)

    def loss_mw(self, voltage: np.ndarray, positions: np.ndarray) -> float:
        """Sum that power with all the digits that the machine has, since the terms of a short branch nearly cancel."""
        rows = self.branch_rows()
        y, voltage = self.currents(positions)[rows].tocoo(), voltage.astype(np.clongdouble)
        return float((voltage[self.conductors.node[rows[y.row]]] * (y.data * voltage[y.col]).conj()).real.sum())
