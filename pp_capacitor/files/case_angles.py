"""A MATPOWER case's limits on the angle across each branch, read as its ``makeAang`` reads them."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..simulators.pandapower.angle_limits import MAX_COLUMN, MIN_COLUMN
from .case_columns import COLUMN_NUMBERS, Case

_FULL_TURN = 360  # a limit this far out, or further, is none


def add_angle_limits(net: pp.pandapowerNet, case: Case, branch: pd.DataFrame) -> None:
    """Give the net's lines and transformers the columns for their limits, if the case has any limit."""
    if _has_flows_instead(case):
        return
    low, high = _column(case, "ANGMIN", branch.index), _column(case, "ANGMAX", branch.index)
    unset = (low.fillna(0) == 0) & (high.fillna(0) == 0)  # a zero beside another number is a limit
    low, high = low.mask(unset | (low <= -_FULL_TURN)), high.mask(unset | (high >= _FULL_TURN))
    if low.isna().all() and high.isna().all():
        return
    # The net's difference is hv less lv, which is the case's turned round where the from end is the low side.
    turned = net.trafo.lv_bus.reindex(branch.index) == branch.F_BUS
    for table in (net.line, net.trafo):
        table[MIN_COLUMN] = low.mask(turned, -high).reindex(table.index)
        table[MAX_COLUMN] = high.mask(turned, -low).reindex(table.index)


def _column(case: Case, name: str, rows: pd.Index) -> pd.Series:
    """Return a column of the branch matrix, or NaN if the matrix ends before it."""
    matrix, number = np.asarray(case["branch"]), COLUMN_NUMBERS[name]
    return pd.Series(matrix[:, number - 1] if number <= matrix.shape[1] else np.nan, rows)


def _has_flows_instead(case: Case) -> bool:
    """Tell a solved case of version 1, whose flows follow the status."""
    if np.asarray(case["branch"]).shape[1] <= COLUMN_NUMBERS["ANGMAX"]:
        return False
    if isinstance(version := case.get("version"), str):
        return version == "1"
    return np.asarray(case["gen"]).shape[1] < COLUMN_NUMBERS["APF"]  # which is how MATPOWER's loadcase tells
