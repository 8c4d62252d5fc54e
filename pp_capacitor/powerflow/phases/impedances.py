"""The network's impedance as each bus sees it, from the sources through the branches alone.

Only the entries of inv(Y) that lie on the pattern of its factors are wanted. Takahashi's equations give them for the price
of one more factorisation, where a solve for each node would take the square of the network's size.
"""

import numpy as np

from ...kernels import kernel
from ..elimination import Pattern, factorise
from ..slots import Slots
from .arrays import PhaseCircuit, Ports

_LEAK = -1e-10j  # at every node, so that one that only loads or shunts connect leaves the matrix regular
# A bus has no ground if its impedance to a current that returns by the earth is this many times that between two phases.
_NO_GROUND = 10.0


@kernel
def _invert(pattern: Pattern, factors: np.ndarray, inverse: np.ndarray) -> None:
    """Fill ``inverse``, which starts as zero, from the last pivot back to the first."""
    n, order, start, updated = pattern.n, pattern.order, pattern.start, pattern.updated
    pairs_before = len(updated)
    for k in range(len(order) - 1, -1, -1):
        first, n_links, per_pivot = start[k], start[k + 1] - start[k], factors[order[k]]
        pairs_before -= n_links**2
        for a in range(n_links):
            for b in range(n_links):
                in_row, in_column = n + 2 * (first + a), n + 2 * (first + b) + 1
                between = inverse[updated[pairs_before + a * n_links + b]]
                inverse[in_column - 1] -= per_pivot * factors[in_row] * between
                inverse[in_row + 1] -= between * factors[in_column]
        inverse[order[k]] = per_pivot
        for link in range(first, first + n_links):
            inverse[order[k]] -= per_pivot * factors[n + 2 * link] * inverse[n + 2 * link + 1]


def _is_of_a_shunt_on_the_phases(circuit: PhaseCircuit) -> np.ndarray:
    """Tell that of each conductor. A shunt on a neutral alone is its way to earth, and counts as a branch."""
    conductors = circuit.conductors
    meets_a_phase = conductors.row_of_entry[np.isin(conductors.column, circuit.phase_nodes)]
    found = np.zeros(len(conductors.node), dtype=bool)
    found[np.intersect1d(circuit.meters.rows[circuit.meters.source_start[-1] :], meets_a_phase)] = True
    return found


class Impedances:
    """In per unit on 1 MVA a node."""

    def __init__(self, circuit: PhaseCircuit, slots: Slots) -> None:
        conductors, self.slots, self.voltage = circuit.conductors, slots, circuit.voltage
        y = conductors.admittances(circuit.controls.x(circuit.controls.start))
        y[_is_of_a_shunt_on_the_phases(circuit)[conductors.row_of_entry]] = 0
        factors = slots.filled(slots.at(conductors.node[conductors.row_of_entry], conductors.column), y)
        factors[: circuit.n_nodes] += _LEAK
        factorise(slots.pattern, factors)
        self._inverse = np.zeros_like(factors)
        _invert(slots.pattern, factors, self._inverse)

    def to_currents(self, nodes: np.ndarray, currents: np.ndarray) -> np.ndarray:
        """Return the MVA that each row of currents takes, at a row of nodes of one bus. Ground pads a row."""
        z = self._inverse[self.slots.at(*np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :]))]
        return np.einsum("ra,rab,rb->r", currents.conj(), z, currents)

    def has_ground(self, pairs: np.ndarray) -> np.ndarray:
        """Tell that of each bus, from two of its phases."""
        by_earth = self.to_currents(pairs, np.full(pairs.shape, 0.5))
        between = self.to_currents(pairs, np.tile([1.0, -1.0], (len(pairs), 1)))
        return abs(by_earth) < _NO_GROUND * abs(between)

    def at_ports(self, ports: Ports) -> np.ndarray:
        """Return the impedance that a bank at each port meets: the MVA that the current of 1 Mvar takes there."""
        ends = ports.ends
        across = self.voltage[ends[:, :, 0]] - self.voltage[ends[:, :, 1]]
        current = ports.susceptances * np.exp(1j * np.angle(across)) / ports.per_unit[:, None]
        return self.to_currents(
            ends.reshape(len(ends), -1), np.stack([current, -current], axis=2).reshape(len(ends), -1)
        )
