"""The unknowns of a descent, in per unit. A vector ``z`` has a value for each."""

from typing import NamedTuple

import numpy as np

from ..case import OPFCase
from ..controls import Box
from ..sharing import supply_shares
from ..units import holds_voltage
from .flat_start import no_load_angles
from .program import Ranges

# The flow's equations have other solutions near zero volts, which no network runs at.
LOWEST_VM_PU = 0.3


class Powers(NamedTuple):
    """The units' P and then their Q, in MW and Mvar. Each is ``offset + factor * z[column]``."""

    column: np.ndarray
    factor: np.ndarray  # never negative; zero for a fixed power, whose column is the constant one
    offset: np.ndarray

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.offset + self.factor * z[self.column]

    def copy(self) -> "Powers":
        return Powers(*(part.copy() for part in self))


class Variables:
    """The columns of each kind of variable, and their ranges.

    The units of a node share its supply by a fixed rule. So the supply is the variable, and their limits are its range.
    """

    def __init__(self, case: OPFCase) -> None:
        self.case = case
        self.ranges = Ranges()
        self.one = int(self.ranges.add(1.0, 1.0)[0])  # a constant is a multiple of this
        self._flat_angles = no_load_angles(case.grid)
        self.angle = self.ranges.add(*self._angle_ranges())
        self.vm = self.ranges.add(*self._vm_ranges())
        self.controls, self.control_bases = self._add_controls()
        self.supply = self.ranges.add(np.zeros(2 * len(case.grid.held)), 0.0)  # P and then Q of each held node
        self.is_supplied = np.concatenate([case.units.slack, holds_voltage(case.units)]).astype(bool)  # by power
        self._set_powers = self._powers_of_variables()
        self.has_supply = np.isin(self.supply, self._set_powers.column)  # an extended ward's node has no unit
        self._limit_supply()
        self.drawn = self.ranges.add(np.full(len(case.zip_loads.rows), -np.inf), np.inf)  # by voltage-dependent loads

    def _is_isolated(self) -> np.ndarray:
        """Tell which nodes no branch reaches, as the inner ones of compensators."""
        grid = self.case.grid
        return ~np.isin(np.arange(grid.n_nodes), grid.circuit.ends)

    def _angle_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        fixed = self._is_isolated()
        fixed[self.case.grid.circuit.sources] = True
        return np.where(fixed, self._flat_angles, -np.inf), np.where(fixed, self._flat_angles, np.inf)

    def _vm_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        grid, bounds = self.case.grid, self.case.bounds
        set_point = np.where(self._is_isolated(), 1.0, np.nan)
        set_point[list(grid.compensated_vm)] = list(grid.compensated_vm.values())
        set_point[grid.held] = grid.held_vm
        self.floating_nodes = np.flatnonzero(np.isnan(set_point))  # the flow decides their voltages
        low = np.where(np.isnan(set_point), np.maximum(bounds.vm_min, LOWEST_VM_PU), set_point)
        return low, np.where(np.isnan(set_point), np.maximum(bounds.vm_max, low), set_point)

    def _add_controls(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the column of each control, and what 1 of that is in the control's own unit."""
        each = self.case.controls.each
        held = np.array([control.held for control in each])
        is_voltage = held >= 0
        columns = np.empty(len(each), dtype=np.int64)
        columns[is_voltage] = self.vm[self.case.grid.held[held[is_voltage]]]
        columns[~is_voltage] = self.ranges.add(np.zeros((~is_voltage).sum()), 0.0)
        bases = np.array([self.case.base_mva if control.unit >= 0 else 1.0 for control in each])
        self.ranges.low[columns], self.ranges.high[columns] = self.case.controls.box / bases
        return columns, bases

    def _powers_of_variables(self) -> Powers:
        case, n_units = self.case, len(self.case.units)
        given = np.concatenate([case.units.p_mw, case.units.q_mvar]).astype(float)
        powers = Powers(np.full(2 * n_units, self.one), np.zeros(2 * n_units), given)

        for control, column in zip(case.controls.each, self.controls):
            if control.unit >= 0:
                row = control.unit + (n_units if control.column == "q_mvar" else 0)
                powers.column[row], powers.factor[row], powers.offset[row] = column, case.base_mva, 0.0
        powers.column[case.dc_lines.units] = np.tile(self.controls[case.dc_lines.columns], 2)

        shares = supply_shares(case.units, case.grid)
        powers.offset[self.is_supplied] = shares.at_no_supply[self.is_supplied]
        rows, supplies = shares.matrix.nonzero()
        powers.column[rows] = self.supply[supplies]
        powers.factor[rows] = case.base_mva * shares.matrix.sum(axis=1)[rows]
        return powers

    def _limit_supply(self) -> None:
        """Let each supply go as far as the first of its units allows."""
        units, powers, ranges = self.case.units, self._set_powers, self.ranges
        rows = np.flatnonzero(self.is_supplied & (powers.factor > 0))
        columns, factor, offset = (part[rows] for part in powers)
        low = np.concatenate([units.min_p_mw, units.min_q_mvar])[rows]
        high = np.concatenate([units.max_p_mw, units.max_q_mvar])[rows]
        ranges.low[columns], ranges.high[columns] = -np.inf, np.inf
        np.maximum.at(ranges.low, columns, (low - offset) / factor)
        np.minimum.at(ranges.high, columns, (high - offset) / factor)
        ranges.high[columns] = np.maximum(ranges.low, ranges.high)[columns]  # if they cross, no supply suits them all

    def sends_forwards(self, z: np.ndarray) -> np.ndarray:
        """Tell each DC line's direction. One that can go only one way has that direction even when it is idle."""
        columns = self.controls[self.case.dc_lines.columns]
        return (self.ranges.high[columns] > 0) & ((z[columns] > 0) | (self.ranges.low[columns] >= 0))

    def set_powers(self, z: np.ndarray) -> Powers:
        """Return the powers as they are set, while each DC line keeps the direction that it has at ``z``."""
        lines, powers = self.case.dc_lines, self._set_powers.copy()
        factor, offset = lines.straight(self.sends_forwards(z))
        powers.factor[lines.units], powers.offset[lines.units] = factor * self.case.base_mva, offset
        return powers

    def powers(self, z: np.ndarray) -> Powers:
        """Like `set_powers`, but with what the voltage-dependent loads really draw."""
        powers, rows = self.set_powers(z), self.case.zip_loads.rows
        powers.column[rows], powers.factor[rows], powers.offset[rows] = self.drawn, self.case.base_mva, 0.0
        return powers

    def within(self, box: Box) -> Ranges:
        """Return the ranges, with the controls held to a box."""
        ranges = self.ranges.copy()
        ranges.low[self.controls], ranges.high[self.controls] = box / self.control_bases
        return ranges

    def controls_at(self, z: np.ndarray) -> np.ndarray:
        return (z[self.controls] * self.control_bases).clip(*self.case.controls.box)

    def voltage_at(self, z: np.ndarray) -> np.ndarray:
        return z[self.vm] * np.exp(1j * z[self.angle])

    def flat_start(self) -> np.ndarray:
        """Return a start that needs no power flow: 1 pu, the angles of no load, and the net's own set-points."""
        z = np.zeros(len(self.ranges))
        z[self.controls] = self.case.controls.start / self.control_bases
        z[self.angle], z[self.vm] = self._flat_angles, 1.0
        z[self.drawn] = self.set_powers(z).at(z)[self.case.zip_loads.rows] / self.case.base_mva
        return z.clip(self.ranges.low, self.ranges.high)

    def of_flow(self, x: np.ndarray, voltage: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Return the variables of a solved flow with the controls ``x``."""
        z = np.zeros(len(self.ranges))
        z[self.one] = 1.0
        z[self.angle], z[self.vm] = np.angle(voltage), abs(voltage)
        column, factor, offset = self.powers(z)
        rows = np.flatnonzero(factor)
        z[column[rows]] = (outputs[rows] - offset[rows]) / factor[rows]
        z[self.controls] = x / self.control_bases
        return z
