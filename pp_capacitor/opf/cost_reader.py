"""Reading the units' costs from a net: pandapower's ``poly_cost`` and ``pwl_cost``, and our own ``fuel_cost``."""

import itertools
import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import refuse, some
from ..simulators.pandapower.cells import Row, each_row, number
from .costs import CostCurves, Piece
from .fuel import read_fuel_rows

_SAME_MW = 1e-9  # ends that are this near each other meet


class _Element(NamedTuple):
    """A row of one of the net's tables."""

    table: str
    id: int

    def __str__(self) -> str:
        return f"{self.table} {self.id}"


_Curves = dict[tuple[_Element, str], list[Piece]]  # by element, and "p" or "q"


def read_costs(net: pp.pandapowerNet, units: pd.DataFrame) -> tuple[CostCurves, list[str]]:
    """Return the units' costs, and the notices for a user who minimises them."""
    fuel = read_fuel_rows(net)
    row_of = _rows_of_elements(units)
    polynomial, polynomial_faults = _polynomial_curves(net)
    linear, linear_faults = _piecewise_linear_curves(net)
    of_fuels, fuel_faults = _fuel_curves(fuel, units, row_of)
    refuse(polynomial_faults + linear_faults + fuel_faults)
    curves = polynomial | linear | of_fuels  # where a power has several, the last one counts

    by_power = {}
    for (element, power), pieces in curves.items():
        if element in row_of:  # as in runopp, a cost on an element that is not dispatched counts for nothing
            first_of_kind = len(units) if power == "q" else 0
            by_power[first_of_kind + row_of[element]] = pieces
    costs = CostCurves.of(by_power)
    return costs, _unpriced_notices(units, row_of, costs) + _idle_notices(net, row_of, curves)


def _rows_of_elements(units: pd.DataFrame) -> dict[_Element, int]:
    """Return each element's row among the units. Going backwards leaves a DC line with its from end."""
    elements = [_Element(table, index) for table, index in zip(units.element, units["index"])]
    return {elements[row]: row for row in reversed(range(len(elements)))}


def _polynomial_curves(net: pp.pandapowerNet) -> tuple[_Curves, list[str]]:
    curves, faults = {}, []
    for i, cost in each_row(net.poly_cost):
        for power, unit in [("p", "mw"), ("q", "mvar")]:
            columns = [f"c{power}0_eur", f"c{power}1_eur_per_{unit}", f"c{power}2_eur_per_{unit}2"]
            terms = [number(cost, column) for column in columns]
            if empty := [column for column, term in zip(columns, terms) if math.isnan(term)]:
                faults.append(f"net.poly_cost row {i} has NaN in {some(empty)}. Fill it in.")
            elif power == "p" or any(terms):
                curves[_Element(cost["et"], cost["element"]), power] = [Piece(-np.inf, np.inf, *terms)]
    return curves, faults


def _piecewise_linear_curves(net: pp.pandapowerNet) -> tuple[_Curves, list[str]]:
    curves, faults = {}, []
    for _, cost in each_row(net.pwl_cost):
        element = _Element(cost["et"], cost["element"])
        pieces: list[Piece] = []
        for low, high, slope in cost["points"]:
            # The first piece passes through the origin, and each other one goes on from the one before.
            cost_at_low = pieces[-1].c0 + pieces[-1].c1 * low if pieces else slope * low
            pieces.append(Piece(low, high, c0=cost_at_low - slope * low, c1=slope))
        curves[element, cost["power_type"]] = pieces
        faults += _joint_faults(element, pieces)
    return curves, faults


def _fuel_curves(fuel: list[Row], units: pd.DataFrame, row_of: dict[_Element, int]) -> tuple[_Curves, list[str]]:
    curves: _Curves = {}
    for row in sorted(fuel, key=itemgetter("et", "element", "min_p_mw")):
        curves.setdefault((_Element(row["et"], row["element"]), "p"), []).extend(_between_valve_points(row))
    faults = []
    for (element, _), pieces in curves.items():
        if element in row_of:
            min_p_mw, max_p_mw = units.at[row_of[element], "min_p_mw"], units.at[row_of[element], "max_p_mw"]
            faults += _joint_faults(element, pieces) + _cover_faults(element, pieces, min_p_mw, max_p_mw)
    return curves, faults


def _between_valve_points(row: Row) -> list[Piece]:
    """Split a fuel's range where its sine changes sign, which is where a valve opens."""
    rate = abs(row["valve_rad_per_mw"]) if row["valve_eur"] else 0.0
    starts = np.arange(row["min_p_mw"], row["max_p_mw"], math.pi / rate) if rate else [row["min_p_mw"]]
    return [
        Piece(
            low,
            high,
            c0=row["cp0_eur"],
            c1=row["cp1_eur_per_mw"],
            c2=row["cp2_eur_per_mw2"],
            valve=abs(row["valve_eur"]) * (-1) ** i,  # the sine's own sign, so that their product is never negative
            rate=rate,
            origin=row["min_p_mw"],
        )
        for i, (low, high) in enumerate(itertools.pairwise([*starts, row["max_p_mw"]]))
    ]


def _joint_faults(element: _Element, pieces: list[Piece]) -> list[str]:
    """Find the pieces that don't begin where the last one ends."""
    faults = []
    for last, piece in itertools.pairwise(pieces):
        if abs(last.high - piece.low) > _SAME_MW:
            flaw = "a gap" if last.high < piece.low else "an overlap"
            low, high = sorted([last.high, piece.low])
            faults.append(
                f"The cost of {element} has {flaw} between {low:g} and {high:g} MW. "
                "Let each piece begin where the last one ends."
            )
    return faults


def _cover_faults(element: _Element, pieces: list[Piece], min_p_mw: float, max_p_mw: float) -> list[str]:
    """Check that the pieces reach each limit that the unit has."""
    low, high = pieces[0].low, pieces[-1].high
    if -np.inf < min_p_mw < low - _SAME_MW or high + _SAME_MW < max_p_mw < np.inf:
        return [
            f"The cost of {element} covers {low:g} to {high:g} MW, which leaves a gap to its limits "
            f"of {min_p_mw:g} and {max_p_mw:g}. Extend the pieces."
        ]
    return []


def _unpriced_notices(units: pd.DataFrame, row_of: dict[_Element, int], costs: CostCurves) -> list[str]:
    needs_cost = (units.free | units.slack) & (units.element != "dcline")  # a DC line only carries power
    lacking = set(np.flatnonzero(needs_cost)) - set(costs.powers)
    unpriced = [element for element in sorted(row_of, key=row_of.__getitem__) if row_of[element] in lacking]
    if not unpriced:
        return []
    return [f"There is no cost for {some(unpriced)}. That power is taken as free."]


def _idle_notices(net: pp.pandapowerNet, row_of: dict[_Element, int], curves: _Curves) -> list[str]:
    priced = dict.fromkeys(element for element, _ in curves)  # each once, in order
    idle = [element for element in priced if element not in row_of and _is_in_service(net, element)]
    if not idle:
        return []
    return [f"The cost of {some(idle)} is not counted, as in runopp: it is not dispatched."]


def _is_in_service(net: pp.pandapowerNet, element: _Element) -> bool:
    return element.table in net and bool(net[element.table].in_service.get(element.id, False))
