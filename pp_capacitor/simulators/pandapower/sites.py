"""The buses of a net at which a planner would think of a bank."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...question.catalogue import LOW_VOLTAGE_KV, takes_banks_by_default
from ..balanced_grid import BalancedGrid


def default_sites(net: pp.pandapowerNet, grid: BalancedGrid, catalogue: pd.DataFrame) -> pd.Index:
    """List every supplied bus but the sources'. Low-voltage ones count in their own network, or if the catalogue says so."""
    buses = grid.node_of_bus.index[~grid.node_of_bus.isin(grid.circuit.sources)]
    if not _is_low_voltage(net, grid):
        buses = buses[takes_banks_by_default(catalogue, net.bus.vn_kv[buses])]
    # Of fused buses, the busbar is the one that a planner would name, or else the one with the load.
    busbars = net.bus.index[net.bus["type"].isin(["b"])] if "type" in net.bus else []
    return buses[np.lexsort((~buses.isin(net.load.bus), ~buses.isin(busbars)))]


def _is_low_voltage(net: pp.pandapowerNet, grid: BalancedGrid) -> bool:
    """Tell whether all that lies above 1 kV is the infeed of the low-voltage transformers."""
    upper = grid.node_of_bus[net.bus.vn_kv[grid.node_of_bus.index] >= LOW_VOLTAGE_KV]
    upper = upper.index[~upper.isin(grid.circuit.sources)]
    feeders = net.line.from_bus.isin(upper) | net.line.to_bus.isin(upper)
    stations = net.trafo.hv_bus[net.trafo.hv_bus.isin(upper) & (net.trafo.vn_lv_kv < LOW_VOLTAGE_KV)].nunique()
    has_low_voltage = (net.bus.vn_kv[grid.node_of_bus.index] < LOW_VOLTAGE_KV).any()
    return bool(has_low_voltage and not net.load.bus.isin(upper).any() and (not feeders.any() or stations <= 1))
