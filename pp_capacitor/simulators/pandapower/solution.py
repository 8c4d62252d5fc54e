"""Reading the figures of a net that ``runpp`` has solved."""

import json

import numpy as np
import pandapower as pp
import pandas as pd

from ...storage import names, typed_table
from ..figures import BRANCH_COLUMNS, BRANCHES, BUS_COLUMNS, Extremes, NetworkFigures
from .switch_ratings import switch_loading

BRANCH_TABLES = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),
}


def branch_results(net: pp.pandapowerNet) -> pd.DataFrame:
    """Tabulate the loss and the loading of every branch of a solved net.

    A three-winding transformer has a second row, to its low side, with no loss of its own.
    """
    tables = []
    for element, (start, end) in BRANCH_TABLES.items():
        if not len(net[element]):
            continue
        table, result = net[element], net[f"res_{element}"]
        if element == "switch":
            table = table[table.et == "b"]
            result = result.loc[table.index]
            loss_mw, loading, closed = result.p_from_mw + result.p_to_mw, np.nan, table.closed
        else:
            loss_mw, loading = result.pl_mw, result.get("loading_percent", np.nan)
            cut = net.switch.element[~net.switch.closed & (net.switch.et == {"line": "l", "trafo": "t"}.get(element))]
            closed = table.in_service & ~table.index.isin(cut)
        columns = {
            "element": element,
            "index": table.index,
            "from_bus": table[start].astype(np.int64),
            "to_bus": table[end].astype(np.int64),
            "closed": closed,
            "loss_kw": loss_mw.fillna(0) * 1e3,
            "loading_percent": loading,
        }
        tables.append(pd.DataFrame(columns, index=table.index))
        if element == "trafo3w":
            tables.append(tables[-1].assign(to_bus=table.lv_bus.astype(np.int64), loss_kw=0.0))
    return pd.concat(tables, ignore_index=True)


def source_buses(net: pp.pandapowerNet) -> list[int]:
    """List the buses of the grids and the slack generators in service."""
    return [*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.in_service & net.gen.slack]]


def loss_mw(net: pp.pandapowerNet) -> float:
    """Sum the branches' losses. The balance of the result tables is off when loads depend on voltage."""
    columns = [net[f"res_{element}"].pl_mw for element in ("line", "trafo", "trafo3w", "impedance")]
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
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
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
