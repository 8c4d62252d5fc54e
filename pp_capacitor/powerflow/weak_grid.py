"""Sources behind the grid's own impedance, as a bank meets them at the moment that it switches.

``runpp`` holds a source's voltage whatever happens. Here each source becomes the voltage behind its short-circuit
impedance that gives the solved state, and that voltage is what stays.
"""

import numpy as np

from .arrays import Circuit, Variation

STIFF = -1e12j  # the admittance, in MVA, of a source whose short-circuit power is not given
_SERIES = np.array([1, -1, -1, 1])  # a series admittance as a row of `Circuit.branch_y`


def weakened(circuit: Circuit, source_y: np.ndarray) -> Circuit:
    """Move each source that is not stiff to a new node, behind a new branch. Both come after the circuit's own."""
    weak = source_y != STIFF
    old, new = circuit.sources[weak], circuit.n_nodes + np.arange(weak.sum())
    sources = circuit.sources.copy()
    sources[weak] = new
    zip_shares = circuit.zip_shares
    if len(zip_shares):
        zip_shares = np.vstack([zip_shares, np.zeros((len(new), 4))])
    return circuit.with_branches(np.column_stack([new, old]), source_y[weak, None] * _SERIES)._replace(
        sources=sources,
        shunt_y=np.append(circuit.shunt_y, np.zeros(len(new))),
        voltage=np.append(circuit.voltage, circuit.voltage[old]),
        zip_shares=zip_shares,
    )


def inner_voltages(circuit: Circuit, source_y: np.ndarray, held_vm: np.ndarray, supply: np.ndarray) -> Variation:
    """Give each flow of the `weakened` circuit its own voltage behind each source.

    ``held_vm`` and ``supply`` (MVA) have a row for each flow. The kernels start all flows from one angle, so the
    voltage goes into the new branch, as an ideal transformer.
    """
    weak = np.flatnonzero(source_y != STIFF)
    ratio = 1 + supply[:, weak].conj() / (source_y[weak] * held_vm[:, weak] ** 2)
    y = np.tile(source_y[weak, None] * _SERIES, (len(supply), 1, 1))
    y[:, :, 2] *= ratio  # to-from
    return Variation.of(len(circuit.ends) + np.arange(len(weak)), y)
