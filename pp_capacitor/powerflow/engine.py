"""Solving batches of flows on one network: what any engine can do, and the compiled one."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from . import threads, weak_grid
from .arrays import Batch, Bounds, Circuit, Flows, Variation, empty_flows, no_bounds
from .blocks import assemble, new_block, own_matrices
from .changes import ChangesOfFlow
from .elimination import analyse, factorise
from .fixed_point import solve_shared, solve_varied
from .newton import new_workspace, solve_newton
from .supply import supplied

_NO_VARIATION = Variation(np.zeros(0, np.int64), np.zeros((1, 0), np.int64), np.zeros((0, 4), complex))
# Roughly the microseconds that a flow takes for each node. They share out effort, so a change alters results.
_FIXED_POINT_COST, _NEWTON_COST = 0.02, 0.1


class Engine(Protocol):
    """Anything that solves batches on a circuit. One that runs a simulator reads ``changes`` in place of the arrays."""

    cost: float  # roughly the microseconds that a flow takes, for sharing out effort
    spent: float  # likewise for all its flows so far. It is zero in an engine whose work no search has to cap.
    is_compiled: bool  # whether kernels solve the flows, and not a simulator

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        changes: ChangesOfFlow | None = None,
    ) -> Flows:
        """Solve every flow of the batch. With ``detail``, keep each node's voltage and each branch's loading."""

    def starting_at(self, voltage: np.ndarray) -> "Engine":
        """Return an engine for flows whose solutions are near these voltages of the nodes."""

    def voltage_steps(
        self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, changes: ChangesOfFlow
    ) -> np.ndarray:
        """Switch each bank of each flow the other way, and return the change of voltage at its bus, in pu.

        No controller has moved yet, and the sources are behind the grid's impedance. ``size_mvar`` has the banks'
        sizes, on or off. Where the flow then has no solution, the whole voltage counts as lost.
        """


class CompiledEngine:
    """The numba kernels. ``source_y`` is the short-circuit admittance behind each source, in MVA."""

    is_compiled = True
    spent = 0.0

    def __init__(self, circuit: Circuit, source_y: np.ndarray) -> None:
        self.circuit, self.source_y = circuit, source_y
        self.cost = (_NEWTON_COST if len(circuit.regulated) else _FIXED_POINT_COST) * circuit.n_nodes
        self.pattern = analyse(circuit.n_nodes, circuit.ends, circuit.sources)
        self.factors = np.zeros(self.pattern.n_slots, dtype=complex)
        assemble(circuit, self.pattern, circuit.branch_y.ravel(), self.factors)
        factorise(self.pattern, self.factors)

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        changes: ChangesOfFlow | None = None,
    ) -> Flows:
        circuit, pattern = self.circuit, self.pattern
        flows = empty_flows(circuit, len(batch.state), detail)

        def work(rows: tuple[int, int]) -> None:
            block = new_block(circuit)
            if len(circuit.regulated):
                matrices, workspace = own_matrices(circuit, pattern), new_workspace(pattern)
                varied = variation or _NO_VARIATION
                solve_newton(circuit, pattern, matrices, workspace, batch, varied, bounds, block, flows, rows)
            elif variation is None:
                solve_shared(circuit, pattern, self.factors, batch, bounds, block, flows, rows)
            else:
                matrices = own_matrices(circuit, pattern)
                solve_varied(circuit, pattern, matrices, batch, variation, bounds, block, flows, rows)

        threads.share(work, len(batch.state), pattern.n)
        return flows

    def starting_at(self, voltage: np.ndarray) -> "CompiledEngine":
        twin = copy.copy(self)
        twin.circuit = self.circuit._replace(voltage=voltage)
        return twin

    def voltage_steps(
        self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, changes: ChangesOfFlow
    ) -> np.ndarray:
        if (self.source_y == weak_grid.STIFF).all():
            return self._steps_at_held_sources(batch, size_mvar, variation)
        flows = self.solve(batch, no_bounds(self.circuit), detail=True, variation=variation)
        supply = supplied(self.circuit, batch, variation, flows)
        inner = weak_grid.inner_voltages(self.circuit, self.source_y, batch.held_vm[batch.state], supply)
        engine = self._behind_impedance
        n_new_nodes = engine.circuit.n_nodes - self.circuit.n_nodes
        batch = batch._replace(demand=np.pad(batch.demand, [(0, 0), (0, n_new_nodes)]))
        return engine._steps_at_held_sources(batch, size_mvar, inner.joined(variation))

    @cached_property
    def _behind_impedance(self) -> "CompiledEngine":
        stiff = np.full(len(self.source_y), weak_grid.STIFF)
        return CompiledEngine(weak_grid.weakened(self.circuit, self.source_y), stiff)

    def _steps_at_held_sources(self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None) -> np.ndarray:
        def vm_at_banks(bank_mvar: np.ndarray) -> np.ndarray:
            switched = batch._replace(bank_mvar=bank_mvar)
            flows = self.solve(switched, no_bounds(self.circuit), detail=True, variation=variation)
            return abs(np.take_along_axis(flows.voltage, batch.bank_node, axis=1))

        return steps_of_each_bank(vm_at_banks(batch.bank_mvar), vm_at_banks, batch.bank_mvar, size_mvar)


def steps_of_each_bank(
    before: np.ndarray, vm_at_banks: Callable[[np.ndarray], np.ndarray], bank_mvar: np.ndarray, size_mvar: np.ndarray
) -> np.ndarray:
    """Switch each bank in turn the other way, and return how its voltage moves. All are (flows, banks)."""
    steps = np.zeros(size_mvar.shape)
    for bank in np.flatnonzero(size_mvar.any(axis=0)):
        flipped = bank_mvar.copy()
        flipped[:, bank] = size_mvar[:, bank] - flipped[:, bank]
        steps[:, bank] = abs(vm_at_banks(flipped) - before)[:, bank]
    return steps
