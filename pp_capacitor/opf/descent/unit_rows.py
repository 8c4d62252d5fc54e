"""What has kinks in the units themselves: their capability curves, and a DC line's loss as its flow turns round."""

from typing import NamedTuple

import numpy as np

from ...simulators.pandapower.capability import Curve
from .program import Program
from .stretches import Border, Stretches
from .terms import Linear
from .variables import Variables


class CurveRows(NamedTuple):
    """The rows that keep a unit's Q above its curve's lower limit, and below its upper one."""

    lower: np.ndarray
    upper: np.ndarray


def keep_directions(variables: Variables, stretches: Stretches) -> None:
    """Let each DC line send only the way that it does at the start."""
    lines = variables.case.dc_lines
    for from_end, forwards in zip(lines.units, variables.sends_forwards(stretches.program.start)):
        when_idle_mw = stretches.powers.offset[from_end]
        stretches.confine(Border(from_end, when_idle_mw, side=-1 if forwards else 1))


def add_capability_curves(variables: Variables, stretches: Stretches) -> dict[int, CurveRows]:
    """Add the straight limits of Q, on a stretch of P where they enclose a convex area. Return them by unit."""
    capability = variables.case.capability
    rows = {}
    for unit, curve in capability.curves.items():
        slopes = _slopes(curve)
        segments = _convex_stretch(stretches, unit, curve.p_mw, slopes)
        knot = (segments - 1).clip(min=0)  # one that each segment passes through
        at_zero = np.array([curve.min_q_mvar, curve.max_q_mvar])[:, knot] - slopes[:, segments] * curve.p_mw[knot]
        lower = stretches.program.rows.add(np.zeros(len(segments)), np.inf)
        upper = stretches.program.rows.add(np.full(len(segments), -np.inf), 0.0)
        for side, side_rows in enumerate([lower, upper]):
            _add_power(stretches, variables, side_rows, capability.n_units + unit, 1.0)
            _add_power(stretches, variables, side_rows, unit, -slopes[side, segments])
            _add_constant(stretches.program, variables, side_rows, -at_zero[side])
        rows[unit] = CurveRows(lower, upper)
    return rows


def _slopes(curve: Curve) -> np.ndarray:
    """Return the Mvar per MW of both limits on each segment, with the flat ones before and after the curve."""
    between_knots = np.diff([curve.min_q_mvar, curve.max_q_mvar]) / np.diff(curve.p_mw)
    return np.pad(between_knots, [(0, 0), (1, 1)])


def _convex_stretch(stretches: Stretches, unit: int, knots_mw: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Confine a unit between the nearest knots at which a limit bends outwards. Return the segments between them."""
    lower_bend, upper_bend = np.diff(slopes)
    ends_stretch = (lower_bend < 0) | (upper_bend > 0)
    ends_stretch |= (knots_mw <= stretches.low_mw[unit]) | (knots_mw >= stretches.high_mw[unit])
    stretch_of_segment = np.append(0, ends_stretch.cumsum())
    segments = np.flatnonzero(stretch_of_segment == stretch_of_segment[stretches.locate(unit, knots_mw)])
    borders_mw = np.concatenate([[-np.inf], knots_mw, [np.inf]])
    stretches.confine(Border(unit, borders_mw[segments[0]], side=-1))
    stretches.confine(Border(unit, borders_mw[segments[-1] + 1], side=1))
    return segments


def _add_power(
    stretches: Stretches, variables: Variables, rows: np.ndarray, power: int, weights: np.ndarray | float
) -> None:
    column, factor, offset = (part[power] for part in stretches.powers)
    stretches.program.add(Linear(rows, column, weights * factor / variables.case.base_mva))
    _add_constant(stretches.program, variables, rows, weights * offset)


def _add_constant(program: Program, variables: Variables, rows: np.ndarray, mvar: np.ndarray | float) -> None:
    program.add(Linear(rows, variables.one, mvar / variables.case.base_mva))
