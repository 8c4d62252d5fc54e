"""The result of an optimal power flow."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from ..powerflow.changes import SetPoint
from ..report.page import Page
from ..simulators.figures import BRANCH_COLUMNS, BUS_COLUMNS
from ..storage import JsonObject, PathLike, dump_result, stored_result, typed_table
from .dispatch_fields import SET_POINTS, DispatchFields, set_point_tables
from .dispatch_page import dispatch_page
from .dispatch_summary import summarise
from .network_result import NetworkResult

if TYPE_CHECKING:
    import pandapower as pp

FORMAT_VERSION = 2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dispatch(DispatchFields, NetworkResult):
    """Set-points for a network, with pandapower's figures for it.

    Attributes
    ----------
    cost : float or None
        The cost an hour, with no penalty in it. None where the net has no costs.
    loss_kw : float
        The loss in lines, transformers and DC lines.
    feasible : bool
        Whether every limit is met. ``violations`` names each element that breaks one, its value and its limit.
    ext_grid, gen, sgen, load, storage, dcline, trafo, trafo3w, shunt : DataFrame
        The set-points and the resulting powers, indexed like the net. Of the tables after ``gen``, only the
        controllable rows.
    buses, branches : DataFrame
        The voltage of each bus; the loss and the loading of each branch.
    base : Dispatch
        The same figures with the net's own set-points.
    settings, notices
        What was asked, and what was said about the input or the method.
    """

    def __repr__(self) -> str:
        return f"Dispatch(cost={self.cost}, loss_kw={self.loss_kw:.3f}, feasible={self.feasible})"

    def summary(self) -> str:
        """Return the figures before and after, the limits and the set-points, as text."""
        return summarise(self)

    def apply(self, net: "pp.pandapowerNet") -> None:
        """Write the set-points into ``net``. A dispatched power gets a ``scaling`` of 1. Another network is refused."""
        from ..simulators.pandapower import applying  # here, so that a stored dispatch opens without pandapower

        applying.check_same_network(net, self.settings, "Run optimal_power_flow on this one.")
        applying.write_set_points(net, self._set_points())

    def _set_points(self) -> list[SetPoint]:
        controls = self.settings["controls"]
        # The tables hold the powers that result, which differ from the set-points of a voltage-dependent load.
        values = self.settings.get("set_points")
        if values is None:  # format 1 has only the tables
            values = [getattr(self, element).at[index, column] for element, index, column in controls]
        return [SetPoint(*control, value) for control, value in zip(controls, values)]

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the dispatch as JSON text, and write it to ``path`` if one is given."""
        return dump_result("dispatch", FORMAT_VERSION, self._to_stored(), path)

    @classmethod
    def from_json(cls, path: PathLike) -> Self:
        """Open a dispatch that `to_json` wrote."""
        with stored_result(path, "dispatch", FORMAT_VERSION) as stored:
            return cls._from_stored(stored)

    def _stored_tables(self) -> JsonObject:
        return {element: _with_index_column(getattr(self, element)) for element in SET_POINTS}

    @classmethod
    def _read_tables(cls, stored: JsonObject) -> dict[str, pd.DataFrame]:
        tables = {
            "buses": typed_table(stored["buses"], BUS_COLUMNS),
            "branches": typed_table(stored["branches"], BRANCH_COLUMNS),
        }
        for element, columns in SET_POINTS.items():
            types = {"index": np.int64, **dict.fromkeys(columns, float)}
            tables[element] = typed_table(stored[element], types).set_index("index").rename_axis(None)
        return tables

    def _page(self) -> Page:
        return dispatch_page(self)

    def _decision_table(self) -> pd.DataFrame:
        return pd.concat(set_point_tables(self), names=["element", "index"]).reset_index()

    def _table_sheets(self) -> dict[str, pd.DataFrame]:
        sheets = {element: _with_index_column(table) for element, table in set_point_tables(self).items()}
        sheets |= {"buses": self.buses, "branches": self.branches}
        return {name: table for name, table in sheets.items() if len(table)}


def _with_index_column(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("index").reset_index()
