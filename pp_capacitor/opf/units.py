"""The elements whose power is dispatched, limited or paid for, read as ``runopp`` reads them.

``units`` is always a table with a row for each `Unit`. An array of ``powers`` has the units' P, and then their Q.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import some
from ..simulators.balanced_grid import BalancedGrid
from ..simulators.pandapower import capability
from ..simulators.pandapower.capability import Curve
from ..simulators.pandapower.cells import Row, each_row, flagged, floats, number

_RANGES = [("min_p_mw", "max_p_mw"), ("min_q_mvar", "max_q_mvar"), ("min_vm_pu", "max_vm_pu")]


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A grid, a generator, an end of a DC line, or a controllable sgen, load or storage.

    Powers are in the element's own sign.
    """

    element: str
    index: int
    end: str = ""  # of a DC line: "from" or "to"
    bus: int
    node: int = -1
    sign: int  # turns its powers into generation
    free: bool  # it is controllable
    slack: bool = False  # it gives the P that it takes to balance the network
    vm_column: str  # where its voltage is set, if it holds one and so gives the Q that this takes; or else ""
    p_mw: float
    q_mvar: float = 0.0
    set_p_mw: float  # differs from p_mw at the ends of a DC line, by its loss and its direction
    min_p_mw: float = -np.inf
    max_p_mw: float = np.inf
    min_q_mvar: float
    max_q_mvar: float
    curve: Curve | None = None  # if its limits of Q move with its P; those above are then the curve's widest
    share_min_q_mvar: float  # runpp shares a node's Q by these two, whatever curves there are. A grid's are 0.
    share_max_q_mvar: float
    slack_weight: float = np.nan
    min_vm_pu: float = np.nan
    max_vm_pu: float = np.nan


def each_unit(units: pd.DataFrame) -> list[Unit]:
    """Return the table's rows."""
    return [Unit(**row) for _, row in each_row(units)]


def holds_voltage(units: pd.DataFrame) -> pd.Series:
    """Tell which units hold the voltage of their node."""
    return units.vm_column != ""


def held_positions(units: pd.DataFrame, grid: BalancedGrid) -> np.ndarray:
    """Return the position of each unit's node among the held nodes, or -1 if the unit holds no voltage."""
    return np.where(holds_voltage(units), pd.Index(grid.held).get_indexer(units.node), -1)


def marked(table: pd.DataFrame, default: bool = False) -> np.ndarray:
    """Tell which rows are controllable and in service."""
    return flagged(table, "controllable", default) & flagged(table, "in_service")


def range_faults(net: pp.pandapowerNet) -> list[str]:
    """Find each minimum that is above its maximum."""
    faults = []
    for element in ("bus", "ext_grid", "gen", "sgen", "load", "storage", "dcline"):
        table = net[element]
        for low, high in _RANGES:
            if low not in table or high not in table:
                continue
            crossed = flagged(table, "in_service") & (floats(table, low) > floats(table, high))
            if crossed.any():
                faults.append(f"net.{element}.{low} is above {high} in row {some(table.index[crossed])}. Swap them.")
    return faults


def read_units(net: pp.pandapowerNet, grid: BalancedGrid) -> pd.DataFrame:
    """Tabulate the units that have a supply."""
    found = []
    for element in ("ext_grid", "gen", "sgen", "load", "storage"):
        found += _units_of(net, element)
    for index, line in each_row(net.dcline, flagged(net.dcline, "in_service")):
        found += _dc_ends(net, grid, index, line)

    units = pd.DataFrame([vars(unit) for unit in found])
    units["node"] = grid.nodes(units.bus)
    return units[units.node >= 0].reset_index(drop=True)


def _units_of(net: pp.pandapowerNet, element: str) -> list[Unit]:
    """Read every grid or generator in service, or the controllable rows of another table."""
    table = net[element]
    free = marked(table, default=element == "gen")
    counted = flagged(table, "in_service") if element in ("ext_grid", "gen") else free
    curves = capability.curves(net, element)
    units = []
    for (index, row), is_free in zip(each_row(table, counted), free[counted].tolist()):
        unit = _unit(element, index, row, is_free)
        if index in curves:
            unit = _with_curve(unit, curves[index], row["p_mw"])
        units.append(unit)
    return units


