"""An optimal power flow, compiled: from rows of control values to powers, voltages, cost and limits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..powerflow.arrays import DIVERGED, Variation, no_bounds
from ..powerflow.changes import Changes
from ..powerflow.engine import Engine
from ..powerflow.supply import supplied
from ..powerflow.tap_control import variation_at
from ..simulators.element_limits import ElementLimits
from .case import OPFCase
from .descent.descend import Descent
from .linear_maps import LinearMaps, inputs_of
from .outputs import OutputLimits, Outputs


class Solution(NamedTuple):
    """Solved flows, a row for each row of controls."""

    converged: np.ndarray
    voltage: np.ndarray
    loading: np.ndarray
    loss_kw: np.ndarray
    outputs: np.ndarray  # in the order of `Outputs`


class Score(NamedTuple):
    """How good some rows of controls are."""

    value: np.ndarray  # the objective
    # (rows, limits + 1): how far each limit is passed, in per unit, beyond what rounding may cause. The last column
    # says whether the flow diverged, for a net with no limits at all.
    excess: np.ndarray
    solution: Solution

    @property
    def violation(self) -> np.ndarray:
        return np.maximum(self.excess, 0).sum(axis=1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OPFModel(OPFCase):
    """A case with a power flow. `building.build_model` puts it together."""

    # What a dispatch is checked against.
    net: pp.pandapowerNet  # a copy whose options enforce no limits; solved, if it `has_base`
    has_base: bool
    own_pf_options: dict[str, object]  # the user_pf_options that the net came with
    element_limits: ElementLimits
    notices: list[str]

    # Where the net's own set-points have no flow, this found some that do. The grid's voltages are that flow's.
    first_descent: Descent | None
    start: np.ndarray  # those controls, or else the net's own

    maps: LinearMaps
    engine: Engine
    output_limits: OutputLimits
    grids_give_q: bool = False  # even beside generators, unlike in runpp: see `grid_q`
    scale: float = 1.0  # the size of the objective at the start

    @property
    def low(self) -> np.ndarray:
        return self.controls.box.low

    @property
    def high(self) -> np.ndarray:
        return self.controls.box.high

    def solve(self, x: np.ndarray, near: np.ndarray | None = None) -> Solution:
        """Solve the flow for each row of controls, whole or not. ``near`` gives voltages to start from."""
        engine = self.engine if near is None else self.engine.starting_at(near)
        circuit, maps = self.grid.circuit, self.maps
        inputs = inputs_of(x, maps.dc_lines)
        change = inputs - maps.given_inputs
        batch = maps.batch(self.grid, change)
        variation = self._variation(x)

        def changes(flow: int) -> Changes:
            return Changes(set_points=self.controls.set_points(x[flow]))

        flows = engine.solve(batch, no_bounds(circuit), detail=True, variation=variation, changes=changes)

        vm = abs(flows.voltage)
        powers = maps.powers(change, supplied(circuit, batch, variation, flows))
        powers[:, self.zip_loads.rows] *= self.zip_loads.factors(vm)
        angles = self.angle_limits.across(flows.voltage)
        outputs = Outputs(powers, vm, flows.loading, self.capability.margins(powers), angles)
        at_dc_ends = inputs[:, x.shape[1] :]
        loss_mw = flows.loss_mw + maps.dc_lines.loss(at_dc_ends)
        return Solution(flows.converged, flows.voltage, flows.loading, loss_mw * 1e3, np.hstack(outputs))

    def _variation(self, x: np.ndarray) -> Variation | None:
        if not self.step_admittances:
            return None
        return variation_at(self.step_admittances, x[:, -len(self.step_admittances) :])

    def value(self, solution: Solution) -> np.ndarray:
        """Return the cost an hour, or the loss in kW."""
        if self.minimises_cost:
            return self.costs.cost(solution.outputs)
        return solution.loss_kw

    def score(self, x: np.ndarray, near: np.ndarray | None = None) -> Score:
        """Solve and judge rows of controls."""
        solution = self.solve(x, near)
        converged, limits = solution.converged, self.output_limits
        value = np.where(converged, self.value(solution), DIVERGED * self.scale)
        excess = np.where(converged[:, None], limits.excess(solution.outputs), DIVERGED) - limits.slack
        diverged = np.where(converged, 0.0, DIVERGED)
        return Score(value, np.column_stack([excess, diverged]), solution)
