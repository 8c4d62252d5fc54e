"""``runpp`` as an engine, for whatever the kernels don't model."""

from functools import partial

import numpy as np
import pandapower as pp

from ...powerflow.arrays import Batch, Bounds, Flows, Variation, empty_flows
from ...powerflow.changes import Changes, ChangesOfFlow
from ..balanced_grid import BalancedGrid
from ..figures import RATED
from ..simulated_flows import Remembered, SimulatedFlow, fill_in, key_of
from . import runpp
from .editing import add_bank, operate, set_controls, switch_bank
from .grid_reader import solved_supply, solved_voltage, voltage_by_bus
from .net_load import NetLoad
from .power_ratings import rate_by_power
from .solution import loss_mw
from .switch_ratings import switch_loading
from .weak_sources import weaken

# Roughly the microseconds that a flow takes. They share out effort, so a change alters results.
_COST_A_FLOW, _COST_A_NODE = 30_000, 10.0


class RunppEngine:
    """One ``runpp`` a flow."""

    is_compiled = False
    spent = 0.0

    def __init__(
        self, net: pp.pandapowerNet, grid: BalancedGrid, run_control: bool = False, load: NetLoad | None = None
    ) -> None:
        self.net = runpp.private_copy(net)
        self.grid = grid
        self.run_control = run_control
        self.load = load
        self.cost = _COST_A_FLOW + _COST_A_NODE * grid.n_nodes
        self.bus_of_node = dict(zip(grid.node_of_bus, grid.node_of_bus.index))
        self._latest = Remembered()

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        changes: ChangesOfFlow | None = None,
    ) -> Flows:
        flows = empty_flows(self.grid.circuit, len(batch.state), detail)
        flows = flows._replace(supply=np.zeros((len(batch.state), len(self.grid.held)), dtype=complex))
        for flow in range(len(batch.state)):
            key = key_of(batch, flow, changes), variation is None
            solve = partial(self._solved, batch, flow, changes, is_varied=variation is not None)
            fill_in(flows, flow, bounds, self._latest.flow(key, solve))
        return flows

    def starting_at(self, voltage: np.ndarray) -> "RunppEngine":
        return self  # runpp has starts of its own

    def _solved(self, batch: Batch, flow: int, changes: ChangesOfFlow | None, is_varied: bool) -> SimulatedFlow | None:
        net, _ = self._net_of(batch, flow, batch.bank_mvar[flow], changes)
        if not runpp.run(net, self.run_control):
            return None
        if self.grid.circuit.by_power:
            rate_by_power(net)
        # Moving switches renumbers pandapower's nodes.
        voltage = voltage_by_bus(net.res_bus, self.grid) if is_varied else solved_voltage(net)
        return SimulatedFlow(loss_mw(net), solved_supply(net, self.grid), voltage, solved_loading(net, self.grid))

    def _net_of(
        self, batch: Batch, flow: int, size_mvar: np.ndarray, changes: ChangesOfFlow | None
    ) -> tuple[pp.pandapowerNet, dict[int, int]]:
        """Build one flow's net. Return it, and for each bank that has a size, its index there."""
        net = runpp.private_copy(self.net)
        if changes is not None:
            self._write(net, changes(flow))
        indices = {}
        for bank in np.flatnonzero(size_mvar).tolist():
            bus = self.bus_of_node[batch.bank_node[flow, bank]]
            on = bool(batch.bank_mvar[flow, bank])
            indices[bank] = add_bank(net, bus, size_mvar[bank] * 1e3, batch.as_shunt, on=on)
        return net, indices

    def _write(self, net: pp.pandapowerNet, changes: Changes) -> None:
        operate(net, changes.operations)
        set_controls(net, changes.set_points)
        if self.load is not None and changes.load_values is not None:
            self.load.set_state(net, changes.load_values)

    def voltage_steps(
        self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, changes: ChangesOfFlow
    ) -> np.ndarray:
        steps = np.zeros(size_mvar.shape)
        for flow in np.flatnonzero(size_mvar.any(axis=1)).tolist():
            net, indices = self._net_of(batch, flow, size_mvar[flow], changes)
            if not runpp.run(net, self.run_control):
                continue
            if not self.grid.is_stiff:
                weaken(net)
                runpp.run(net)
            before = net.res_bus.vm_pu.fillna(0)
            for bank, index in indices.items():
                bus = self.bus_of_node[batch.bank_node[flow, bank]]
                on = bool(batch.bank_mvar[flow, bank])
                switch_bank(net, index, batch.as_shunt, not on)
                after = net.res_bus.vm_pu[bus] if runpp.run(net) else 0.0
                steps[flow, bank] = abs(after - before[bus])
                switch_bank(net, index, batch.as_shunt, on)
        return steps


def solved_loading(net: pp.pandapowerNet, grid: BalancedGrid) -> np.ndarray:
    """Return pandapower's figure for each of the grid's loadings, in per cent."""
    labels = grid.loadings
    loading = np.zeros(grid.circuit.n_loadings)
    for element in RATED:
        rows = (labels.element == element).to_numpy()
        if rows.any():
            percent = switch_loading(net) if element == "switch" else net[f"res_{element}"].loading_percent
            loading[rows] = percent.reindex(labels["index"][rows])
    return np.nan_to_num(loading, posinf=0)
