"""The result of an optimal power flow."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from ..powerflow.changes import SetPoint
from ..report.page import Page
from ..simulators.figures import BRANCH_COLUMNS, BUS_COLUMNS
from ..storage import Json, JsonObject, PathLike, dump_result, stored_result, typed_table
from .dispatch_fields import BINDING_COLUMNS, PRICE_COLUMNS, SET_POINTS, UNIT_COLUMNS, DispatchFields, set_point_tables
from .dispatch_page import dispatch_page
from .dispatch_summary import summarise
from .network_result import NetworkResult

if TYPE_CHECKING:
    import pandapower as pp

FORMAT_VERSION = 3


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
    units : DataFrame
        The ``element``, ``index`` and ``bus`` of each grid, generator, dispatched unit and controlled shunt. A DC line
        has a row for each end.
    prices : DataFrame
        ``lam_p`` and ``lam_q``, indexed like ``net.bus``: what one more MW or Mvar of demand at the bus adds to the
        objective, which is the cost an hour or the loss in kW. NaN at a bus with no supply. There are no rows unless
        the default solver or polish ended at an optimum that meets the limits.
    binding : DataFrame
        The limits that hold the objective up, by kind and the dearest of each first: the ``element`` and its ``index``, the net's
        column that sets the ``limit``, its ``value``, and its ``price``, which is what the objective would fall by for
        each unit that the limit were eased. If the dispatch is not ``feasible``, these are the limits that conflict:
        those that are broken, and those that keep them from being mended. They have no price.
    relaxed_cost, relaxed_loss_kw : float or None
        The figures with taps and steps left continuous, where the dispatch has whole ones. They are those of a local
        optimum, and no proven bound.
    base : Dispatch or None
        The same figures with the net's own set-points. None if the power flow does not converge there.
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
        applying.write_set_points(net, self._set_points(), self._start())

    def _start(self) -> pd.Series | None:
        """Return each bus's complex voltage, if ``runpp`` needs that as its start."""
        if "start_va_degree" not in self.settings:
            return None
        return self.buses.set_index("bus").vm_pu * np.exp(1j * np.radians(self.settings["start_va_degree"]))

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
            dispatch = cls._from_stored(_as_format_3(stored) if stored["format_version"] < 3 else stored)
            dispatch.summary()  # so that a damaged field is refused here, and not in the middle of a report
            return dispatch

    def _stored_tables(self) -> JsonObject:
        tables = {element: _with_index_column(getattr(self, element)) for element in SET_POINTS}
        return tables | {"prices": _with_index_column(self.prices, "bus")}

    @classmethod
    def _read_tables(cls, stored: JsonObject) -> dict[str, pd.DataFrame]:
        tables = {
            "buses": typed_table(stored["buses"], BUS_COLUMNS),
            "branches": typed_table(stored["branches"], BRANCH_COLUMNS),
            "units": typed_table(stored["units"], UNIT_COLUMNS),
            "prices": _indexed_table(stored["prices"], PRICE_COLUMNS, "bus"),
            "binding": typed_table(stored["binding"], BINDING_COLUMNS),
        }
        for element, columns in SET_POINTS.items():
            tables[element] = _indexed_table(stored[element], dict.fromkeys(columns, float))
        return tables

    def _page(self) -> Page:
        return dispatch_page(self)

    def _decision_table(self) -> pd.DataFrame:
        return pd.concat(set_point_tables(self), names=["element", "index"]).reset_index()

    def _table_sheets(self) -> dict[str, pd.DataFrame]:
        sheets = {element: _with_index_column(table) for element, table in set_point_tables(self).items()}
        sheets |= {"prices": _with_index_column(self.prices, "bus"), "binding": self.binding}
        sheets |= {"buses": self.buses, "branches": self.branches}
        return {name: table for name, table in sheets.items() if len(table)}


def _as_format_3(stored: JsonObject) -> JsonObject:
    """Give a dispatch of format 1 or 2, and its base, the fields that they lack."""
    added: JsonObject = {"units": [], "prices": [], "binding": [], "relaxed_cost": None, "relaxed_loss_kw": None}
    base = None if stored["base"] is None else _as_format_3(stored["base"])
    return stored | added | {"base": base}


def _with_index_column(table: pd.DataFrame, name: str = "index") -> pd.DataFrame:
    return table.rename_axis(name).reset_index()


def _indexed_table(rows: Json, columns: dict[str, type], name: str = "index") -> pd.DataFrame:
    """Undo `_with_index_column` for stored rows."""
    return typed_table(rows, {name: np.int64, **columns}).set_index(name).rename_axis(None)
