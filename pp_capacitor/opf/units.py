"""The elements whose power is dispatched, limited or paid for, read as ``runopp`` reads them."""

from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import some
from ..simulators.grid import Grid
from ..simulators.pandapower import capability

LIMITS = ["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]
_RANGES = [("min_p_mw", "max_p_mw"), ("min_q_mvar", "max_q_mvar"), ("min_vm_pu", "max_vm_pu")]


def marked(table: pd.DataFrame, default: bool = False) -> pd.Series:
    """Tell which rows are controllable and in service."""
    return capability.flagged(table, "controllable", default) & table.in_service


def range_faults(net: pp.pandapowerNet) -> list[str]:
    """Find each minimum that is above its maximum."""
    faults = []
    for element in ("bus", "ext_grid", "gen", "sgen", "load", "storage", "dcline"):
        table = net[element][net[element].in_service]
        for low, high in _RANGES:
            if (
                low in table
                and high in table
                and (crossed := table[low].astype(float) > table[high].astype(float)).any()
            ):
                faults.append(f"net.{element}.{low} is above {high} in row {some(table.index[crossed])}. Swap them.")
    return faults


def dc_end_powers(p_mw: Any, loss_percent: Any, loss_mw: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the MW that DC lines draw at their from ends and give at their to ends. ``p_mw`` is what is sent, either way."""
    received = abs(p_mw) * (1 - loss_percent / 100) - loss_mw
    return np.where(p_mw > 0, p_mw, -received), np.where(p_mw > 0, received, p_mw)


def _dc_range(net: pp.pandapowerNet, index: int, line: pd.Series) -> tuple[float, float]:
    """Return the limits of a DC line's ``p_mw``."""
    most = np.inf if pd.isna(line.max_p_mw) else line.max_p_mw
    if pd.notna(line.get("min_p_mw")):
        return line.min_p_mw, most
    # A price on the flow one way would be an income the other way, so a priced line keeps its direction, as in runopp.
    tables = [net[name] for name in ("poly_cost", "pwl_cost", "fuel_cost") if name in net]
    if any(((table.et == "dcline") & (table.element == index)).any() for table in tables):
        return (0.0, most) if line.p_mw >= 0 else (-most, 0.0)
    return -most, most


def _dc_ends(net: pp.pandapowerNet, grid: Grid) -> list[dict[str, Any]]:
    rows = []
    for index, line in net.dcline[net.dcline.in_service].iterrows():
        drawn, given = dc_end_powers(line.p_mw, line.loss_percent, line.loss_mw)
        joined = bool((grid.nodes([line.from_bus, line.to_bus]) >= 0).all())
        for end, sign, p_mw in [("from", -1, drawn), ("to", 1, given)]:
            unit = {"element": "dcline", "index": index, "bus": line[f"{end}_bus"], "sign": sign, "p_mw": float(p_mw)}
            unit |= {"q_mvar": 0, "set_p_mw": line.p_mw, "free": joined, "slack": False, "vm_column": f"vm_{end}_pu"}
            for side in ("min", "max"):
                unit[f"{side}_q_mvar"] = unit[f"share_{side}_q_mvar"] = line[f"{side}_q_{end}_mvar"]
            if end == "from":
                unit["min_p_mw"], unit["max_p_mw"] = _dc_range(net, index, line)
            rows.append(unit)
    return rows


def read_units(net: pp.pandapowerNet, grid: Grid) -> pd.DataFrame:
    """List the supplied generators, grids, ends of DC lines, and controllable sgens, loads and storage.

    Powers are in the element's own sign; ``sign`` turns them into generation. A unit with a ``vm_column`` holds a
    voltage and gives the Q that it takes. A ``slack`` gives the P that it takes too. A unit has a ``curve`` if its
    limits of Q move with its P; its own limits are then the curve's widest.
    """
    rows: list[dict[str, Any]] = []
    for element in ("ext_grid", "gen", "sgen", "load", "storage"):
        table, holds = net[element], element in ("ext_grid", "gen")
        free, curves = marked(table, default=element == "gen"), capability.curves(net, element)
        for index, row in table[table.in_service if holds else free].iterrows():
            unit = {name: row.get(name) for name in ["bus", *LIMITS, "min_vm_pu", "max_vm_pu", "slack_weight"]}
            unit |= {name: row.get(name, 0) * row.get("scaling", 1) for name in ("p_mw", "q_mvar")}
            unit |= {"element": element, "index": index, "sign": -1 if element in ("load", "storage") else 1}
            unit |= {"free": free[index], "slack": element == "ext_grid" or (holds and bool(row.slack))}
            unit |= {"vm_column": "vm_pu" if holds else "", "set_p_mw": unit["p_mw"], "curve": None}
            # runpp shares a node's Q by these, whatever curves there are.
            unit |= {"share_min_q_mvar": unit["min_q_mvar"], "share_max_q_mvar": unit["max_q_mvar"]}
            if index in curves and (unit["free"] or unit["slack"]):
                curve = unit["curve"] = curves[index]
                unit |= {"min_q_mvar": curve.min_q_mvar.min(), "max_q_mvar": curve.max_q_mvar.max()}
            elif index in curves:
                unit["min_q_mvar"], unit["max_q_mvar"] = curves[index].at(row.p_mw)
            rows.append(unit)
    rows += _dc_ends(net, grid)

    units = pd.DataFrame(rows).astype(dict.fromkeys([*LIMITS, "min_vm_pu", "max_vm_pu", "slack_weight"], float))
    units = units.fillna({name: -np.inf if name.startswith("min") else np.inf for name in LIMITS})
    units["node"] = grid.nodes(units.bus)
    return units[units.node >= 0].reset_index(drop=True)


def shares_of_supply(units: pd.DataFrame, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Split the held nodes' supply among their units as ``runpp`` does: P by slack weight, and Q by range.

    Return a matrix from the nodes' P and then Q to the units' P and then Q, and the units' Q at no supply.
    """
    n_units, n_held = len(units), len(grid.held)
    shares, offset = np.zeros((2 * n_units, 2 * n_held)), np.zeros(2 * n_units)
    for column, node in enumerate(grid.held):
        here = units[(units.node == node) & (units.vm_column != "")]
        if len(slacks := here[here.slack]):
            weights = slacks.slack_weight.fillna(0) if slacks.slack_weight.sum() > 0 else pd.Series(1.0, slacks.index)
            shares[slacks.index, column] = weights / weights.sum()
        if (here.element != "ext_grid").any():
            here = here[here.element != "ext_grid"]
        low = here.share_min_q_mvar.astype(float).fillna(-1e9).clip(lower=-1e9)
        width = here.share_max_q_mvar.astype(float).fillna(1e9).clip(upper=1e9) - low
        if len(here) > 1 and width.sum() > 0 and (here.element != "ext_grid").all():
            shares[n_units + here.index, n_held + column] = width / width.sum()
            offset[n_units + here.index] = low - low.sum() * width / width.sum()
        else:
            shares[n_units + here.index, n_held + column] = 1 / max(len(here), 1)
    return shares, offset
