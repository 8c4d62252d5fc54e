"""The impedance that some buses see, over many orders. The lanes are orders of one flow."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..elimination import substitute_backward, substitute_forward
from ..lanes import WIDTH, Lanes, abs2, load, spread, sqrt, store
from .arrays import Conditions, HarmonicCircuit, Matrices
from .stamps import Equations, complete_and_factorise, gather_conditions


class Probes(NamedTuple):
    """Each is a set of test currents into the nodes of one bus, whose squares add up to 1."""

    nodes: np.ndarray  # (probes, currents)
    currents: np.ndarray  # (probes, currents)


@kernel
def _probe(circuit: HarmonicCircuit, probes: Probes, probe: int, equations: Equations) -> Lanes:
    """Return the size of a probe's impedance."""
    right, voltage, nodes, currents = equations.right, equations.voltage, probes.nodes[probe], probes.currents[probe]
    for node in range(len(right)):
        store(right, node, 0j)
    for own, node in enumerate(nodes):
        store(right, node, load(right, node) + currents[own])
    substitute_forward(circuit.pattern, equations.matrix, right)
    substitute_backward(circuit.pattern, equations.matrix, right, voltage)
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
                store(equations.scratch[0], 0, _probe(circuit, probes, probe, equations))
                for lane in range(WIDTH):
                    sizes[flow, probe, rows[lane]] = equations.scratch[0, 0, lane]


def impedances(circuit: HarmonicCircuit, matrices: Matrices, conditions: Conditions, probes: Probes) -> np.ndarray:
    """Return the size of each probe's impedance, in per unit on 1 MVA: (flows, probes, orders)."""
    sizes = np.empty((len(conditions.state), len(probes.nodes), len(matrices.orders)))
    _scan(circuit, matrices, conditions, probes, Equations.of(circuit, conditions.banks.port.shape[1]), sizes)
    return sizes
