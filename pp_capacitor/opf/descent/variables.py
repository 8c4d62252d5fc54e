"""The unknowns of a descent, in per unit. A vector ``z`` has a value for each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..case import OPFCase
from ..controls import Box
from ..sharing import supply_shares
from ..units import holds_voltage
from .flat_start import no_load_angles
from .program import Intervals

# The flow's equations have other solutions near zero volts, which no network runs at.
FLOOR_VM_PU = 0.3


class Powers(NamedTuple):
    """The units' P and then their Q, in MW and Mvar. Each is ``offset + factor * z[column]``."""

    column: np.ndarray
    factor: np.ndarray  # never negative; zero for a fixed power, whose column is the constant one
    offset: np.ndarray

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.offset + self.factor * z[self.column]

    def copy(self) -> "Powers":
        return Powers(*(part.copy() for part in self))


@dataclass(frozen=True, kw_only=True)
class Variables:
    """The columns of each kind of variable, and their ranges. `variables_of_case` lays them out.

    The units of a node share its supply by a fixed rule. So the supply is the variable, and their limits are its range.
    """

    case: OPFCase
    ranges: Intervals
    one: int  # a constant is a multiple of this
    angle: np.ndarray  # by node
    vm: np.ndarray
    controls: np.ndarray  # a voltage's is among ``vm``
    control_bases: np.ndarray  # what 1 of each of those is, in the control's own unit
    supply: np.ndarray  # P and then Q of each held node
    drawn: np.ndarray  # by the voltage-dependent loads
    as_set: Powers  # but for the factors and offsets of DC lines, which depend on the direction
    is_supplied: np.ndarray  # by power: whether it is a share of a supply
    floating_nodes: np.ndarray  # those whose voltage the flow decides
    flat_angles: np.ndarray

    @property
    def has_supply(self) -> np.ndarray:
        """Whether any unit gives each supply. An extended ward's node has none."""
        return np.isin(self.supply, self.as_set.column)

    def sends_forwards(self, z: np.ndarray) -> np.ndarray:
        """Tell each DC line's direction. One that can go only one way has that direction even when it is idle."""
        columns = self.controls[self.case.dc_lines.columns]
        return (self.ranges.high[columns] > 0) & ((z[columns] > 0) | (self.ranges.low[columns] >= 0))

    def powers_as_set(self, z: np.ndarray) -> Powers:
        """Return the powers as they are set, while each DC line keeps the direction that it has at ``z``."""
        lines, powers = self.case.dc_lines, self.as_set.copy()
        factor, offset = lines.straight(self.sends_forwards(z))
        powers.factor[lines.units], powers.offset[lines.units] = factor * self.case.base_mva, offset
        return powers

    def powers(self, z: np.ndarray) -> Powers:
        """Like `powers_as_set`, but with what the voltage-dependent loads really draw."""
        powers, rows = self.powers_as_set(z), self.case.zip_loads.rows
        powers.column[rows], powers.factor[rows], powers.offset[rows] = self.drawn, self.case.base_mva, 0.0
        return powers

    def within(self, box: Box) -> Intervals:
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
        z[self.angle], z[self.vm] = self.flat_angles, 1.0
        z[self.drawn] = self.powers_as_set(z).at(z)[self.case.zip_loads.rows] / self.case.base_mva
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


