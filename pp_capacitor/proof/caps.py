"""The most that a switched branch can carry in any radial topology within the voltage limits.

The conic model ties a branch's flow to its switch by these caps. One that is too low cuts off true plans, and the
bound with them, so each follows from the network's own figures.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import inv

from ..powerflow.arrays import Circuit
from ..powerflow.sensitivity import admittance_matrix
from ..reconfiguration.circuit import BranchVariants
from ..study.study import Study


class VoltageRange(NamedTuple):
    """Each node's voltage in any plan that meets the limits. Inner nodes have no highest."""

    low: np.ndarray
    high: np.ndarray


def voltage_range(study: Study) -> VoltageRange:
    """Return the limits, and the sources' set-points."""
    bounds, sources = study.rules.bounds, study.circuit.sources
    low, high = np.maximum(bounds.vm_min, 0), bounds.vm_max.copy()
    low[sources] = high[sources] = study.grid.held_vm[: len(sources)]
    return VoltageRange(low, high)


def most_mva(study: Study, variants: BranchVariants) -> np.ndarray:
    """Return a cap on the apparent power in the series impedance of each switched branch."""
    circuit = study.circuit
    vm_from, vm_to = voltage_range(study).high[circuit.ends[variants.branch]].T
    # They are lines and switches, so the series admittance is the transfer admittance.
    _, y_ft, _, _ = circuit.branch_y[variants.branch].T
    by_ohms_law = abs(y_ft) * (vm_from + vm_to)
    return vm_from * np.fmin(by_ohms_law, _by_what_is_fed(study, variants))


def _by_what_is_fed(study: Study, variants: BranchVariants) -> np.ndarray:
    """Cap each switched branch's current by the sum of all that the network can draw or give."""
    circuit = study.circuit
    groups = _in_parallel(circuit, variants)
    # Otherwise a radial topology still has a loop, as through two three-winding transformers, and current circulates.
    if len(groups) != circuit.n_nodes - len(circuit.sources) + study.topology.n_choices:
        return np.full(len(variants.branch), np.inf)
    high = highest_voltages(study)
    drawn, gain, share = _drawn_at_nodes(study, high), 1.0, np.zeros(len(circuit.ends))
    for rows in groups:
        start, end = circuit.ends[rows[0]]
        turned = circuit.ends[rows, 0] != start
        aligned = np.where(turned[:, None], circuit.branch_y[rows, ::-1], circuit.branch_y[rows])
        y_ff, y_ft, y_tf, y_tt = aligned.sum(axis=0)
        # Fed from either end, a two-port draws its no-load current, and passes the far end's on through a ratio.
        drawn += max(abs(y_ff - y_ft * y_tf / y_tt) * high[start], abs(y_tt - y_ft * y_tf / y_ff) * high[end])
        gain *= max(1.0, abs(y_ft / y_tt), abs(y_tf / y_ff))
        _, own_y_ft, _, _ = circuit.branch_y[rows].T
        share[rows] = abs(own_y_ft / y_ft)
    drawn += _charging(variants, high[circuit.ends[variants.branch]].max(axis=1))
    return share[variants.branch] * gain * drawn


def _charging(variants: BranchVariants, vm: np.ndarray) -> float:
    """Return the most current that the switched branches draw by their own charging, closed or open at one end."""
    y_ff, y_ft, y_tf, y_tt = np.moveaxis(variants.admittances, -1, 0)
    return 2 * ((abs(y_ff + y_ft) + abs(y_tt + y_tf)).max(axis=1) * vm).sum()


def _in_parallel(circuit: Circuit, variants: BranchVariants) -> list[list[int]]:
    """Group the branches that join the same two nodes, and that open and close together."""
    link_of, groups = dict(zip(variants.branch, variants.link)), defaultdict(list)
    for branch, ends in enumerate(circuit.ends.tolist()):
        groups[link_of.get(branch), frozenset(ends)].append(branch)
    return list(groups.values())


def highest_voltages(study: Study) -> np.ndarray:
    """Return the highest voltages, with those of star points and open ends. No load is there, so they follow the rest."""
    circuit, high = study.circuit, voltage_range(study).high
    inner = np.setdiff1d(np.arange(len(high)), study.grid.node_of_bus)
    if len(inner):
        outer = np.setdiff1d(np.arange(len(high)), inner)
        y = admittance_matrix(circuit, shunt_y=circuit.shunt_y)[inner]
        follows = sparse.csr_array(inv(sparse.csc_array(y[:, inner])).reshape(len(inner), -1)) @ y[:, outer]
        high[inner] = abs(follows) @ high[outer]
    return high


def _drawn_at_nodes(study: Study, high: np.ndarray) -> float:
    """Return the most current, in MVA at 1 pu, of all the loads, generation, shunts, wards and banks."""
    low, demand, sites = voltage_range(study).low, abs(study.states.demand).max(axis=0), study.sites
    with np.errstate(divide="ignore"):  # with no lower voltage limit, a constant power has no highest current
        drawn = (demand[demand > 0] / low[demand > 0]).sum() + abs(study.circuit.shunt_y) @ high
        if sites.max_banks:
            per_mvar = high[sites.nodes].max() if study.question.as_shunt else 1 / low[sites.nodes].min()
            drawn += sites.max_banks * sites.offer.kvar.max() / 1e3 * per_mvar
    return drawn
