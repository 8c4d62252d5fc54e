"""The net's ``fuel_cost`` table: costs with several fuels or with valve points, which pandapower has no table for."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import refuse, some
from ..simulators.opendss.refusal import refuse_a_feeder
from ..simulators.pandapower.cells import Row, each_row, numbers_only

_TERMS = ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2", "valve_eur", "valve_rad_per_mw"]
_NUMBERS = ["min_p_mw", "max_p_mw", *_TERMS]
_COLUMNS = ["et", "element", *_NUMBERS]
_PRICED_TABLES = ("gen", "ext_grid", "sgen", "load", "storage", "dcline")


def create_fuel_cost(
    net: pp.pandapowerNet,
    element: int,
    et: str,
    *,
    min_p_mw: float,
    max_p_mw: float,
    cp0_eur: float = 0.0,
    cp1_eur_per_mw: float = 0.0,
    cp2_eur_per_mw2: float = 0.0,
    valve_eur: float = 0.0,
    valve_rad_per_mw: float = 0.0,
) -> int:
    """Add one piece of a unit's fuel cost to ``net.fuel_cost``, and return its row. Add one piece for each fuel.

    From ``min_p_mw`` to ``max_p_mw`` the cost an hour is ``cp0 + cp1 P + cp2 P^2 + |valve sin(rad (min_p_mw - P))|``.
    It replaces the unit's cost of P in ``poly_cost`` or ``pwl_cost``.

    Parameters
    ----------
    element, et
        The unit's index and its table, such as ``"gen"`` or ``"ext_grid"``.
    """
    refuse_a_feeder(net, "A fuel cost")
    values = [et, element, min_p_mw, max_p_mw, cp0_eur, cp1_eur_per_mw, cp2_eur_per_mw2, valve_eur, valve_rad_per_mw]
    old = net.get("fuel_cost", pd.DataFrame())
    index = old.index.max() + 1 if len(old) else 0
    row = pd.DataFrame([values], columns=_COLUMNS, index=[index])
    refuse(_table_faults(net, row))
    net["fuel_cost"] = pd.concat([old, row]) if len(old) else row
    return int(index)


def read_fuel_rows(net: pp.pandapowerNet) -> list[Row]:
    """Return the rows of the net's table, if it has one. Refuse one that has faults."""
    if "fuel_cost" not in net:
        return []
    refuse(_table_faults(net, net.fuel_cost))
    return [row for _, row in each_row(net.fuel_cost)]


def _table_faults(net: pp.pandapowerNet, table: pd.DataFrame) -> list[str]:
    if missing := [column for column in _COLUMNS if column not in table]:
        return [f"net.fuel_cost has no column {some(missing)}. Build it with pp_capacitor.create_fuel_cost."]
    faults = []
    is_finite = np.column_stack([np.isfinite(numbers_only(table[column])) for column in _NUMBERS])
    for (i, row), has_number in zip(each_row(table), is_finite):
        et, element = row["et"], row["element"]
        if et not in _PRICED_TABLES or element not in net[et].index:
            faults.append(f"net.fuel_cost row {i} names the unknown {et} {element}. Give a table and its index.")
        if not has_number.all():
            faults.append(
                f"net.fuel_cost row {i} has no number in {some(np.array(_NUMBERS)[~has_number])}. Fill it in."
            )
        elif row["min_p_mw"] >= row["max_p_mw"]:
            faults.append(f"net.fuel_cost row {i} has min_p_mw at or above max_p_mw. Swap them.")
    return faults
