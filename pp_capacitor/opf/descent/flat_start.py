"""The angles of a network with no load, which follow its transformers' phase shifts."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ...simulators.balanced_grid import BalancedGrid

_LEAK = 1e-9  # to ground at each node, so that one with no branch has a solution too


def no_load_angles(grid: BalancedGrid) -> np.ndarray:
    """Return each node's angle in radians. Where the shifts around a loop don't add up, its weaker branches yield."""
    circuit, sources = grid.circuit, grid.circuit.sources
    weight, turn = abs(circuit.branch_y[:, 1]), _turns(grid)
    if len(sources) == 1 and (turn == 1).all():
        return np.full(grid.n_nodes, np.angle(circuit.voltage[sources[0]]))

    # Each branch pulls the phasor at its from end towards that at its to end, turned by its shift.
    start, end = circuit.ends.T
    entries = np.concatenate([weight, -weight * turn, -weight * turn.conj(), weight])
    places = np.concatenate([start, start, end, end]), np.concatenate([start, end, start, end])
    pulls = sparse.csr_array((entries, places), shape=(grid.n_nodes, grid.n_nodes))
    pulls += _LEAK * sparse.eye_array(grid.n_nodes)

    phasor = np.zeros(grid.n_nodes, dtype=complex)
    phasor[sources] = np.exp(1j * np.angle(circuit.voltage[sources]))
    others = np.setdiff1d(np.arange(grid.n_nodes), sources)
    phasor[others] = spsolve(pulls[others][:, others].tocsc(), -(pulls @ phasor)[others])
    return np.angle(phasor)


def _turns(grid: BalancedGrid) -> np.ndarray:
    """Return the phase shift of each branch, as a phasor of length 1."""
    _, from_to, to_from, to_to = grid.circuit.branch_y.T
    is_transformer = grid.branches.element.isin(["trafo", "trafo3w"]).to_numpy()
    # The mutual admittances differ by twice the shift, which leaves half a turn open. The sign of either settles it.
    turn = np.exp(0.5j * np.angle(from_to * to_from.conj()))
    turn[(to_from * turn * to_to.conj()).real > 0] *= -1
    return np.where(is_transformer, turn, 1.0)
