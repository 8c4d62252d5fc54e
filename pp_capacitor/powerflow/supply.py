"""The power that sources and generators give, from solved voltages."""

import numpy as np

from .arrays import Batch, Circuit, Flows, Variation


def supplied(circuit: Circuit, batch: Batch, variation: Variation | None, flows: Flows) -> np.ndarray:
    """Return MW + j Mvar for each flow at each held node: the sources, then the regulated ones."""
    if flows.supply.size:  # runpp's own, which knows of elements that the circuit lacks
        return flows.supply
    held = np.concatenate([circuit.sources, circuit.regulated])
    voltage = flows.voltage

    # What is drawn at the nodes themselves.
    vm2 = abs(voltage[:, held]) ** 2
    banks = (batch.bank_mvar[:, :, None] * (batch.bank_node[:, :, None] == held)).sum(axis=1)
    power = batch.demand[:, held][batch.state] + circuit.shunt_y[held].conj() * vm2
    power -= 1j * banks * (vm2 if batch.as_shunt else 1)

    # What leaves by each end of a branch that is at a held node.
    held_at_end = _positions(held, circuit.n_nodes)[circuit.ends]
    branch, end = np.nonzero(held_at_end >= 0)
    y = np.tile(circuit.branch_y.reshape(-1, 2, 2)[branch, end], (len(voltage), 1, 1))
    if variation is not None:
        varied = _positions(variation.branches, len(circuit.ends))[branch]
        rows = np.flatnonzero(varied >= 0)
        y[:, rows] = variation.admittances.reshape(-1, 2, 2)[variation.choice[:, varied[rows]], end[rows]]
    current = y[:, :, 0] * voltage[:, circuit.ends[branch, 0]] + y[:, :, 1] * voltage[:, circuit.ends[branch, 1]]
    leaving = voltage[:, circuit.ends[branch, end]] * current.conj()
    return power + _summed_into(held_at_end[branch, end], leaving, len(held))


def _positions(chosen: np.ndarray, n: int) -> np.ndarray:
    """Return where each of ``n`` nodes or branches stands among the chosen ones, or -1."""
    positions = np.full(n, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _summed_into(columns: np.ndarray, values: np.ndarray, n_columns: int) -> np.ndarray:
    """Add each column of values to its column of a new array. ``add.at`` is fast only in one dimension."""
    n_rows = len(values)
    sums = np.zeros(n_rows * n_columns, dtype=values.dtype)
    cells = n_columns * np.arange(n_rows)[:, None] + columns
    np.add.at(sums, cells.ravel(), values.ravel())
    return sums.reshape(n_rows, n_columns)
