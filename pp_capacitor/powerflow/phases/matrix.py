"""The admittance matrix of an unbalanced network, in the slots of `elimination`.

The nodes of the devices are eliminated last. So all flows share the factors of the rest, wherever their controls are, and
a move costs only the factors of those few nodes.
"""

from typing import NamedTuple

import numpy as np

from ..elimination import Pattern, factorise
from ..slots import LEG_SIGNS, Slots
from .arrays import FIXED, PhaseCircuit


def slots_of(circuit: PhaseCircuit, more_pairs: np.ndarray) -> Slots:
    """Lay out the matrix of a circuit, with room for any two phases of a bus, and for some more pairs of nodes."""
    conductors = circuit.conductors
    of_entries = np.column_stack([conductors.node[conductors.row_of_entry], conductors.column])
    within_buses = circuit.phase_nodes[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    of_devices = np.setdiff1d(conductors.node[conductors.device != FIXED], circuit.known)
    return Slots(
        circuit.n_nodes, np.vstack([of_entries, circuit.legs.ends, within_buses, more_pairs]), circuit.known, of_devices
    )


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
    factors = slots.filled(slots.at(rows, conductors.column), conductors.y)
    factors += slots.filled(slots.of_legs(ends), np.outer(leg_y, LEG_SIGNS))
    shared, own = slots.pattern.split(len(slots.pattern.order) - slots.n_last)
    factorise(shared, factors)
    own_slots = np.concatenate([own.order, circuit.known, np.arange(own.n + 2 * own.start[0], own.n_slots)])
    moves = np.flatnonzero(device != FIXED)
    moving = np.column_stack([moves, slots.at(rows[moves], conductors.column[moves]), device[moves]])
    return Matrix(shared, own, factors, own_slots, moving, leg_y)
