"""Batch power flows on one network: compiled where the kernels model it, and by ``runpp`` where they don't."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np
import pandapower as pp
import pandas as pd

from ..simulators.pandapower import coverage, runpp
from ..simulators.pandapower.grid_reader import Grid, solved_supply, solved_voltage, voltage_by_bus
from ..simulators.pandapower.power_ratings import rate_by_power
from ..simulators.pandapower.switch_ratings import switch_loading
from . import threads, weak_grid
from .arrays import Batch, Bounds, Flows, Variation, empty_flows, no_bounds
from .blocks import assemble, new_block, own_matrices
from .elimination import analyse, factorise
from .fixed_point import solve_shared, solve_varied
from .newton import new_workspace, solve_newton
from .supply import supplied

_NO_VARIATION = Variation(np.zeros(0, np.int64), np.zeros((1, 0), np.int64), np.zeros((0, 4), complex))

Edit = Callable[[pp.pandapowerNet, int], None]


class Engine(Protocol):
    """Anything that solves batches on a grid."""

    cost: float  # roughly the microseconds that a flow takes, for sharing out effort

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        edit: Edit | None = None,
    ) -> Flows:
        """Solve every flow of the batch. With ``detail``, keep each node's voltage and each branch's loading.

        ``edit(net, flow)`` does to a pandapower net what the flow's state and variation do to the arrays.
        """

    def voltage_steps(self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, edit: Edit) -> np.ndarray:
        """Switch each bank of each flow the other way, and return the change of voltage at its bus, in pu.

        No controller has moved yet, and the sources are behind the grid's impedance. ``size_mvar`` has the banks'
        sizes, on or off. Where the flow then has no solution, the whole voltage counts as lost.
        """


class CompiledEngine:
    """The numba kernels."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        circuit = self.circuit = grid.circuit
        self.cost = (0.1 if len(circuit.regulated) else 0.02) * grid.n_nodes
        self.pattern = analyse(grid.n_nodes, circuit.ends, circuit.sources)
        self.factors = np.zeros(grid.n_nodes + 2 * len(self.pattern.later), dtype=complex)
        assemble(circuit, self.pattern, circuit.branch_y.ravel(), self.factors)
        factorise(self.pattern, self.factors)

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        edit: Edit | None = None,
    ) -> Flows:
        circuit, pattern = self.circuit, self.pattern
        flows = empty_flows(circuit, len(batch.state), detail)

        def work(rows: tuple[int, int]) -> None:
            block = new_block(circuit)
            if len(circuit.regulated):
                matrices, varied = own_matrices(circuit, pattern), variation or _NO_VARIATION
                solve_newton(
                    circuit, pattern, matrices, new_workspace(pattern), batch, varied, bounds, block, flows, rows
                )
            elif variation is None:
                solve_shared(circuit, pattern, self.factors, batch, bounds, block, flows, rows)
            else:
                solve_varied(
                    circuit, pattern, own_matrices(circuit, pattern), batch, variation, bounds, block, flows, rows
                )

        threads.share(work, len(batch.state), pattern.n)
        return flows

    @cached_property
    def _behind_impedance(self) -> "CompiledEngine":
        return CompiledEngine(weak_grid.weakened(self.grid))

    def voltage_steps(self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, edit: Edit) -> np.ndarray:
        engine = self
        if not self.grid.is_stiff:
            flows = self.solve(batch, no_bounds(self.circuit), True, variation)
            supply = supplied(self.circuit, batch, variation, flows)
            engine, variation = self._behind_impedance, weak_grid.inner_voltages(self.grid, supply).joined(variation)
            batch = batch._replace(demand=np.pad(batch.demand, [(0, 0), (0, engine.grid.n_nodes - self.grid.n_nodes)]))

        def vm_at_banks(bank_mvar: np.ndarray) -> np.ndarray:
            flows = engine.solve(batch._replace(bank_mvar=bank_mvar), no_bounds(engine.circuit), True, variation)
            return abs(np.take_along_axis(flows.voltage, batch.bank_node, axis=1))

        before, steps = vm_at_banks(batch.bank_mvar), np.zeros(size_mvar.shape)
        for bank in np.flatnonzero(size_mvar.any(axis=0)):
            bank_mvar = batch.bank_mvar.copy()
            bank_mvar[:, bank] = size_mvar[:, bank] - bank_mvar[:, bank]
            steps[:, bank] = abs(vm_at_banks(bank_mvar) - before)[:, bank]
        return steps


