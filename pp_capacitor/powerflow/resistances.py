"""The resistance between nodes, which says how much a bank can save and which sites are neighbours."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .arrays import Circuit


def branch_resistances(circuit: Circuit) -> np.ndarray:
    """Return each branch's resistance in pu on 1 MVA, just above zero for a lossless one and infinite for an open one."""
    _, y_ft, y_tf, _ = circuit.branch_y.T
    angle = np.angle(y_ft * y_tf) / 2  # the product has no phase shift
    with np.errstate(divide="ignore"):
        return np.maximum(abs(np.cos(angle)), 1e-6) / abs(y_ft)


def resistance_graph(circuit: Circuit) -> sparse.csr_array:
    """Return the resistance between neighbouring nodes."""
    n = circuit.n_nodes
    graph = sparse.csr_array((1 / branch_resistances(circuit), tuple(circuit.ends.T)), shape=(n, n))
    graph = graph + graph.T
    graph.eliminate_zeros()
    graph.data = 1 / graph.data
    return graph


def path_resistances(circuit: Circuit) -> np.ndarray:
    """Return each node's resistance to the nearest source: the diagonal of A in Sharma et al. (2016), Eq. 21."""
    return dijkstra(resistance_graph(circuit), indices=circuit.sources, min_only=True)
