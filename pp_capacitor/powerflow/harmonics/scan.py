"""The impedance that some buses see, over many orders. The lanes are orders of one flow."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..elimination import Pattern
from ..lanes import WIDTH, Lanes, abs2, load, spread, sqrt, store
from .arrays import Conditions, HarmonicCircuit, Matrices
from .stamps import Equations, complete_and_factorise, gather_conditions


class Probes(NamedTuple):
    """Each is a set of test currents into the nodes of one bus, whose squares add up to 1."""

    nodes: np.ndarray  # (probes, currents)
    currents: np.ndarray  # (probes, currents)


@kernel
def _pivots_reached(pattern: Pattern, nodes: np.ndarray) -> np.ndarray:
    """Return the pivots that currents into these nodes reach in the elimination: a few of a large network's."""
    is_reached = np.zeros(pattern.n, dtype=np.bool_)
    for node in nodes:
        is_reached[node] = True
    pivots, n_pivots = np.empty(len(pattern.order), dtype=np.int64), 0
    for k, node in enumerate(pattern.order):
        if is_reached[node]:
            pivots[n_pivots] = k
            n_pivots += 1
            for link in range(pattern.start[k], pattern.start[k + 1]):
                is_reached[pattern.later[link]] = True
    return pivots[:n_pivots]


@kernel
def _substitute_along(pattern: Pattern, pivots: np.ndarray, equations: Equations) -> None:
    """Do what `substitute` does, for the voltages at those pivots alone. They depend on no others."""
    n, order, start, later = pattern.n, pattern.order, pattern.start, pattern.later
    factors, right, voltage = equations.matrix, equations.right, equations.voltage
    for k in pivots:
        value = load(right, order[k])
        for link in range(start[k], start[k + 1]):
            store(right, later[link], load(right, later[link]) - load(factors, n + 2 * link + 1) * value)
    for k in pivots[::-1]:
        value = load(right, order[k])
        for link in range(start[k], start[k + 1]):
            value -= load(factors, n + 2 * link) * load(voltage, later[link])
        store(voltage, order[k], load(factors, order[k]) * value)


@kernel
def _probe(
    pattern: Pattern, nodes: np.ndarray, currents: np.ndarray, pivots: np.ndarray, equations: Equations
) -> Lanes:
    """Return the size of the impedance that one probe sees."""
    right, voltage = equations.right, equations.voltage
    for k in pivots:
        store(right, pattern.order[k], 0j)
    for own, node in enumerate(nodes):
        store(right, node, load(right, node) + currents[own])
    _substitute_along(pattern, pivots, equations)
    impedance = spread(0j)
    for own, node in enumerate(nodes):
        impedance += load(voltage, node) * currents[own].conjugate()
    return sqrt(abs2(impedance))


@kernel
def _scan(
    circuit: HarmonicCircuit,
    matrices: Matrices,
    conditions: Conditions,
    probes: Probes,
    equations: Equations,
    sizes: np.ndarray,
) -> None:
    orders, fixed, moving = matrices
    rows, matrix = equations.row, equations.matrix
    pivots = [_pivots_reached(circuit.pattern, nodes) for nodes in probes.nodes]
    for flow in range(len(sizes)):
        equations.flow[:] = flow
        gather_conditions(circuit, conditions, equations)
        for first in range(0, len(orders), WIDTH):
            for lane in range(WIDTH):
                rows[lane] = min(first + lane, len(orders) - 1)  # lanes past the end repeat the last order
                equations.order[0, lane] = orders[rows[lane]]
            for slot in range(len(matrix)):
                for lane in range(WIDTH):
                    y = fixed[slot, rows[lane]]
                    matrix[slot, 0, lane], matrix[slot, 1, lane] = y.real, y.imag
            complete_and_factorise(circuit, moving, equations)
            for probe in range(len(probes.nodes)):
                size = _probe(circuit.pattern, probes.nodes[probe], probes.currents[probe], pivots[probe], equations)
                store(equations.scratch[0], 0, size)
                for lane in range(WIDTH):
                    sizes[flow, probe, rows[lane]] = equations.scratch[0, 0, lane]


def impedances(circuit: HarmonicCircuit, matrices: Matrices, conditions: Conditions, probes: Probes) -> np.ndarray:
    """Return the size of each probe's impedance, in per unit on 1 MVA: (flows, probes, orders)."""
    sizes = np.empty((len(conditions.state), len(probes.nodes), len(matrices.orders)))
    _scan(circuit, matrices, conditions, probes, Equations.of(circuit, conditions.banks.port.shape[1]), sizes)
    return sizes
