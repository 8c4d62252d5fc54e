"""Keeping a descent on one smooth stretch of whatever has kinks, and telling where it should cross to the next."""

from typing import NamedTuple

import numpy as np

from .program import Program
from .variables import Powers

# A power stays this far inside its stretch, so that rounding can't put it on a dearer fuel.
_INSIDE_MW = 1e-5
_ON_BORDER_MW = 1e-3  # a power this near the end of its stretch rests on it
# In the program's scale: a jump that is none, and a slope that is worth following.
_NO_JUMP, _LEAST_SLOPE = 1e-4, 1e-4


class Crossing(NamedTuple):
    """A value of a variable that puts it just beyond a border."""

    column: int
    value: float


class Border(NamedTuple):
    """An end of a stretch, and how the objective changes there on the way out."""

    power: int
    at_mw: float
    side: int  # 1 for the upper end, and -1 for the lower
    jump: float = 0.0
    steepening: float = 0.0  # of the slope outwards, for each MW


class Stretches:
    """Narrows the ranges of a program's variables, to the stretches that its start lies on."""

    def __init__(self, program: Program, powers: Powers) -> None:
        self.program, self.powers = program, powers
        self._borders: list[Border] = []
        self._start_mw = powers.at(program.start)
        self.low_mw, self.high_mw = powers.at(program.variables.low), powers.at(program.variables.high)

    def locate(self, power: int, knots_mw: np.ndarray) -> int:
        """Count the knots below a power's start. One at the end of the power's range doesn't shut it in."""
        inside = np.clip(self._start_mw[power], self.low_mw[power] + _INSIDE_MW, self.high_mw[power] - _INSIDE_MW)
        return int(np.searchsorted(knots_mw, inside))

    def starts_at_low_end(self, power: int, knot_mw: float) -> bool:
        """Tell whether a power's range begins at a knot, and the power starts there."""
        return abs(self.low_mw[power] - knot_mw) < _INSIDE_MW and self._start_mw[power] < knot_mw + _ON_BORDER_MW

    def hold_at_low_end(self, power: int) -> None:
        column = self.powers.column[power]
        self.program.variables.high[column] = self.program.variables.low[column]

    def confine(self, border: Border) -> None:
        """Keep a power from passing a border, if its range reaches that far."""
        if not self.low_mw[border.power] + _INSIDE_MW < border.at_mw < self.high_mw[border.power] - _INSIDE_MW:
            return
        self._borders.append(border)
        column, ranges = self.powers.column[border.power], self.program.variables
        end = np.clip(self._variable(border, -_INSIDE_MW), ranges.low[column], ranges.high[column])
        if border.side > 0:
            ranges.high[column] = end
        else:
            ranges.low[column] = end

    def crossings(self, z: np.ndarray, gradient: np.ndarray) -> list[Crossing]:
        """List the borders that a solution rests on and would gain by passing. ``gradient`` is its Lagrangian's."""
        found, powers_mw = [], self.powers.at(z)
        for border in self._borders:
            if abs(powers_mw[border.power] - border.at_mw) > _ON_BORDER_MW or border.jump > _NO_JUMP:
                continue
            column, factor = self.powers.column[border.power], self.powers.factor[border.power]
            slope_beyond = border.side * gradient[column] + border.steepening * factor
            if border.jump < -_NO_JUMP or slope_beyond < -_LEAST_SLOPE:
                found.append(Crossing(column, self._variable(border, _INSIDE_MW)))
        return found

    def _variable(self, border: Border, outwards_mw: float) -> float:
        power_mw = border.at_mw + border.side * outwards_mw
        return (power_mw - self.powers.offset[border.power]) / self.powers.factor[border.power]
