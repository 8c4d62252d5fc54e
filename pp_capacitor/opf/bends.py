"""Where the units' powers are not linear in the controls: DC lines, voltage-dependent loads and capability curves."""

from dataclasses import dataclass

import numpy as np
import pandapower as pp
import pandas as pd

from ..simulators.pandapower.capability import Curve
from .controls import Controls
from .units import dc_end_powers


@dataclass(frozen=True)
class DCLines:
    """The dispatched DC lines. Their loss is at the receiving end, which changes with the direction."""

    columns: list[int]  # the control of each line
    units: list[int]  # their from ends, and then their to ends
    loss_percent: np.ndarray
    loss_mw: np.ndarray

    @classmethod
    def of(cls, net: pp.pandapowerNet, units: pd.DataFrame, controls: Controls) -> "DCLines":
        targets = [control.target for control in controls.each]
        columns = [i for i, target in enumerate(targets) if target.element == "dcline" and target.column == "p_mw"]
        table = net.dcline.loc[[targets[i].id for i in columns]]
        ends = units[(units.element == "dcline") & units["index"].isin(table.index)]
        return cls(
            columns,
            units=[*ends.index[ends.end == "from"], *ends.index[ends.end == "to"]],
            loss_percent=table.loss_percent.to_numpy(float),
            loss_mw=table.loss_mw.to_numpy(float),
        )

    def __len__(self) -> int:
        return len(self.columns)

    def powers(self, x: np.ndarray) -> np.ndarray:
        """Return the P of `units` for rows of controls: drawn at each from end, and then given at each to end."""
        return np.hstack(dc_end_powers(x[:, self.columns], self.loss_percent, self.loss_mw))

    def straight(self, forwards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the factors and the offsets that give `powers` from the controls, in these directions."""
        receives = np.concatenate([~forwards, forwards])
        kept = np.tile(1 - self.loss_percent / 100, 2)
        return np.where(receives, kept, 1.0), np.where(receives, np.concatenate([self.loss_mw, -self.loss_mw]), 0.0)

    def loss(self, powers: np.ndarray) -> np.ndarray:
        """Return the loss in MW from `powers`."""
        drawn, given = powers[:, : len(self)], powers[:, len(self) :]
        return drawn.sum(axis=1) - given.sum(axis=1)


@dataclass(frozen=True)
class VoltageDependentLoads:
    """The dispatched loads that draw, and pay for, another power than their set-point."""

    rows: np.ndarray  # among the powers: each P or Q that depends on the voltage
    nodes: np.ndarray
    by_current: np.ndarray  # the share that is a constant current
    by_impedance: np.ndarray

    @classmethod
    def of(cls, net: pp.pandapowerNet, units: pd.DataFrame) -> "VoltageDependentLoads":
        loads = units[units.element == "load"]
        table = net.load.loc[loads["index"]]
        rows = np.concatenate([loads.index, loads.index + len(units)])
        nodes = np.tile(loads.node, 2)
        by_current = np.concatenate([table.const_i_p_percent, table.const_i_q_percent]) / 100
        by_impedance = np.concatenate([table.const_z_p_percent, table.const_z_q_percent]) / 100
        depends = (by_current != 0) | (by_impedance != 0)
        if not net.user_pf_options.get("voltage_depend_loads", True):
            depends[:] = False
        return cls(rows[depends], nodes[depends], by_current[depends], by_impedance[depends])

    def factors(self, vm: np.ndarray) -> np.ndarray:
        """Return what multiplies each of `rows`, from the voltages of all the nodes."""
        vm = vm[..., self.nodes]
        return 1 + self.by_current * (vm - 1) + self.by_impedance * (vm**2 - 1)


@dataclass(frozen=True)
class CapabilityCurves:
    """The units whose limits of Q move with their P."""

    curves: dict[int, Curve]  # by row among the units
    n_units: int

    @classmethod
    def of(cls, units: pd.DataFrame) -> "CapabilityCurves":
        return cls(units.curve.dropna().to_dict(), len(units))

    def margins(self, powers: np.ndarray) -> np.ndarray:
        """From rows of powers, return for each curve Q less its lower limit, and Q less its upper one."""
        margins = np.zeros((len(powers), 2 * len(self.curves)))
        for i, (unit, curve) in enumerate(self.curves.items()):
            p_mw, q_mvar = powers[:, unit], powers[:, self.n_units + unit]
            low, high = curve.at(p_mw)
            margins[:, 2 * i] = q_mvar - low
            margins[:, 2 * i + 1] = q_mvar - high
        return margins
