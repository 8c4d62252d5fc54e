"""An optimal power flow as it is asked, in arrays. Reading one takes no power flow that converges."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..powerflow.arrays import Bounds
from ..powerflow.tap_control import AdmittanceCurve
from ..simulators.balanced_grid import BalancedGrid
from .bends import CapabilityCurves, DCLines, VoltageDependentLoads
from .controls import Controls
from .costs import CostCurves
from .options import OPFOptions


class AngleLimits(NamedTuple):
    """The limits on the angles across the branches that have a supply."""

    table: pd.DataFrame  # as `read_angle_limits` gives it
    nodes: np.ndarray  # (limits, 2): from and to

    def across(self, voltage: np.ndarray) -> np.ndarray:
        """Return the limited angles in degrees, from the nodes' voltages or from rows of them."""
        start, end = self.nodes.T
        return np.angle(voltage[..., start] * voltage[..., end].conj(), deg=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OPFCase:
    """The network, what may be set in it, what that costs, and the limits."""

    options: OPFOptions
    grid: BalancedGrid
    base_mva: float
    units: pd.DataFrame
    controls: Controls
    step_admittances: list[AdmittanceCurve]  # for the last controls, which are the taps and steps
    dc_lines: DCLines
    zip_loads: VoltageDependentLoads
    costs: CostCurves
    capability: CapabilityCurves
    bounds: Bounds
    angle_limits: AngleLimits

    @property
    def minimises_cost(self) -> bool:
        return self.options.objective == "cost"
