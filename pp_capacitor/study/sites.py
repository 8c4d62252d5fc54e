"""The places where a bank may go."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, is_number, refuse, some
from ..question.catalogue import fits
from ..simulators.grid import Grid


def bus_faults(net: pp.pandapowerNet, buses: Iterable[Any], name: str) -> list[str]:
    """Find what is not a bus of the net."""
    unknown = [bus for bus in buses if not is_number(bus) or bus not in net.bus.index]
    if not unknown:
        return []
    return [
        f"{name} names the unknown bus {some(repr(bus) if isinstance(bus, str) else bus for bus in unknown)}. "
        f"Use indices of net.bus, which run from {net.bus.index.min()} to {net.bus.index.max()}."
    ]


def supply_faults(grid: Grid, buses: pd.Index, name: str) -> list[str]:
    """Find buses on which a bank would be dead."""
    dead = buses[grid.nodes(buses) < 0]
    return [f"{name} names bus {some(dead)}, which has no supply. Leave it out, or connect it."] if len(dead) else []


def candidate_buses(net: pp.pandapowerNet, grid: Grid, candidates: Any, catalogue: pd.DataFrame) -> pd.Index:
    """Return the user's candidates or the default ones. Buses that closed switches fuse count once."""
    if candidates is None:
        buses = grid.node_of_bus.index[~grid.node_of_bus.isin(grid.circuit.sources)]
        if not _is_low_voltage(net, grid):
            vn_kv = net.bus.vn_kv[buses]
            named = [level for level in vn_kv.unique() if fits(catalogue.dropna(), level).any()]
            buses = buses[(vn_kv >= 1) | vn_kv.isin(named)]
        # Of fused buses, the busbar or the one with the load is the one that a planner would name.
        busbars = net.bus.index[net.bus["type"].isin(["b"])] if "type" in net.bus else []
        plain = ~buses.isin(net.load.bus) * 1 + ~buses.isin(busbars) * 2
        buses = buses[np.argsort(plain, kind="stable")]
    else:
        buses = pd.Index(list(candidates), dtype=np.int64)
        refuse(supply_faults(grid, buses, "candidates"))
        if np.isin(grid.nodes(buses), grid.circuit.sources).all():
            raise InputError("candidates has only the source's bus, where a bank changes nothing. List other buses.")

    vn_kv = net.bus.vn_kv[buses]
    buses = buses[vn_kv.isin([level for level in vn_kv.unique() if fits(catalogue, level).any()])]
    if buses.empty:
        raise InputError(
            f"No bus can take a bank: the catalogue's vn_kv ({some(catalogue.vn_kv.unique())}) fits no candidate "
            f"({some(vn_kv.unique())} kV). Change the catalogue or the candidates."
            if len(vn_kv)
            else "No bus is a candidate by default. List some in candidates."
        )
    return buses[~pd.Index(grid.nodes(buses)).duplicated()].sort_values()


def _is_low_voltage(net: pp.pandapowerNet, grid: Grid) -> bool:
    """Tell whether all that lies above 1 kV is the infeed of the low-voltage transformers."""
    upper = grid.node_of_bus[net.bus.vn_kv[grid.node_of_bus.index] >= 1]
    upper = upper.index[~upper.isin(grid.circuit.sources)]
    feeders = net.line.from_bus.isin(upper) | net.line.to_bus.isin(upper)
    stations = net.trafo.hv_bus[net.trafo.hv_bus.isin(upper) & (net.trafo.vn_lv_kv < 1)].nunique()
    has_low_voltage = (net.bus.vn_kv[grid.node_of_bus.index] < 1).any()
    return bool(has_low_voltage and not net.load.bus.isin(upper).any() and (not feeders.any() or stations <= 1))
