"""An optimal power flow, compiled: from rows of control values to powers, voltages, cost and limits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..powerflow.arrays import DIVERGED, Batch, Variation, no_bounds
from ..powerflow.changes import Changes
from ..powerflow.engine import Engine
from ..powerflow.supply import supplied
from ..powerflow.tap_control import AdmittanceCurve, variation_at
from ..simulators.element_limits import ElementLimits
from ..simulators.grid import Grid
from .bends import CapabilityCurves, VoltageDependentLoads
from .controls import Controls
from .costs import CostCurves
from .linear_maps import LinearMaps, inputs_of
from .options import OPFOptions
from .outputs import OutputLimits, Outputs


class Solution(NamedTuple):
    """Solved flows, a row for each row of controls."""

    batch: Batch
    variation: Variation | None
    converged: np.ndarray
    voltage: np.ndarray
    loss_kw: np.ndarray
    outputs: np.ndarray  # in the order of `Outputs`


class Score(NamedTuple):
    """How good some rows of controls are."""

    value: np.ndarray  # the objective
    # (rows, limits + 1): how far each limit is passed, in per unit, beyond what rounding may cause. The last column
    # says whether the flow diverged, for a net with no limits at all.
    excess: np.ndarray
    outputs: np.ndarray

    @property
    def violation(self) -> np.ndarray:
        return np.maximum(self.excess, 0).sum(axis=1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OPFModel:
    """Everything that the solvers need. `building.build_model` puts it together."""

    # What was asked, for a dispatch to be checked against.
    options: OPFOptions
    net: pp.pandapowerNet  # a solved copy, whose options enforce no limits
    own_pf_options: dict[str, object]  # the user_pf_options that the net came with
    element_limits: ElementLimits
    units: pd.DataFrame
    notices: list[str]

    # From controls to outputs.
    controls: Controls
    maps: LinearMaps
    step_admittances: list[AdmittanceCurve]  # for the last controls, which are the taps and steps
    grid: Grid
    engine: Engine
    zip_loads: VoltageDependentLoads
    capability: CapabilityCurves

    # From outputs to a score.
    costs: CostCurves
    output_limits: OutputLimits
    base_mva: float
    scale: float = 1.0  # the size of the objective at the start

    @property
    def low(self) -> np.ndarray:
        return self.controls.box.low

    @property
    def high(self) -> np.ndarray:
        return self.controls.box.high

    @property
    def start(self) -> np.ndarray:
        return self.controls.start

    @property
    def minimises_cost(self) -> bool:
        return self.options.objective == "cost"

    def solve(self, x: np.ndarray) -> Solution:
        """Solve the flow for each row of controls, whole or not."""
        circuit, maps = self.grid.circuit, self.maps
        inputs = inputs_of(x, maps.dc_lines)
        change = inputs - maps.given_inputs
        batch = maps.batch(self.grid, change)
        variation = self._variation(x)

        def changes(flow: int) -> Changes:
            return Changes(set_points=self.controls.set_points(x[flow]))

        flows = self.engine.solve(batch, no_bounds(circuit), detail=True, variation=variation, changes=changes)

        vm = abs(flows.voltage)
        powers = maps.powers(change, supplied(circuit, batch, variation, flows))
        powers[:, self.zip_loads.rows] *= self.zip_loads.factors(vm)
        outputs = Outputs(powers, vm, flows.loading, self.capability.margins(powers))
        at_dc_ends = inputs[:, x.shape[1] :]
        loss_mw = flows.loss_mw + maps.dc_lines.loss(at_dc_ends)
        return Solution(batch, variation, flows.converged, flows.voltage, loss_mw * 1e3, np.hstack(outputs))

    def _variation(self, x: np.ndarray) -> Variation | None:
        if not self.step_admittances:
            return None
        return variation_at(self.step_admittances, x[:, -len(self.step_admittances) :])

    def value(self, solution: Solution, pieces: np.ndarray | None = None) -> np.ndarray:
        """Return the cost an hour, on the flows' own pieces or on the given ones; or the loss in kW."""
        if self.minimises_cost:
            return self.costs.cost(solution.outputs, pieces)
        return solution.loss_kw

    def score(self, x: np.ndarray) -> Score:
        """Solve and judge rows of controls."""
        solution = self.solve(x)
        converged, limits = solution.converged, self.output_limits
        value = np.where(converged, self.value(solution), DIVERGED * self.scale)
        excess = np.where(converged[:, None], limits.excess(solution.outputs), DIVERGED) - limits.slack
        diverged = np.where(converged, 0.0, DIVERGED)
        return Score(value, np.column_stack([excess, diverged]), solution.outputs)
