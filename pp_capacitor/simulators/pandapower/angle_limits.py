"""Limits on the difference of the voltage angles across a line or a transformer, which pandapower has no columns for.

The difference is from_bus less to_bus, or hv_bus less lv_bus. As in MATPOWER, it includes any phase shift.
"""

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ...question.violations import Violation
from .cells import numbers_only
from .solution import BRANCH_TABLES, is_closed

MIN_COLUMN, MAX_COLUMN = "min_angle_degree", "max_angle_degree"
_TABLES = ("line", "trafo")
_SLACK_DEGREE = 1e-4  # what a difference may pass a limit by, unreported


def read_angle_limits(net: pp.pandapowerNet) -> pd.DataFrame:
    """Tabulate the closed branches that have a limit. On a side that has none, it is infinite."""
    parts = [_limited_rows(net, element) for element in _TABLES]
    return pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})


def _limited_rows(net: pp.pandapowerNet, element: str) -> dict[str, np.ndarray]:
    table = net[element]
    low, high = _limits(table, MIN_COLUMN, none=-np.inf), _limits(table, MAX_COLUMN, none=np.inf)
    limited = np.isfinite(low) | np.isfinite(high)
    if limited.any():
        limited &= is_closed(net, element)
    start, end = BRANCH_TABLES[element]
    return {
        "element": np.full(limited.sum(), element, dtype=object),
        "index": table.index.to_numpy(np.int64)[limited],
        "from_bus": table[start].to_numpy(np.int64)[limited],
        "to_bus": table[end].to_numpy(np.int64)[limited],
        "min_degree": low[limited],
        "max_degree": high[limited],
    }


def _limits(table: pd.DataFrame, column: str, none: float) -> np.ndarray:
    if column not in table:
        return np.full(len(table), none)
    degrees = numbers_only(table[column])
    return np.where(np.isfinite(degrees), degrees, none)


def angle_violations(net: pp.pandapowerNet, limits: pd.DataFrame) -> list[Violation]:
    """List the limits that a solved net breaks, the worst first."""
    if limits.empty:
        return []
    va_degree = net.res_bus.va_degree  # NaN where there is no supply, which passes no limit
    difference = va_degree.loc[limits.from_bus].to_numpy() - va_degree.loc[limits.to_bus].to_numpy()
    difference = (difference + 180) % 360 - 180
    allowed = difference.clip(limits.min_degree.to_numpy(), limits.max_degree.to_numpy())
    excess = abs(difference - allowed)
    broken = sorted(np.flatnonzero(excess > _SLACK_DEGREE), key=lambda row: -excess[row])
    elements, ids = limits.element.to_numpy(), limits["index"].to_numpy()
    return [
        Violation(elements[row], int(ids[row]), "angle_degree", float(difference[row]), float(allowed[row]))
        for row in broken
    ]


def angle_faults(net: pp.pandapowerNet) -> list[str]:
    """Find the limits that are no numbers, and each minimum that is above its maximum."""
    faults = []
    for element in _TABLES:
        table = net[element]
        for column in (MIN_COLUMN, MAX_COLUMN):
            if column in table and (rows := _rows_without_a_number(table[column])).size:
                faults.append(
                    f"net.{element}.{column} is no number in row {some(rows)}. Give degrees, or NaN for no limit."
                )
        crossed = _limits(table, MIN_COLUMN, none=-np.inf) > _limits(table, MAX_COLUMN, none=np.inf)
        if (rows := table.index[crossed & table.in_service.to_numpy(bool)]).size:
            faults.append(f"net.{element}.{MIN_COLUMN} is above {MAX_COLUMN} in row {some(rows)}. Swap them.")
    return faults


def _rows_without_a_number(cells: pd.Series) -> pd.Index:
    return cells.index[np.isnan(numbers_only(cells)) & cells.notna().to_numpy()]


def unkept_angle_notices(net: pp.pandapowerNet) -> list[str]:
    """Name the branches that have a limit, for a study that does not keep it."""
    limits = read_angle_limits(net)
    if limits.empty:
        return []
    branches = some(f"{element} {index}" for element, index in zip(limits.element, limits["index"]))
    return [f"The angle limits of {branches} are neither kept nor checked. Only the optimal power flow keeps them."]
