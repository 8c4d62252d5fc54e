"""Solving batches of unbalanced flows on the kernels."""

import copy

import numpy as np

from .. import threads
from ..arrays import Batch, Bounds, Flows, Variation, empty_flows, no_bounds
from ..blocks import aligned
from ..changes import ChangesOfFlow
from ..engine import steps_of_each_bank
from ..lanes import WIDTH
from ..slots import Slots
from .arrays import PhaseCircuit
from .block import new_block
from .controls import MOST_ROUNDS
from .flow import Job, solve_phases
from .laws import has_jumps
from .matrix import build_matrix

# Roughly the microseconds that a flow takes for each node. They share out effort, so a change alters results.
_COST, _COST_A_CONTROL = 0.06, 0.05
_MOST_CONTROLS_IN_TURN = 25  # more of them act side by side
_COST_A_BATCH = 500  # with its scoring, whatever its size
_COST_A_STEP = 0.09  # of a whole block. With many controls, one flow may take ten times the steps of another.


class PhaseEngine:
    """An `Engine` that runs the network's own controls itself, if they ``may_act``. No switch moves, so nothing varies.

    Where a law jumps, a flow may have several solutions. One that ``is_cold`` starts as OpenDSS's first flow does, with
    the loads as impedances. Any other starts from the circuit's voltages.
    """

    is_compiled = True
    spent = rounding_mw = 0.0

    def __init__(self, circuit: PhaseCircuit, slots: Slots, demand: np.ndarray, may_act: bool, is_cold: bool) -> None:
        self.circuit, self.positions = circuit, circuit.controls.start
        self.may_act = may_act and len(self.positions) > 0
        self.from_impedances = is_cold and has_jumps(circuit.legs.laws)
        self.matrix = build_matrix(circuit, slots, demand)
        n_controls = len(self.positions) if self.may_act else 0
        self.cost = (_COST + _COST_A_CONTROL * min(n_controls, _MOST_CONTROLS_IN_TURN)) * circuit.n_nodes

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        changes: ChangesOfFlow | None = None,
    ) -> Flows:
        return self._solve(batch, bounds, detail, np.tile(self.positions, (len(batch.state), 1)), self.may_act)

    def _solve(self, batch: Batch, bounds: Bounds, detail: bool, positions: np.ndarray, may_act: bool) -> Flows:
        circuit, n_flows = self.circuit, len(batch.state)
        flows = empty_phase_flows(circuit, n_flows, detail)
        n_steps: list[int] = []

        def work(rows: tuple[int, int]) -> None:
            history = np.empty((MOST_ROUNDS, positions.shape[1], WIDTH))
            job = Job(positions, may_act, self.from_impedances, aligned(len(self.matrix.factors), 2), history)
            block = new_block(circuit, batch.bank_node.shape[1])
            n_steps.append(solve_phases(circuit, self.matrix, batch, job, bounds, block, flows, rows))

        threads.share(work, n_flows, circuit.n_nodes)
        self.spent += _COST_A_BATCH + _COST_A_STEP * circuit.n_nodes * sum(n_steps)
        flows.loss_mw[flows.converged] -= self.rounding_mw
        return flows

    def without_its_rounding(self, flows: Flows) -> "PhaseEngine":
        """Return an engine whose loss is that of the branches alone, judged by one of this one's detailed flows.

        Beside the admittance of a short busbar, the factors' rounding acts as a small shunt, which may take some watts.
        """
        twin = copy.copy(self)
        twin.rounding_mw += flows.loss_mw[0] - self.circuit.loss_mw(flows.voltage[0], flows.positions[0])
        return twin

    def starting_at(self, voltage: np.ndarray) -> "PhaseEngine":
        twin = copy.copy(self)
        twin.circuit = self.circuit._replace(voltage=voltage)
        return twin

    def with_controls_at(self, positions: np.ndarray, may_act: bool) -> "PhaseEngine":
        """Return an engine whose flows start with the controls at other positions, or hold them there. They are warm."""
        twin = copy.copy(self)
        twin.from_impedances = False
        twin.positions, twin.may_act = positions, may_act and self.may_act
        return twin

    def voltage_steps(
        self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, changes: ChangesOfFlow
    ) -> np.ndarray:
        unlimited = no_bounds(self.circuit)
        settled = self.solve(batch, unlimited, detail=True)

        def vm_at_banks(bank_mvar: np.ndarray) -> np.ndarray:
            flows = self._solve(batch._replace(bank_mvar=bank_mvar), unlimited, True, settled.positions, may_act=False)
            return self.circuit.ports.vm(flows.voltage, batch.bank_node)

        before = self.circuit.ports.vm(settled.voltage, batch.bank_node)
        return steps_of_each_bank(before, vm_at_banks, batch.bank_mvar, size_mvar)


def empty_phase_flows(circuit: PhaseCircuit, n: int, detail: bool) -> Flows:
    """Make room for the results of ``n`` flows."""
    n_sources = len(circuit.meters.source_start) - 1
    return empty_flows(circuit, n, detail)._replace(
        supply=np.zeros((n, n_sources), dtype=complex), positions=np.tile(circuit.controls.start, (n, 1))
    )
