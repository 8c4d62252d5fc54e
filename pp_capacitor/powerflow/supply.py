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
    branch, end = np.nonzero(np.isin(circuit.ends, held))
    y = np.tile(circuit.branch_y.reshape(-1, 2, 2)[branch, end], (len(voltage), 1, 1))
    if variation is not None:
        rows, varied = np.nonzero(branch[:, None] == variation.branches)
        y[:, rows] = variation.admittances.reshape(-1, 2, 2)[variation.choice[:, varied], end[rows]]
    current = y[:, :, 0] * voltage[:, circuit.ends[branch, 0]] + y[:, :, 1] * voltage[:, circuit.ends[branch, 1]]
    nodes = circuit.ends[branch, end]
    return power + (voltage[:, nodes] * current.conj()) @ (nodes[:, None] == held).astype(complex)
