"""Reading a net's tap controllers, which the compiled flow can follow."""

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control import ContinuousTapControl, DiscreteTapControl

from ...errors import refuse
from ...powerflow.tap_control import Regulator, TapControl
from ..balanced_grid import BalancedGrid
from .taps import tap_curves, tap_faults


def active_controllers(net: pp.pandapowerNet) -> pd.DataFrame:
    """Return the rows of ``net.controller`` that are in service."""
    return net.controller[net.controller.in_service.to_numpy(bool)]


def are_plain_tap_controllers(net: pp.pandapowerNet) -> bool:
    """Tell whether all the controllers in service move taps within their bounds, once, and one to a transformer."""
    taps = []
    for row in active_controllers(net).itertuples():
        control = row.object
        if type(control) not in (DiscreteTapControl, ContinuousTapControl):
            return False
        if not getattr(control, "check_tap_bounds", True) or np.size(row.level) > 1:
            return False
        taps += [(control.element, index) for index in np.atleast_1d(control.element_index)]
    return len(taps) == len(set(taps))


def read_tap_control(net: pp.pandapowerNet, grid: BalancedGrid) -> TapControl:
    """Compile the plain tap controllers of a solved net."""
    regulators = {}
    for row in active_controllers(net).itertuples():
        control = row.object
        control.initialize_control(net)
        for position, index in enumerate(np.atleast_1d(control.element_index)):
            trafo = net[control.element].loc[index]
            node = grid.nodes([trafo[f"{control.side}_bus"]])[0]
            if not trafo.in_service or node < 0 or node in grid.circuit.sources:
                continue
            refuse(tap_faults(net, control.element, index))
            regulators[control.element, index] = _regulator(control, position, trafo, node, float(np.min(row.level)))
    curves = tap_curves(net, grid, {key: (regulator.low, regulator.high) for key, regulator in regulators.items()})
    return TapControl(grid.circuit, list(regulators.values()), list(curves.values()))


def _regulator(
    control: DiscreteTapControl | ContinuousTapControl, position: int, trafo: pd.Series, node: int, level: float
) -> Regulator:
    def own(name: str) -> float:
        """A controller of several transformers has one value for all, or one for each."""
        values = np.atleast_1d(getattr(control, name))
        return float(values[min(position, len(values) - 1)])

    if isinstance(control, DiscreteTapControl):
        vm_low, vm_high = own("vm_lower_pu"), own("vm_upper_pu")
        taps_per_pu = 0.0
    else:
        vm_low, vm_high = own("vm_set_pu") / (1 + own("tol")), own("vm_set_pu") / (1 - own("tol"))
        taps_per_pu = 100 / own("tap_step_percent") / own("t_nom")
    direction = own("tap_side_coeff") * own("tap_sign")
    return Regulator(node, trafo.tap_pos, trafo.tap_min, trafo.tap_max, direction, vm_low, vm_high, taps_per_pu, level)