def variables_of_case(case: OPFCase) -> Variables:
    """Give every unknown its column and its range."""
    grid, ranges = case.grid, Intervals()
    one = int(ranges.add(1.0, 1.0)[0])

    is_isolated = ~np.isin(np.arange(grid.n_nodes), grid.circuit.ends)  # as the inner nodes of compensators are
    flat_angles = no_load_angles(grid)
    is_reference = is_isolated | np.isin(np.arange(grid.n_nodes), grid.circuit.sources)
    angle = ranges.add(np.where(is_reference, flat_angles, -np.inf), np.where(is_reference, flat_angles, np.inf))

    set_vm = np.where(is_isolated, 1.0, np.nan)
    set_vm[list(grid.compensated_vm)] = list(grid.compensated_vm.values())
    set_vm[grid.held] = grid.held_vm
    floats = np.isnan(set_vm)
    low = np.where(floats, np.maximum(case.bounds.vm_min, FLOOR_VM_PU), set_vm)
    vm = ranges.add(low, np.where(floats, np.maximum(case.bounds.vm_max, low), set_vm))

    controls, control_bases = _add_controls(case, ranges, vm)
    supply = ranges.add(np.zeros(2 * len(grid.held)), 0.0)
    drawn = ranges.add(np.full(len(case.zip_loads.rows), -np.inf), np.inf)
    is_supplied = np.concatenate([case.units.slack, holds_voltage(case.units)]).astype(bool)
    as_set = _powers_as_set(case, one, controls, supply, is_supplied)
    _limit_supply(case, ranges, as_set, is_supplied)
    return Variables(
        case=case,
        ranges=ranges,
        one=one,
        angle=angle,
        vm=vm,
        controls=controls,
        control_bases=control_bases,
        supply=supply,
        drawn=drawn,
        as_set=as_set,
        is_supplied=is_supplied,
        floating_nodes=np.flatnonzero(floats),
        flat_angles=flat_angles,
    )


def _add_controls(case: OPFCase, ranges: Intervals, vm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the column of each control, and its base."""
    each = case.controls.each
    held = np.array([control.held for control in each])
    is_voltage = held >= 0
    columns = np.empty(len(each), dtype=np.int64)
    columns[is_voltage] = vm[case.grid.held[held[is_voltage]]]
    columns[~is_voltage] = ranges.add(np.zeros((~is_voltage).sum()), 0.0)
    bases = np.array([case.base_mva if control.unit >= 0 else 1.0 for control in each])
    ranges.low[columns], ranges.high[columns] = case.controls.box / bases
    return columns, bases


def _powers_as_set(
    case: OPFCase, one: int, controls: np.ndarray, supply: np.ndarray, is_supplied: np.ndarray
) -> Powers:
    """Make each power its given value, or else its control, or else its share of a supply."""
    n_units = len(case.units)
    given = np.concatenate([case.units.p_mw, case.units.q_mvar]).astype(float)
    powers = Powers(np.full(2 * n_units, one), np.zeros(2 * n_units), given)

    for control, column in zip(case.controls.each, controls):
        if control.unit >= 0:
            row = control.unit + (n_units if control.column == "q_mvar" else 0)
            powers.column[row], powers.factor[row], powers.offset[row] = column, case.base_mva, 0.0
    powers.column[case.dc_lines.units] = np.tile(controls[case.dc_lines.columns], 2)

    shares = supply_shares(case.units, case.grid)
    powers.offset[is_supplied] = shares.at_no_supply[is_supplied]
    rows, supplies = shares.matrix.nonzero()
    powers.column[rows] = supply[supplies]
    powers.factor[rows] = case.base_mva * shares.matrix.sum(axis=1)[rows]
    return powers


def _limit_supply(case: OPFCase, ranges: Intervals, powers: Powers, is_supplied: np.ndarray) -> None:
    """Let each supply go as far as the first of its units allows."""
    rows = np.flatnonzero(is_supplied & (powers.factor > 0))
    columns, factor, offset = (part[rows] for part in powers)
    low = np.concatenate([case.units.min_p_mw, case.units.min_q_mvar])[rows]
    high = np.concatenate([case.units.max_p_mw, case.units.max_q_mvar])[rows]
    ranges.low[columns], ranges.high[columns] = -np.inf, np.inf
    np.maximum.at(ranges.low, columns, (low - offset) / factor)
    np.minimum.at(ranges.high, columns, (high - offset) / factor)
    ranges.high[columns] = np.maximum(ranges.low, ranges.high)[columns]  # if they cross, no supply suits them all
