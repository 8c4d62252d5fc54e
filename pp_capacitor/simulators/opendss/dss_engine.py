"""OpenDSS as an engine, for whatever the kernels don't model."""

from functools import partial

import numpy as np

from ...powerflow.arrays import Batch, Bounds, Flows, Variation
from ...powerflow.changes import ChangesOfFlow
from ...powerflow.phases.engine import empty_phase_flows
from ..grid import Connections
from ..simulated_flows import Remembered, SimulatedFlow, fill_in, key_of
from .session import FeederSession, Model
from .stepped_banks import read_steps

# Roughly the microseconds that a flow takes. They share out effort, so a change alters results.
_COST_A_FLOW, _COST_A_NODE = 5000, 50.0


class DssEngine:
    """One solve a flow. Controls keep more state than can be reset from outside, so the model is loaded for each."""

    is_compiled = False
    spent = 0.0

    def __init__(self, model: Model, run_control: bool) -> None:
        self.model, self.run_control = model, run_control
        self.cost = _COST_A_FLOW + _COST_A_NODE * model.grid.n_nodes
        self._latest = Remembered()

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        changes: ChangesOfFlow | None = None,
    ) -> Flows:
        flows = empty_phase_flows(self.model.grid.circuit, len(batch.state), detail)
        n_steps = sum(len(bank.columns) for bank in self.model.stepped_banks)
        flows = flows._replace(positions=np.pad(flows.positions, [(0, 0), (0, n_steps)]))
        for flow in range(len(batch.state)):
            found = self._latest.flow(key_of(batch, flow, changes), partial(self._solved, batch, flow, changes))
            fill_in(flows, flow, bounds, found)
        return flows

    def starting_at(self, voltage: np.ndarray) -> "DssEngine":
        return self  # OpenDSS has starts of its own

    def _session(self, batch: Batch, flow: int, size_mvar: np.ndarray, changes: ChangesOfFlow | None) -> FeederSession:
        """Load one flow's circuit, with the banks that have a size."""
        self.spent += self.cost
        banks = np.flatnonzero(size_mvar)
        session = FeederSession(
            self.model, self.model.grid.ways.take(batch.bank_node[flow, banks]).banks(1e3 * size_mvar[banks])
        )
        session.switch_banks(batch.bank_mvar[flow, banks] != 0)
        if changes is not None and (values := changes(flow).load_values) is not None:
            self.model.load.write(session.program, values)
        return session

    def _solved(self, batch: Batch, flow: int, changes: ChangesOfFlow | None) -> SimulatedFlow | None:
        session = self._session(batch, flow, batch.bank_mvar[flow], changes)
        solution = session.solve(self.run_control)
        if solution is None:
            return None
        found = solution.readings
        positions = np.append(found.positions, read_steps(session.program.circuit, self.model.stepped_banks))
        return SimulatedFlow(found.loss_kw / 1e3, found.supply, found.voltage, np.nan_to_num(found.loading), positions)

    def voltage_steps(
        self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, changes: ChangesOfFlow
    ) -> np.ndarray:
        steps = np.zeros(size_mvar.shape)
        for flow in np.flatnonzero(size_mvar.any(axis=1)).tolist():
            banks = np.flatnonzero(size_mvar[flow])
            connections, on = self.model.grid.ways.take(batch.bank_node[flow, banks]), batch.bank_mvar[flow, banks] != 0
            session = self._session(batch, flow, size_mvar[flow], changes)
            before = self._bank_vm(session, connections, self.run_control)
            for place, bank in enumerate(banks if before.any() else []):
                session.switch_banks(on ^ (banks == bank))
                steps[flow, bank] = abs(self._bank_vm(session, connections, run_control=False) - before)[place]
        return steps

    def _bank_vm(self, session: FeederSession, connections: Connections, run_control: bool) -> np.ndarray:
        solution = session.solve(run_control)
        return np.zeros(len(connections.ports)) if solution is None else solution.bank_vm(connections)
