"""Reading the figures of a net that ``runpp`` has solved."""

import json

import numpy as np
import pandapower as pp
import pandas as pd

from ...storage import names, typed_table
from ..figures import BRANCH_COLUMNS, BRANCHES, BUS_COLUMNS, Extremes, NetworkFigures
from .element_tables import BRANCH_ENDS
from .switch_ratings import switch_loading

_WITH_LOSS = ("line", "trafo", "trafo3w", "impedance")  # their results have a pl_mw
_SWITCH_KINDS = {"line": "l", "trafo": "t"}  # of the switches that take a branch out as a whole


def _first_two_buses(element: str) -> tuple[str, str]:
    start, end, *_ = BRANCH_ENDS[element]
    return f"{start}_bus", f"{end}_bus"


# The tables that a result lists as branches, and the columns of their buses. A net's fingerprint depends on this.
BRANCH_TABLES = {element: _first_two_buses(element) for element in _WITH_LOSS} | {"switch": ("bus", "element")}


def branch_results(net: pp.pandapowerNet) -> pd.DataFrame:
    """Tabulate the loss and the loading of every branch of a solved net.

    A three-winding transformer has a second row, to its low side, with no loss of its own.
    """
    tables = []
    for element in _WITH_LOSS:
        if len(net[element]):
            rows = _element_rows(net, element)
            tables.append(rows)
            if element == "trafo3w":
                tables.append(rows.assign(to_bus=net.trafo3w.lv_bus.astype(np.int64), loss_kw=0.0))
    if len(net.switch):
        tables.append(_bus_switch_rows(net))
    return pd.concat(tables, ignore_index=True)


def is_closed(net: pp.pandapowerNet, element: str) -> np.ndarray:
    """Tell which branches of a table are in service, and have no open switch."""
    table, switch = net[element], net.switch
    opened = ~switch.closed.to_numpy(bool) & (switch.et.to_numpy() == _SWITCH_KINDS.get(element))
    return table.in_service.to_numpy(bool) & ~table.index.isin(switch.element.to_numpy()[opened])


def _element_rows(net: pp.pandapowerNet, element: str) -> pd.DataFrame:
    table, result = net[element], net[f"res_{element}"]
    return _rows(element, table, is_closed(net, element), result.pl_mw, result.get("loading_percent", np.nan))


def _bus_switch_rows(net: pp.pandapowerNet) -> pd.DataFrame:
    table = net.switch[net.switch.et == "b"]
    result = net.res_switch.loc[table.index]
    return _rows("switch", table, table.closed.to_numpy(), result.p_from_mw + result.p_to_mw, loading_percent=np.nan)


def _rows(
    element: str, table: pd.DataFrame, closed: np.ndarray, lost_mw: pd.Series, loading_percent: pd.Series | float
) -> pd.DataFrame:
    start, end = BRANCH_TABLES[element]
    columns = {
        "element": element,
        "index": table.index,
        "from_bus": table[start].astype(np.int64),
        "to_bus": table[end].astype(np.int64),
        "closed": closed,
        "loss_kw": lost_mw.fillna(0) * 1e3,
        "loading_percent": loading_percent,
    }
    return pd.DataFrame(columns, index=table.index)


def source_buses(net: pp.pandapowerNet) -> list[int]:
    """List the buses of the grids and the slack generators in service."""
    return [*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.in_service & net.gen.slack]]


def loss_mw(net: pp.pandapowerNet) -> float:
    """Sum the branches' losses. The balance of the result tables is off when loads depend on voltage."""
    columns = [net[f"res_{element}"].pl_mw for element in _WITH_LOSS]
    columns.append(net.res_switch.p_from_mw + net.res_switch.p_to_mw)
    return float(sum(np.nansum(column.to_numpy(float)) for column in columns))


def read_extremes(net: pp.pandapowerNet) -> Extremes:
    """Return each bus's voltage and each element's loading."""
    loading = {
        element: net[f"res_{element}"].loading_percent.astype(float).replace(np.inf, np.nan) for element in BRANCHES
    }
    return Extremes(net.res_bus.vm_pu, net.res_bus.vm_pu, loading | {"switch": switch_loading(net)})


def _point(geo: str | dict[str, list[float]]) -> tuple[float, float]:
    try:
        point = json.loads(geo) if isinstance(geo, str) else geo
        x, y = point["coordinates"][:2]  # a third is the height
        return float(x), float(y)
    except (TypeError, ValueError, KeyError):  # geodata only decorates, so a bus may lack it
        return np.nan, np.nan


def network_figures(net: pp.pandapowerNet) -> NetworkFigures:
    """Return what any result says of its network."""
    vm = net.res_bus.vm_pu[net.bus.index].to_numpy()
    x, y = np.array([_point(geo) for geo in net.bus.get("geo", [None] * len(vm))]).T
    buses = {
        "bus": net.bus.index.to_numpy(),
        "name": names(net.bus.name),
        "vm_pu": vm,
        "source": net.bus.index.isin(source_buses(net)),
        "x": x,
        "y": y,
    }
    branches = typed_table(branch_results(net), BRANCH_COLUMNS).replace(np.inf, np.nan)
    return NetworkFigures(
        loss_kw=loss_mw(net) * 1e3,
        vm_min_pu=float(np.nanmin(vm)),
        vm_max_pu=float(np.nanmax(vm)),
        max_loading_percent=float(branches.loading_percent.fillna(0).max()),
        buses=typed_table(buses, BUS_COLUMNS),
        branches=branches,
    )
