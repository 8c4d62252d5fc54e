"""Branch ratings in MVA, as the literature states them. pandapower's are currents."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..grid import Grid

_ENDS = {"line": ["from", "to"], "trafo": ["hv", "lv"], "trafo3w": ["hv", "mv", "lv"]}


def _rating_mva(net: pp.pandapowerNet, element: str, end: str) -> pd.Series:
    table = net[element]
    if element == "trafo3w":
        return table[f"sn_{end}_mva"]
    one = table.sn_mva if element == "trafo" else np.sqrt(3) * table.max_i_ka * net.bus.vn_kv[table.from_bus].to_numpy()
    return one * table.df * table.parallel


def percent_per_mva(net: pp.pandapowerNet, grid: Grid) -> np.ndarray:
    """Return the loading of 1 MVA at each end of the grid's branches."""
    percent = np.zeros_like(grid.circuit.percent_per_mva)
    for element, ends in _ENDS.items():
        rows = np.flatnonzero(grid.branches.element == element)
        for i, end in enumerate(ends):
            winding = np.array_split(rows, 3)[i] if element == "trafo3w" else rows
            percent[winding, min(i, 1)] = 100 / _rating_mva(net, element, end)[grid.branches["index"][winding]]
    return np.nan_to_num(percent, posinf=0)


def rate_by_power(net: pp.pandapowerNet) -> None:
    """Replace the loadings of a solved net with those of apparent power."""
    for element, ends in _ENDS.items():
        result = net[f"res_{element}"]
        if len(net[element]):
            sides = [np.hypot(result[f"p_{e}_mw"], result[f"q_{e}_mvar"]) / _rating_mva(net, element, e) for e in ends]
            result["loading_percent"] = 100 * pd.concat(sides, axis=1).max(axis=1)