def _unit(element: str, index: int, row: Row, free: bool) -> Unit:
    scaling = row.get("scaling", 1)
    p_mw = row.get("p_mw", 0) * scaling
    return Unit(
        element=element,
        index=index,
        bus=row["bus"],
        sign=-1 if element in ("load", "storage") else 1,
        free=free,
        slack=element == "ext_grid" or (element == "gen" and bool(row["slack"])),
        vm_column="vm_pu" if element in ("ext_grid", "gen") else "",
        p_mw=p_mw,
        q_mvar=row.get("q_mvar", 0) * scaling,
        set_p_mw=p_mw,
        min_p_mw=number(row, "min_p_mw", -np.inf),
        max_p_mw=number(row, "max_p_mw", np.inf),
        min_q_mvar=number(row, "min_q_mvar", -np.inf),
        max_q_mvar=number(row, "max_q_mvar", np.inf),
        share_min_q_mvar=0.0 if element == "ext_grid" else number(row, "min_q_mvar"),
        share_max_q_mvar=0.0 if element == "ext_grid" else number(row, "max_q_mvar"),
        slack_weight=number(row, "slack_weight"),
        min_vm_pu=number(row, "min_vm_pu"),
        max_vm_pu=number(row, "max_vm_pu"),
    )


def _with_curve(unit: Unit, curve: Curve, unscaled_p_mw: float) -> Unit:
    """Let a capability curve set a unit's limits of Q. Where its P can't move, one point of the curve does."""
    if unit.free or unit.slack:
        return replace(unit, curve=curve, min_q_mvar=curve.min_q_mvar.min(), max_q_mvar=curve.max_q_mvar.max())
    low, high = curve.at(unscaled_p_mw)
    return replace(unit, min_q_mvar=float(low), max_q_mvar=float(high))


def dc_end_powers(p_mw: np.ndarray, loss_percent: np.ndarray, loss_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the MW that DC lines draw at their from ends and give at their to ends. ``p_mw`` is what is sent, either way."""
    received = abs(p_mw) * (1 - loss_percent / 100) - loss_mw
    return np.where(p_mw > 0, p_mw, -received), np.where(p_mw > 0, received, p_mw)


def _dc_ends(net: pp.pandapowerNet, grid: BalancedGrid, index: int, line: Row) -> list[Unit]:
    """Return a DC line's two ends. The from end carries the line's limits of P, and any cost."""
    both_supplied = bool((grid.nodes([line["from_bus"], line["to_bus"]]) >= 0).all())

    def unit_at(end: str, sign: int, p_mw: float) -> Unit:
        low, high = f"min_q_{end}_mvar", f"max_q_{end}_mvar"
        return Unit(
            element="dcline",
            index=index,
            end=end,
            bus=line[f"{end}_bus"],
            sign=sign,
            free=both_supplied,
            vm_column=f"vm_{end}_pu",
            p_mw=p_mw,
            set_p_mw=line["p_mw"],
            min_q_mvar=number(line, low, -np.inf),
            max_q_mvar=number(line, high, np.inf),
            share_min_q_mvar=number(line, low),
            share_max_q_mvar=number(line, high),
        )

    drawn, given = dc_end_powers(line["p_mw"], line["loss_percent"], line["loss_mw"])
    min_p_mw, max_p_mw = _dc_range(net, index, line)
    from_end = replace(unit_at("from", -1, float(drawn)), min_p_mw=min_p_mw, max_p_mw=max_p_mw)
    return [from_end, unit_at("to", 1, float(given))]


def _dc_range(net: pp.pandapowerNet, index: int, line: Row) -> tuple[float, float]:
    """Return the limits of a DC line's ``p_mw``."""
    most = number(line, "max_p_mw", np.inf)
    if pd.notna(line.get("min_p_mw")):
        return number(line, "min_p_mw"), most
    # A price on the flow one way would be an income the other way, so a priced line keeps its direction, as in runopp.
    tables = [net[name] for name in ("poly_cost", "pwl_cost", "fuel_cost") if name in net]
    if any(((table.et == "dcline") & (table.element == index)).any() for table in tables):
        return (0.0, most) if line["p_mw"] >= 0 else (-most, 0.0)
    return -most, most
