"""The data of a dispatch."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from ..question.violations import Violation
from .settings import DispatchSettings

SET_POINTS = {
    "ext_grid": ["p_mw", "q_mvar", "vm_pu"],
    "gen": ["p_mw", "q_mvar", "vm_pu"],
    "sgen": ["p_mw", "q_mvar"],
    "load": ["p_mw", "q_mvar"],
    "storage": ["p_mw", "q_mvar"],
    "dcline": ["p_mw", "vm_from_pu", "vm_to_pu"],
    "trafo": ["tap_pos"],
    "trafo3w": ["tap_pos"],
    "shunt": ["step", "q_mvar"],
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DispatchFields:
    """The fields of `Dispatch`, which documents them. Their order is that of its JSON and its workbook."""

    cost: float | None
    loss_kw: float
    feasible: bool
    violations: list[Violation]
    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float
    settings: DispatchSettings
    notices: list[str]
    ext_grid: pd.DataFrame
    gen: pd.DataFrame
    sgen: pd.DataFrame
    load: pd.DataFrame
    storage: pd.DataFrame
    dcline: pd.DataFrame
    trafo: pd.DataFrame
    trafo3w: pd.DataFrame
    shunt: pd.DataFrame
    buses: pd.DataFrame
    branches: pd.DataFrame
    base: Self | None = None


def set_point_tables(dispatch: DispatchFields) -> dict[str, pd.DataFrame]:
    """Return the table of each kind of element that has set-points."""
    tables = {element: getattr(dispatch, element) for element in SET_POINTS}
    return {element: table for element, table in tables.items() if len(table)}
