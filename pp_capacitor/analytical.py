"""The analytical sizing method of Sharma et al. (2016), Eq. 13-25."""

from collections.abc import Iterable

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from .errors import InputError, refuse
from .powerflow.arrays import Circuit
from .powerflow.resistances import branch_resistances
from .question.options import bus_faults
from .simulators.opendss.refusal import refuse_a_feeder
from .simulators.pandapower import runpp
from .simulators.pandapower.checks import net_faults
from .simulators.pandapower.grid_reader import read_grid
from .study.sites import supply_faults


def analytical_sizes(net: pp.pandapowerNet, buses: Iterable[int]) -> pd.Series:
    """Size banks at given buses for the least loss, from one power flow (Sharma et al. 2016, Eq. 13-25).

    The method holds the voltages at the base case's, so the sizes are close to the best but not exact. It ignores
    prices and limits. In a meshed network, a bank's current divides among the paths by their resistances.

    Parameters
    ----------
    net
        A pandapower network. It is not changed.
    buses
        Where the banks are.

    Returns
    -------
    pandas.Series
        kvar by bus. A negative size asks for a reactor.
    """
    refuse_a_feeder(net, "analytical_sizes")
    if not isinstance(buses, Iterable):
        raise InputError(f"buses is {buses!r}. Give a list of bus indices.")
    buses = list(buses)
    refuse(net_faults(net) or bus_faults(net.bus.index, buses, "buses"))
    net = runpp.private_copy(net)
    runpp.run_base_case(net)
    grid, index = read_grid(net), pd.Index(buses, dtype=np.int64, name="bus")
    refuse(supply_faults(grid, index, "buses"))
    circuit, nodes = grid.circuit, grid.nodes(index)
    if len({*nodes, *circuit.sources}) < len(nodes) + len(circuit.sources):
        raise InputError("buses holds a source's bus, or one node twice. Give buses that a branch keeps apart.")

    r = branch_resistances(circuit)
    d = _current_shares(circuit, r, nodes)
    a = d.T @ (r[:, None] * d)  # Eq. 21, 22
    b = d.T @ (r * _reactive_currents(circuit))  # Eq. 23
    i_c = np.linalg.solve(a, b)  # Eq. 24
    return pd.Series(abs(circuit.voltage[nodes]) * i_c * 1e3, index=index, name="q_kvar")  # Eq. 25


def _current_shares(circuit: Circuit, r: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return D, where D[i, j] is the share of bank j's current that branch i carries: 0 or 1 in a tree."""
    n_branches = len(circuit.ends)
    free = np.setdiff1d(np.arange(circuit.n_nodes), circuit.sources)
    entries = np.tile([-1.0, 1.0], n_branches), (np.repeat(np.arange(n_branches), 2), circuit.ends.ravel())
    incidence = sparse.csc_array(entries, shape=(n_branches, circuit.n_nodes))[:, free]
    weighted = sparse.diags_array(1 / r) @ incidence
    return weighted @ splu(sparse.csc_array(incidence.T @ weighted)).solve((free[:, None] == nodes).astype(float))


def _reactive_currents(circuit: Circuit) -> np.ndarray:
    """Return the reactive current of each branch, lagging positive, as the mean of its two ends."""
    v_from, v_to = circuit.voltage[circuit.ends].T
    y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
    delivered = -v_to * (y_tf * v_from + y_tt * v_to).conj()
    sent = v_from * (y_ff * v_from + y_ft * v_to).conj()
    return (delivered.imag / abs(v_to) + sent.imag / abs(v_from)) / 2
