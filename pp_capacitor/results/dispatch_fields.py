"""The data of a dispatch."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from ..question.violations import Violation
from ..storage import typed_table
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
PRICE_COLUMNS: dict[str, type] = {"lam_p": float, "lam_q": float}
BINDING_COLUMNS: dict[str, type] = {
    "element": object,
    "index": np.int64,
    "limit": object,
    "value": float,
    "price": float,
}
UNIT_COLUMNS: dict[str, type] = {"element": object, "index": np.int64, "bus": np.int64}


def _no_prices() -> pd.DataFrame:
    return typed_table([], PRICE_COLUMNS).set_axis(pd.Index([], dtype=np.int64))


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
    units: pd.DataFrame = field(default_factory=lambda: typed_table([], UNIT_COLUMNS))
    prices: pd.DataFrame = field(default_factory=_no_prices)
    binding: pd.DataFrame = field(default_factory=lambda: typed_table([], BINDING_COLUMNS))
    relaxed_cost: float | None = None
    relaxed_loss_kw: float | None = None
    base: Self | None = None


def set_point_tables(dispatch: DispatchFields) -> dict[str, pd.DataFrame]:
    """Return the table of each kind of element that has set-points."""
    tables = {element: getattr(dispatch, element) for element in SET_POINTS}
    return {element: table for element, table in tables.items() if len(table)}
