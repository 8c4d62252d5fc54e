"""The cost as a descent's objective: each curve on one of its pieces, or as the convex envelope of them all."""

from typing import NamedTuple

import numpy as np

from ..costs import piece_cost
from .program import Program
from .stretches import Border, Stretches
from .terms import Linear, PieceCost
from .variables import Variables

_SAMPLES_A_PIECE = 5  # for an envelope, with the piece's ends
_SAME_COST = 1e-9  # as a share of the cost


class _Envelope(NamedTuple):
    """The highest of some straight lines, which lies below a curve's samples."""

    slopes: np.ndarray
    at_zero: np.ndarray
    is_exact: bool  # the curve is convex and made of straight pieces, so it is its own envelope


class CostRows:
    """Adds the cost to programs, in multiples of ``scale``, which gives the dearest power the slope ``steepest``."""

    def __init__(self, variables: Variables, steepest: float) -> None:
        self.variables = variables
        case = variables.case
        self.costs = costs = case.costs
        start = variables.flat_start()
        unconfined = Stretches(Program(variables.ranges, start), variables.powers(start))
        # A power with no limit is taken to stay within this, for choosing a scale and drawing an envelope.
        reach_mw = 2 * abs(case.grid.demand).sum() + case.base_mva
        low = np.nan_to_num(unconfined.low_mw[costs.powers], neginf=-reach_mw)
        high = np.nan_to_num(unconfined.high_mw[costs.powers], posinf=reach_mw)

        middles = np.repeat(((low + high) / 2).clip(-reach_mw, reach_mw), costs.counts)
        slopes = abs(piece_cost(costs.table, middles.clip(costs.table["low"], costs.table["high"]), order=1))
        self.scale = (slopes.max(initial=0) or 1.0) * case.base_mva / steepest
        self._envelopes = {
            curve: _envelope(costs.pieces_of(curve), low[curve], high[curve])
            for curve in np.flatnonzero(~costs.is_convex_polynomial & (low < high)).tolist()
        }

    @property
    def has_exact_envelopes(self) -> bool:
        """Whether the envelopes are the curves themselves."""
        return all(envelope.is_exact for envelope in self._envelopes.values())

    def add(self, program: Program, stretches: Stretches, enveloped: bool) -> None:
        """Add each curve's envelope if that is exact or asked for, and else the piece that the start lies on."""
        costs = self.costs
        envelopes = {curve: lines for curve, lines in self._envelopes.items() if enveloped or lines.is_exact}
        if envelopes:
            self._add_envelopes(program, stretches, envelopes)
        curves = np.setdiff1d(np.arange(len(costs.powers)), list(envelopes))
        pieces = costs.firsts.copy()
        for curve in curves[costs.counts[curves] > 1]:
            pieces[curve] += self._confine(stretches, curve)
        column, factor, offset = (part[costs.powers[curves]] for part in stretches.powers)
        rows = np.full((len(curves), 1), program.objective)
        program.add(PieceCost(rows, column[:, None], factor, offset, costs.table[pieces[curves]], self.scale))

    def _confine(self, stretches: Stretches, curve: int) -> int:
        """Keep a power on the piece that it starts on, and return that piece's place in its curve."""
        power, pieces = self.costs.powers[curve], self.costs.pieces_of(curve)
        piece = stretches.locate(power, pieces["high"][:-1])
        if piece > 0 and stretches.starts_at_low_end(power, pieces["low"][piece]):
            below, above = piece_cost(pieces[[piece - 1, piece]], pieces["low"][piece])
            if below < above and not np.isclose(below, above):  # a border belongs to the piece below it
                stretches.hold_at_low_end(power)
                return piece - 1
        for side, at_mw in [(-1, pieces["low"][piece]), (1, pieces["high"][piece])]:
            if np.isfinite(at_mw):
                both = pieces[[piece, piece + side]]
                (cost, cost_beyond), (slope, slope_beyond) = (piece_cost(both, at_mw, order) for order in (0, 1))
                jump, steepening = cost_beyond - cost, side * (slope_beyond - slope)
                stretches.confine(Border(power, at_mw, side, jump / self.scale, steepening / self.scale))
        return piece

    def _add_envelopes(self, program: Program, stretches: Stretches, envelopes: dict[int, _Envelope]) -> None:
        """Give each curve a variable for its cost, which must lie above all of its lines."""
        of_line = np.repeat(np.arange(len(envelopes)), [len(lines.slopes) for lines in envelopes.values()])
        slopes = np.concatenate([lines.slopes for lines in envelopes.values()]) / self.scale
        at_zero = np.concatenate([lines.at_zero for lines in envelopes.values()]) / self.scale
        power = self.costs.powers[list(envelopes)][of_line]
        column, factor, offset = (part[power] for part in stretches.powers)

        at_start = np.full(len(envelopes), -np.inf)
        np.maximum.at(at_start, of_line, at_zero + slopes * stretches.powers.at(program.start)[power])
        cost_columns = program.add_variables(-np.inf, np.inf, start=at_start)
        rows = program.rows.add(at_zero + slopes * offset, np.inf)
        program.add(Linear(rows, cost_columns[of_line], 1.0))
        program.add(Linear(rows, column, -slopes * factor))
        program.add(Linear(program.objective, cost_columns, 1.0))


def _envelope(pieces: np.ndarray, low_mw: float, high_mw: float) -> _Envelope:
    pieces = pieces[(pieces["high"] >= low_mw) & (pieces["low"] < high_mw)]
    is_straight = not (pieces["c2"].any() or pieces["valve"].any())
    ends = pieces["low"].clip(min=low_mw), pieces["high"].clip(max=high_mw)
    power = np.linspace(*ends, 2 if is_straight else _SAMPLES_A_PIECE)
    power, cost = power.ravel(), piece_cost(pieces, power).ravel()

    corner_power, corner_cost = np.array(_lower_hull(sorted(zip(power, cost)))).T
    slopes = np.diff(corner_cost) / np.diff(corner_power)
    above_hull = cost - np.interp(power, corner_power, corner_cost)
    is_exact = is_straight and above_hull.max() <= _SAME_COST * abs(cost).max()
    return _Envelope(slopes, corner_cost[:-1] - slopes * corner_power[:-1], is_exact)


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the corners of the convex hull's lower side, from sorted points. Qhull refuses those in one line."""
    hull = [points[0]]
    for x, y in points[1:]:
        if np.isclose(x, hull[-1][0], rtol=0):  # both sides of a border
            y = min(y, hull.pop()[1])
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
