"""An optimal power flow, compiled: from rows of control values to powers, voltages, cost and limits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..errors import InputError, choice_faults, refuse
from ..powerflow.arrays import Batch, Variation, no_bounds
from ..powerflow.changes import Changes, SetPoint
from ..powerflow.supply import supplied
from ..powerflow.tap_control import variation_at
from ..question.limits import Limits
from ..simulators.pandapower import runpp
from ..simulators.pandapower.capability import clipped_powers
from ..simulators.pandapower.checks import net_faults
from ..simulators.pandapower.engine_choice import choose_engine
from ..simulators.pandapower.grid_reader import read_grid
from ..simulators.pandapower.limits_reader import read_limits
from ..simulators.pandapower.notices import net_notices
from ..simulators.pandapower.power_ratings import percent_per_mva
from .bends import CapabilityCurves, DCLines, VoltageDependentLoads
from .controls import admittance_curves, power_controls, step_controls, voltage_controls
from .cost_reader import read_costs
from .units import range_faults, read_units, shares_of_supply

DIVERGED = 1e3  # the excess, and the objective in multiples of its scale, of a flow that diverges
# What a limit may be passed by in the search: a third of what a dispatch reports.
_SLACK_PU, _SLACK_MW = 3e-7, 3e-5


class Solution(NamedTuple):
    """Solved flows, a row for each row of controls."""

    batch: Batch
    variation: Variation | None
    converged: np.ndarray
    voltage: np.ndarray
    loss_kw: np.ndarray
    outputs: np.ndarray  # the units' P, their Q, the nodes' voltage magnitudes, the loadings, and the curves' margins


class OPFModel:
    """Everything that the solvers need, built once from the user's input."""

    def __init__(
        self, net: pp.pandapowerNet, objective: str, discrete: bool, flow_limit: str, limits: Limits | None
    ) -> None:
        faults = net_faults(net) or range_faults(net)
        faults += choice_faults("objective", objective, ["cost", "loss"])
        faults += choice_faults("flow_limit", flow_limit, ["current", "mva"])
        if not isinstance(limits, Limits | None) or (limits and limits != limits._of_network()):
            faults.append("limits takes a pp_capacitor.Limits with only vm_min_pu, vm_max_pu and max_loading_percent.")
        refuse(faults)
        self.objective, self.discrete, self.flow_limit = objective, discrete, flow_limit
        self.net = runpp.private_copy(net)
        # Generators' limits are constraints here. A flow that enforced them would hide a set-point that breaks one.
        self.own_options = dict(self.net.user_pf_options)
        for element in ("gen", "sgen"):
            self.net[element] = clipped_powers(self.net, element)
        self.net.user_pf_options.update(enforce_q_lims=False, enforce_p_lims=False)
        runpp.run_base_case(self.net)
        grid = read_grid(self.net)
        self.units = read_units(self.net, grid)
        self.costs, cost_notices = read_costs(self.net, self.units)
        self.limits = limits or Limits()
        self.element_limits = read_limits(self.net, self.limits, default_loading=np.inf)

        steps = step_controls(self.net, grid, discrete)
        self.controls = (
            power_controls(self.units, grid) + voltage_controls(self.units, grid, self.element_limits) + steps
        )
        self.low, self.high, self.start, self.whole = (
            np.array([c[1:5] for c in self.controls], dtype=float).reshape(-1, 4).T
        )
        self.start, self.whole = self.start.clip(self.low, self.high), self.whole > 0
        if not (self.low < self.high).any():
            raise InputError(
                "Nothing is controllable. Set controllable=True, with room between the limits, on a gen, sgen, load, "
                "storage, ext_grid, transformer or shunt."
            )
        if objective == "cost" and self.costs.is_empty:
            raise InputError(
                "No dispatched element has a cost. Add some with pandapower.create_poly_cost, create_pwl_cost or "
                "pp_capacitor.create_fuel_cost, or set objective='loss'."
            )
        self.element_limits = self.element_limits.exempting_held_buses(grid)

        self.step_admittances = admittance_curves(self.net, grid, steps)
        self.grid = grid.with_loops([c.at for c in steps if c.column == "step"])
        if flow_limit == "mva":
            rated = self.grid.circuit._replace(by_power=True, percent_per_mva=percent_per_mva(self.net, self.grid))
            self.grid = replace(self.grid, circuit=rated)
        self.engine, self.notices = choose_engine(self.net, grid, self.grid)
        self.notices += net_notices(self.net, grid)
        if objective == "cost":
            self.notices += cost_notices
        self.dc_lines = DCLines(self.net, self.units, self.controls)
        self.zip_loads = VoltageDependentLoads(self.net, self.units)
        self.capability = CapabilityCurves(self.units)
        self._map_controls()
        self._list_limits()
        self.scale = abs(self.value(self.solve(self.start[None]))[0]) or 1.0

    def inputs(self, x: np.ndarray) -> np.ndarray:
        """Return rows of controls, followed by the powers at the ends of the DC lines."""
        return np.hstack([x, self.dc_lines.powers(x)]) if self.dc_lines else x

    def by_controls(self, matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Turn derivatives by the `inputs` into a new matrix of those by the controls, at one row of them."""
        if not self.dc_lines:
            return matrix.copy()
        return matrix[:, : len(x)] + matrix[:, len(x) :] @ self.dc_lines.slopes(x)

    def _map_controls(self) -> None:
        """Work out the matrices from the `inputs` to the powers and set-points, all of which are linear in them."""
        units, grid, n_units = self.units, self.grid, len(self.units)
        self.given = self.inputs(np.array([[control.start for control in self.controls]], dtype=float))[0]
        self.to_power = np.zeros((2 * n_units, len(self.given)))
        self.to_vm = np.zeros((len(grid.held), len(self.given)))
        self.to_power[self.dc_lines.units, range(len(self.controls), len(self.given))] = 1
        for i, control in enumerate(self.controls):
            if control.column in ("p_mw", "q_mvar") and i not in self.dc_lines.columns:
                self.to_power[control.at + n_units * (control.column == "q_mvar"), i] = 1
            elif control.column.startswith("vm_"):
                self.to_vm[control.at, i] = 1
        holds, sign = (units.vm_column != "").to_numpy(), units.sign.to_numpy()
        injected = sign[:, None] * (self.to_power[:n_units] + 1j * self.to_power[n_units:])
        self.to_demand = np.zeros((grid.n_nodes, len(self.given)), dtype=complex)
        np.subtract.at(self.to_demand, units.node[~holds].to_numpy(), injected[~holds])
        at_held = (grid.held[:, None] == units.node.to_numpy()) & holds & ~units.slack.to_numpy(bool)
        self.to_held_p = at_held @ injected.real

        self.shares, offset = shares_of_supply(units, grid)
        self.given_power = offset + np.concatenate([units.p_mw * ~units.slack, units.q_mvar * ~holds]).astype(float)
        # A slack gives what the node's other generators don't.
        by_others = self.shares[:, : len(grid.held)] @ (at_held * sign)
        self.given_power -= by_others @ self.given_power[:n_units]
        self.to_power -= by_others @ self.to_power[:n_units]

    def _list_limits(self) -> None:
        """List the outputs' finite limits as rows of ``sign * (output - limit) / unit <= 0``, in per unit."""
        units, bounds = self.units, self.element_limits.bounds(self.grid)
        dependent = np.concatenate([units.slack, units.vm_column != ""]).astype(bool)
        low, high = (
            np.where(dependent, np.concatenate([units[f"{side}_p_mw"], units[f"{side}_q_mvar"]]), none)
            for side, none in [("min", -np.inf), ("max", np.inf)]
        )
        rated = self.grid.circuit.ratings()[1].max(axis=1) > 0
        n_curves = len(self.capability.curves)
        low = np.concatenate([low, bounds.vm_min, np.full(len(rated), -np.inf), np.tile([0, -np.inf], n_curves)])
        high = np.concatenate(
            [high, bounds.vm_max, np.where(rated, bounds.loading, np.inf), np.tile([np.inf, 0], n_curves)]
        )
        self.base_mva = min(10 ** np.round(np.log10(abs(self.grid.demand).sum() or 1.0)), 100.0)
        counts = [len(dependent), self.grid.n_nodes, len(rated), 2 * n_curves]
        unit = np.repeat([self.base_mva, 1, 100, self.base_mva], counts)
        slack = np.repeat([_SLACK_MW, _SLACK_PU, _SLACK_MW, _SLACK_MW], counts)

        sign, output = np.nonzero(np.isfinite([low, high]))
        self.limited, self.limit = output, np.array([low, high])[sign, output]
        self.weight, self.slack = (2 * sign - 1) / unit[output], (slack / unit)[output]

    def settings(self, x: np.ndarray) -> list[SetPoint]:
        """Return the table, row, column and value of all that one row of controls sets."""
        return [
            SetPoint(*target, float(value)) for control, value in zip(self.controls, x) for target in control.targets
        ]

    def solve(self, x: np.ndarray) -> Solution:
        """Solve the flow for each row of controls, whole or not."""
        inputs = self.inputs(x)
        grid, change, n = self.grid, inputs - self.given, len(x)
        batch = Batch(
            grid.demand + change @ self.to_demand.T,
            grid.held_p + change @ self.to_held_p.T,
            grid.held_vm + change @ self.to_vm.T,
            np.arange(n),
            np.zeros((n, 0), dtype=np.int64),
            np.zeros((n, 0)),
            True,
        )
        variation = None
        if self.step_admittances:
            variation = variation_at(self.step_admittances, x[:, -len(self.step_admittances) :])

        def changes(flow: int) -> Changes:
            return Changes(set_points=self.settings(x[flow]))

        flows = self.engine.solve(batch, no_bounds(grid.circuit), True, variation, changes)
        supply = supplied(grid.circuit, batch, variation, flows)
        powers = self.given_power + change @ self.to_power.T + np.hstack([supply.real, supply.imag]) @ self.shares.T
        vm, loss_mw = abs(flows.voltage), flows.loss_mw + self.dc_lines.loss(inputs[:, x.shape[1] :])
        powers[:, self.zip_loads.rows] *= self.zip_loads.factors(vm)
        outputs = np.hstack([powers, vm, flows.loading, self.capability.margins(powers)])
        return Solution(batch, variation, flows.converged, flows.voltage, loss_mw * 1e3, outputs)

    def value(self, solution: Solution, pieces: np.ndarray | None = None) -> np.ndarray:
        """Return the cost an hour, or the loss in kW."""
        return solution.loss_kw if self.objective == "loss" else self.costs.cost(solution.outputs, pieces)

    def excess(self, solution: Solution) -> np.ndarray:
        """Return how far each limit is passed, in per unit; negative where it is kept."""
        return np.where(
            solution.converged[:, None], (solution.outputs[:, self.limited] - self.limit) * self.weight, DIVERGED
        )

    def score(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, Solution]:
        """Return the objective, the excesses beyond what rounding may cause, and the flows."""
        solution = self.solve(x)
        value = np.where(solution.converged, self.value(solution), DIVERGED * self.scale)
        # The last column says whether the flow diverged, for a net with no limits at all.
        excess = np.column_stack([self.excess(solution) - self.slack, DIVERGED * ~solution.converged])
        return value, excess, solution

    def rounded(self, x: np.ndarray) -> np.ndarray:
        """Bring rows of controls into their ranges, and onto whole numbers where they must be."""
        return np.fmin(np.fmax(np.where(self.whole, np.round(x), x), self.low), self.high)
