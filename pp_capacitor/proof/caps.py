"""The most that a switched branch can carry in any radial topology within the voltage limits.

The conic model ties a branch's flow to its switch by these caps. One that is too low cuts off true plans, and the
bound with them, so each follows from the network's own figures.
"""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import inv

from ..powerflow.sensitivity import admittance_matrix
from ..reconfiguration.study import TopologyStudy
from ..study.study import Study


def voltage_range(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's lowest and highest voltage in a plan that meets the limits. Inner nodes have no highest."""
    low, high, sources = np.maximum(study.bounds.vm_min, 0), study.bounds.vm_max.copy(), study.grid.circuit.sources
    low[sources] = high[sources] = study.grid.held_vm[: len(sources)]
    return low, high


def most_mva(study: TopologyStudy) -> np.ndarray:
    """Return a cap on the apparent power in the series impedance of each of the study's varied branches."""
    circuit, (_, high) = study.grid.circuit, voltage_range(study)
    y, vm = abs(circuit.branch_y[study.varied]), high[circuit.ends[study.varied]]
    # They are lines and switches, so the series admittance is the transfer admittance.
    by_ohms_law = y[:, 1] * vm.sum(axis=1)
    return vm[:, 0] * np.fmin(by_ohms_law, _by_what_is_fed(study))


def _by_what_is_fed(study: TopologyStudy) -> np.ndarray:
    """Cap each varied branch's current by the sum of all that the network can draw or give."""
    circuit, groups = study.grid.circuit, _in_parallel(study)
    # Otherwise a radial topology still has a loop, as through two three-winding transformers, and current circulates.
    if len(groups) != study.grid.n_nodes - len(circuit.sources) + study.n_choices:
        return np.full(len(study.varied), np.inf)
    high = _with_inner_nodes(study)
    drawn, gain, share = _drawn_at_nodes(study, high), 1.0, np.zeros(len(circuit.ends))
    for rows in groups:
        start, end = circuit.ends[rows[0]]
        turned = circuit.ends[rows, 0] != start
        y_ff, y_ft, y_tf, y_tt = np.where(turned[:, None], circuit.branch_y[rows, ::-1], circuit.branch_y[rows]).sum(0)
        # Fed from either end, a two-port draws its no-load current, and passes the far end's on through a ratio.
        drawn += max(abs(y_ff - y_ft * y_tf / y_tt) * high[start], abs(y_tt - y_ft * y_tf / y_ff) * high[end])
        gain *= max(1.0, abs(y_ft / y_tt), abs(y_tf / y_ff))
        share[rows] = abs(circuit.branch_y[rows, 1] / y_ft)
    # What the varied branches draw by their own charging, closed or open at one end.
    y, vm = study.admittances, high[circuit.ends[study.varied]].max(axis=1)
    drawn += 2 * ((abs(y[:, :, 0] + y[:, :, 1]) + abs(y[:, :, 3] + y[:, :, 2])).max(axis=1) * vm).sum()
    return share[study.varied] * gain * drawn


def _in_parallel(study: TopologyStudy) -> list[list[int]]:
    """Group the branches that join the same two nodes, and that open and close together."""
    link_of, groups = dict(zip(study.varied, study.link_of_varied)), defaultdict(list)
    for branch, ends in enumerate(study.grid.circuit.ends.tolist()):
        groups[link_of.get(branch), frozenset(ends)].append(branch)
    return list(groups.values())


def _with_inner_nodes(study: Study) -> np.ndarray:
    """Return the highest voltages, with those of star points and open ends. No load is there, so they follow the rest."""
    circuit, (_, high) = study.grid.circuit, voltage_range(study)
    inner = np.setdiff1d(np.arange(len(high)), study.grid.node_of_bus)
    if len(inner):
        outer = np.setdiff1d(np.arange(len(high)), inner)
        y = admittance_matrix(circuit, shunt_y=circuit.shunt_y)[inner]
        follows = sparse.csr_array(inv(sparse.csc_array(y[:, inner])).reshape(len(inner), -1)) @ y[:, outer]
        high[inner] = abs(follows) @ high[outer]
    return high


def _drawn_at_nodes(study: Study, high: np.ndarray) -> float:
    """Return the most current, in MVA at 1 pu, of all the loads, generation, shunts, wards and banks."""
    low, demand = voltage_range(study)[0], abs(study.states.demand).max(axis=0)
    with np.errstate(divide="ignore"):  # with no lower voltage limit, a constant power has no highest current
        drawn = (demand[demand > 0] / low[demand > 0]).sum() + abs(study.grid.circuit.shunt_y) @ high
        if study.max_banks:
            per_mvar = high[study.nodes].max() if study.as_shunt else 1 / low[study.nodes].min()
            drawn += study.max_banks * study.offer.kvar.max() / 1e3 * per_mvar
    return drawn
