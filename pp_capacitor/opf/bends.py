"""Where the units' powers are not linear in the controls: DC lines, voltage-dependent loads and capability curves."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..simulators.pandapower.capability import Curve
from .controls import Control
from .units import dc_end_powers


class DCLines:
    """The dispatched DC lines. Their loss is at the receiving end, which changes with the direction."""

    def __init__(self, net: pp.pandapowerNet, units: pd.DataFrame, controls: list[Control]) -> None:
        self.columns = [i for i, c in enumerate(controls) if c.targets[0][0] == "dcline" and c.column == "p_mw"]
        table = net.dcline.loc[units["index"][[controls[i].at for i in self.columns]]]
        self.loss_percent, self.loss_mw = table.loss_percent.to_numpy(float), table.loss_mw.to_numpy(float)
        ends = units[(units.element == "dcline") & units["index"].isin(table.index)]
        self.units = [unit for column in ("vm_from_pu", "vm_to_pu") for unit in ends.index[ends.vm_column == column]]

    def __len__(self) -> int:
        return len(self.columns)

    def powers(self, x: np.ndarray) -> np.ndarray:
        """Return the P of `units` for rows of controls: drawn at each from end, and then given at each to end."""
        return np.hstack(dc_end_powers(x[:, self.columns], self.loss_percent, self.loss_mw))

    def slopes(self, x: np.ndarray) -> np.ndarray:
        """Return the derivatives of `powers` at one row, a column for each control."""
        slopes, n, kept = np.zeros((len(self.units), len(x))), len(self), 1 - self.loss_percent / 100
        forwards = x[self.columns] > 0
        slopes[np.arange(n), self.columns] = np.where(forwards, 1, kept)
        slopes[n + np.arange(n), self.columns] = np.where(forwards, kept, 1)
        return slopes

    def loss(self, powers: np.ndarray) -> np.ndarray:
        """Return the loss in MW from `powers`, or its derivatives from their transposed `slopes`."""
        return powers[:, : len(self)].sum(axis=1) - powers[:, len(self) :].sum(axis=1)


class VoltageDependentLoads:
    """The dispatched loads that draw, and pay for, another power than their set-point."""

    def __init__(self, net: pp.pandapowerNet, units: pd.DataFrame) -> None:
        loads = units[units.element == "load"]
        table = net.load.loc[loads["index"]]
        by_current = np.concatenate([table.const_i_p_percent, table.const_i_q_percent]) / 100
        by_impedance = np.concatenate([table.const_z_p_percent, table.const_z_q_percent]) / 100
        depends = ((by_current != 0) | (by_impedance != 0)) & bool(
            net.user_pf_options.get("voltage_depend_loads", True)
        )
        self.rows = np.concatenate([loads.index, loads.index + len(units)])[depends]  # among the units' P and then Q
        self.nodes = np.tile(loads.node, 2)[depends]
        self.by_current, self.by_impedance = by_current[depends], by_impedance[depends]

    def factors(self, vm: np.ndarray) -> np.ndarray:
        """Return what multiplies each of `rows`, from the voltages of all the nodes."""
        vm = vm[..., self.nodes]
        return 1 + self.by_current * (vm - 1) + self.by_impedance * (vm**2 - 1)

    def slopes(self, vm: np.ndarray) -> np.ndarray:
        """Return the derivatives of `factors` by each one's own voltage."""
        return self.by_current + 2 * self.by_impedance * vm[self.nodes]


class CapabilityCurves:
    """The units whose limits of Q move with their P."""

    def __init__(self, units: pd.DataFrame) -> None:
        self.curves: dict[int, Curve] = units.curve.dropna().to_dict()
        self.n_units = len(units)

    def margins(self, powers: np.ndarray) -> np.ndarray:
        """From rows of the units' P and Q, return for each curve Q less its lower limit, and Q less its upper one."""
        margins = np.zeros((len(powers), 2 * len(self.curves)))
        for i, (unit, curve) in enumerate(self.curves.items()):
            margins[:, 2 * i : 2 * i + 2] = powers[:, [self.n_units + unit]] - np.column_stack(
                curve.at(powers[:, unit])
            )
        return margins

    def slopes(self, powers: np.ndarray, d_powers: np.ndarray) -> np.ndarray:
        """Return the derivatives of `margins` at one row of powers, from those of the powers."""
        slopes = np.zeros((2 * len(self.curves), d_powers.shape[1]))
        for i, (unit, curve) in enumerate(self.curves.items()):
            per_mw = curve.slopes(powers[unit])
            slopes[2 * i : 2 * i + 2] = d_powers[self.n_units + unit] - per_mw[:, None] * d_powers[unit]
        return slopes
