"""The result of an optimal power flow."""

import textwrap
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from ..powerflow.changes import SetPoint
from ..question.violations import Violation
from ..simulators.pandapower import runpp
from ..simulators.pandapower.editing import set_controls
from ..storage import PathLike, dump_result, stored_result, typed_table
from ..text import table
from .plan import TABLES, check_same_network
from .result import Result
from .summary import A_VECTOR, before_and_after, limit_lines, titled, wrapped_notice

FORMAT_VERSION = 2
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
_MOST_ROWS = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dispatch(Result):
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

    cost: float | None
    loss_kw: float
    feasible: bool
    violations: list[Violation]
    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float
    settings: dict[str, Any]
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
    base: "Dispatch | None" = None

    def __repr__(self) -> str:
        return f"Dispatch(cost={self.cost}, loss_kw={self.loss_kw:.3f}, feasible={self.feasible})"

    def summary(self) -> str:
        """Return the figures before and after, the limits and the set-points, as text."""
        parts = [[headline(self)], table(comparison_rows(self)), limit_lines(self.violations)]
        for element, rows in set_point_rows(self).items():
            more = [f"  and {len(rows) - 1 - _MOST_ROWS} more, in the dispatch's {element}"] * (
                len(rows) > _MOST_ROWS + 1
            )
            parts.append(table(rows[: _MOST_ROWS + 1]) + more)
        parts.append([line for text in assumptions(self) for line in textwrap.wrap(text, 100)])
        parts[-1] += [line for notice in self.notices for line in wrapped_notice(notice)]
        return "\n\n".join("\n".join(part) for part in parts)

    def apply(self, net: pp.pandapowerNet) -> None:
        """Write the set-points into ``net``. A dispatched power gets a ``scaling`` of 1. Another network is refused."""
        check_same_network(net, self.settings, "Run optimal_power_flow on this one.")
        targets = self.settings["controls"]
        # The tables hold the powers that result, which differ from the set-points of a voltage-dependent load.
        values = self.settings.get("set_points")
        if values is None:  # format 1 has only the tables
            values = [getattr(self, element).at[index, column] for element, index, column in targets]
        set_controls(net, [SetPoint._make([*target, value]) for target, value in zip(targets, values)])
        runpp.allow_enough_iterations(net)

    def _fields(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {element: values[element].rename_axis("index").reset_index() for element in SET_POINTS}
        return values | {"base": self.base and self.base._fields()}

    @classmethod
    def _from_fields(cls, stored: dict[str, Any]) -> "Dispatch":
        values = {field.name: stored[field.name] for field in fields(cls)}
        values |= {name: typed_table(stored[name], TABLES[name]) for name in ("buses", "branches")}
        for element, columns in SET_POINTS.items():
            types = {"index": np.int64, **dict.fromkeys(columns, float)}
            values[element] = typed_table(stored[element], types).set_index("index").rename_axis(None)
        values["violations"] = [Violation(**violation) for violation in stored["violations"]]
        values["base"] = stored["base"] and cls._from_fields(stored["base"])
        return cls(**values)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the dispatch as JSON text, and write it to ``path`` if one is given."""
        return dump_result("dispatch", FORMAT_VERSION, self._fields(), path)

    @classmethod
    def from_json(cls, path: PathLike) -> "Dispatch":
        """Open a dispatch that `to_json` wrote."""
        with stored_result(path, "dispatch", FORMAT_VERSION) as stored:
            return cls._from_fields(stored)


def headline(dispatch: Dispatch) -> str:
    """State the result in a sentence."""
    cost = "" if dispatch.cost is None else f"a cost of {dispatch.cost:,.4f} an hour, and "
    text = f"{cost}a loss of {dispatch.loss_kw:,.3f} kW."
    if not dispatch.feasible and dispatch.settings["solver"] != A_VECTOR:
        text += " No dispatch that meets the limits was found; this one comes nearest."
    return titled(dispatch.settings, text)


def comparison_rows(dispatch: Dispatch) -> list[list[str]]:
    """Tabulate the figures before and after."""
    figures = [("Cost an hour", "cost", 4)] * (dispatch.cost is not None) + [("Loss, kW", "loss_kw", 3)]
    return before_and_after(dispatch.base or dispatch, dispatch, figures)


def set_point_rows(dispatch: Dispatch) -> dict[str, list[list[str]]]:
    """Tabulate each kind of element that has set-points."""
    return {
        element: [[element, *columns]]
        + [[str(i), *(f"{round(v, 4):z,.10g}" for v in row)] for i, *row in getattr(dispatch, element).itertuples()]
        for element, columns in SET_POINTS.items()
        if len(getattr(dispatch, element))
    }


def assumptions(dispatch: Dispatch) -> list[str]:
    """State the question, a sentence each."""
    settings = dispatch.settings
    steps = "whole" if settings["discrete"] else "continuous"
    rating = "current" if settings["flow_limit"] == "current" else "MVA"
    lines = [f"Taps and steps are {steps}, and branches are rated by {rating}; figures are pandapower's."]
    if settings["solver"] != A_VECTOR:
        lines.insert(0, f"Lowest {settings['objective']} found, by {settings['solver']}.")
    return lines