class PandapowerEngine:
    """One ``runpp`` a flow."""

    def __init__(self, net: pp.pandapowerNet, grid: Grid, run_control: bool = False) -> None:
        self.net, self.grid, self.run_control = runpp.private_copy(net), grid, run_control
        self.cost = 30_000 + 10.0 * grid.n_nodes
        self.bus_of_node = dict(zip(grid.node_of_bus, grid.node_of_bus.index))

    def solve(
        self,
        batch: Batch,
        bounds: Bounds,
        detail: bool = False,
        variation: Variation | None = None,
        edit: Edit | None = None,
    ) -> Flows:
        flows = empty_flows(self.grid.circuit, len(batch.state), detail)
        flows = flows._replace(supply=np.zeros((len(batch.state), len(self.grid.held)), dtype=complex))
        for flow in range(len(batch.state)):
            net, _ = self._net_of(batch, flow, batch.bank_mvar[flow], edit)
            if not runpp.run(net, self.run_control):
                continue
            if self.grid.circuit.by_power:
                rate_by_power(net)
            flows.supply[flow] = solved_supply(net, self.grid)
            # Moving switches renumbers pandapower's nodes.
            voltage = solved_voltage(net) if variation is None else voltage_by_bus(net.res_bus, self.grid)
            loading = solved_loading(net, self.grid)
            excess = [bounds.vm_min - abs(voltage), abs(voltage) - bounds.vm_max, (loading - bounds.loading) / 100]
            flows.converged[flow], flows.loss_mw[flow] = True, runpp.loss_mw(net)
            flows.excess[flow] = [values.max(initial=0) for values in excess]
            if detail:
                flows.voltage[flow], flows.loading[flow] = voltage, loading
        return flows

    def _net_of(
        self, batch: Batch, flow: int, size_mvar: np.ndarray, edit: Edit | None
    ) -> tuple[pp.pandapowerNet, dict[int, int]]:
        """Build one flow's net. Return it, and for each bank that has a size, its index there."""
        net, indices = runpp.private_copy(self.net), {}
        if edit is not None:
            edit(net, flow)
        for bank in np.flatnonzero(size_mvar).tolist():
            bus, on = self.bus_of_node[batch.bank_node[flow, bank]], bool(batch.bank_mvar[flow, bank])
            indices[bank] = runpp.add_bank(net, bus, size_mvar[bank] * 1e3, batch.as_shunt, on=on)
        return net, indices

    def voltage_steps(self, batch: Batch, size_mvar: np.ndarray, variation: Variation | None, edit: Edit) -> np.ndarray:
        steps = np.zeros(size_mvar.shape)
        for flow in np.flatnonzero(size_mvar.any(axis=1)).tolist():
            net, indices = self._net_of(batch, flow, size_mvar[flow], edit)
            if not runpp.run(net, self.run_control):
                continue
            if not self.grid.is_stiff:
                weak_grid.weaken(net)
                runpp.run(net)
            before = net.res_bus.vm_pu.fillna(0)
            for bank, index in indices.items():
                bus, on = self.bus_of_node[batch.bank_node[flow, bank]], bool(batch.bank_mvar[flow, bank])
                runpp.switch_bank(net, index, batch.as_shunt, not on)
                after = net.res_bus.vm_pu[bus] if runpp.run(net) else 0.0
                steps[flow, bank] = abs(after - before[bus])
                runpp.switch_bank(net, index, batch.as_shunt, on)
        return steps


def solved_loading(net: pp.pandapowerNet, grid: Grid) -> np.ndarray:
    """Return pandapower's figure for each of the grid's loadings, in per cent."""
    labels, loading = grid.loadings, np.zeros(grid.circuit.n_loadings)
    for element in ("line", "trafo", "trafo3w", "switch"):
        rows = (labels.element == element).to_numpy()
        if rows.any():
            percent = switch_loading(net) if element == "switch" else net[f"res_{element}"].loading_percent
            loading[rows] = percent.reindex(labels["index"][rows])
    return np.nan_to_num(loading, posinf=0)


def choose_engine(net: pp.pandapowerNet, grid: Grid, target: Grid | None = None) -> tuple[Engine, list[str]]:
    """Return the fastest engine that is right for a solved net and its grid, and notices for the user.

    The engine runs on ``target`` if there is one: the same network with more branches.
    """
    reasons, circuit = coverage.left_to_runpp(net), grid.circuit
    if len(circuit.q_limits) and len(circuit.zip_shares) and circuit.zip_shares[circuit.regulated].any():
        reasons.append("a ZIP load at a generator whose Q limits are enforced")
    if not reasons:
        engine = CompiledEngine(grid)
        if _agrees(engine, net, grid):
            return engine if target is None else CompiledEngine(target), []
        reasons = ["this network's base case, where it differs from runpp"]
    return PandapowerEngine(net, target or grid), [runpp_notice("; ".join(reasons))]


def runpp_notice(unmodelled: str) -> str:
    """Say that ``runpp`` takes the compiled flow's place."""
    return (
        f"The compiled power flow does not model {unmodelled}. "
        "pandapower's runpp solves each candidate, so the search is slower and less thorough."
    )


def _agrees(engine: Engine, net: pp.pandapowerNet, grid: Grid) -> bool:
    base_case = grid.batch(np.zeros((1, 0), np.int64), np.zeros((1, 0)), True)
    flows = engine.solve(base_case, no_bounds(grid.circuit), detail=True)
    elements = [grid.loadings.element, grid.loadings["index"]]
    loading = pd.Series(flows.loading[0]).groupby(elements).transform("max")
    return bool(
        flows.converged[0]
        and np.allclose(flows.voltage[0], grid.circuit.voltage, rtol=0, atol=1e-6)
        and np.isclose(flows.loss_mw[0], runpp.loss_mw(net), rtol=1e-6, atol=1e-8)
        and np.allclose(loading, solved_loading(net, grid), rtol=1e-4, atol=1e-2)
    )
