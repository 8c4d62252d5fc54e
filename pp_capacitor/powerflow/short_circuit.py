"""The short-circuit power at nodes, from the sources through the branches alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .arrays import Circuit
from .sensitivity import admittance_matrix

_NODES_AT_ONCE = 64  # each is a dense right-hand side
_LEAK = -1e-12j  # at every node, so that one with no path to a source leaves the matrix regular


def short_circuit_mva(circuit: Circuit, source_y: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return the short-circuit power in MVA at 1 pu. ``source_y`` is the admittance behind each source."""
    behind = np.zeros(circuit.n_nodes, dtype=complex)
    behind[circuit.sources] = source_y
    factors = splu(sparse.csc_array(admittance_matrix(_without_shunt_parts(circuit), shunt_y=behind + _LEAK)))
    impedance = np.zeros(len(nodes), dtype=complex)
    for first in range(0, len(nodes), _NODES_AT_ONCE):
        part = nodes[first : first + _NODES_AT_ONCE]
        unit_currents = (np.arange(circuit.n_nodes)[:, None] == part).astype(complex)
        impedance[first : first + len(part)] = factors.solve(unit_currents)[part, np.arange(len(part))]
    return 1 / abs(impedance)


def _without_shunt_parts(circuit: Circuit) -> Circuit:
    """Scale each branch's own admittances until y_ff y_tt = y_ft y_tf, as holds for a series impedance alone."""
    y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
    series = np.sqrt(y_ft * y_tf / np.where(y_ft == 0, 1, y_ff * y_tt))
    return circuit._replace(branch_y=np.column_stack([y_ff * series, y_ft, y_tf, y_tt * series]))
