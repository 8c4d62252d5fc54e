"""The admittance matrix of an unbalanced network, in the slots of `elimination`.

The nodes of the devices are eliminated last. So all flows share the factors of the rest, wherever their controls are, and
a move costs only the factors of those few nodes.
"""

from typing import NamedTuple

import numpy as np

from ..elimination import Pattern, analyse, factorise
from .arrays import FIXED, PhaseCircuit


class Slots:
    """Where the matrix of a circuit has its entries. It has room for any two phases of a bus. Ground has none."""

    def __init__(self, circuit: PhaseCircuit) -> None:
        conductors, self.n, self.ground = circuit.conductors, circuit.n_nodes, circuit.ground
        of_entries = np.column_stack([conductors.node[conductors.row_of_entry], conductors.column])
        within_buses = circuit.phase_nodes[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        pairs = np.sort(np.vstack([of_entries, circuit.legs.ends, within_buses]), axis=1)
        self._keys = np.unique(pairs[pairs[:, 1] != self.ground] @ [self.n, 1])
        self.of_devices = np.setdiff1d(conductors.node[conductors.device != FIXED], circuit.known)
        self.pattern = analyse(self.n, np.column_stack(np.divmod(self._keys, self.n)), circuit.known, self.of_devices)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the slots of some entries. Those in ground's row or column all get its diagonal, which nothing reads."""
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        pair = np.searchsorted(self._keys, low * self.n + high).clip(max=len(self._keys) - 1)
        _, above, below, _ = np.moveaxis(self.pattern.branch_slots[pair], -1, 0)
        slots = np.select([rows == columns, rows < columns], [rows, above], below)
        return np.where(high == self.ground, self.ground, slots)

    def filled(self, rows: np.ndarray, columns: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return a matrix with the sums of these entries."""
        matrix = np.zeros(self.pattern.n_slots, dtype=complex)
        np.add.at(matrix, self.at(rows, columns), y)
        return matrix


class Matrix(NamedTuple):
    """What the iteration needs."""

    shared: Pattern  # the pivots before those of the devices
    own: Pattern  # those of the devices, which each lane factorises for itself
    factors: np.ndarray  # (slots,): of the shared pivots, and what they leave of the rest with every device's x at zero
    own_slots: np.ndarray
    moving: np.ndarray  # (entries of devices, 3): the entry of `Conductors`, its slot and its device
    leg_y: np.ndarray  # (legs,): what each leg has in the matrix. The rest of its current is injected.


def build_matrix(circuit: PhaseCircuit, slots: Slots, demand: np.ndarray) -> Matrix:
    """Assemble and factorise, for flows whose legs draw about this many MVA at their ratings."""
    conductors, ends, row_of_entry = circuit.conductors, circuit.legs.ends, circuit.conductors.row_of_entry
    rows, device = conductors.node[row_of_entry], conductors.device[row_of_entry]
    # Nothing but its loads may hold a node, such as the star point of one that has no neutral.
    leg_y = demand.conj() * circuit.legs.per_unit**2
    factors = slots.filled(rows, conductors.column, conductors.y)
    factors += slots.filled(ends[:, [0, 0, 1, 1]], ends[:, [0, 1, 0, 1]], np.outer(leg_y, [1, -1, -1, 1]))
    shared, own = slots.pattern.split(len(slots.pattern.order) - len(slots.of_devices))
    factorise(shared, factors)
    own_slots = np.concatenate([own.order, circuit.known, np.arange(own.n + 2 * own.start[0], own.n_slots)])
    moves = np.flatnonzero(device != FIXED)
    moving = np.column_stack([moves, slots.at(rows[moves], conductors.column[moves]), device[moves]])
    return Matrix(shared, own, factors, own_slots, moving, leg_y)
