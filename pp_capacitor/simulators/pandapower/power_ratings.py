"""Branch ratings in MVA, as the literature states them. pandapower's are currents."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..figures import BRANCHES
from ..grid import Grid
from .element_tables import BRANCH_ENDS


def _rating_mva(net: pp.pandapowerNet, element: str, end: str) -> pd.Series:
    table = net[element]
    if element == "trafo3w":
        return table[f"sn_{end}_mva"]
    if element == "trafo":
        return table.sn_mva * table.df * table.parallel
    vn_kv = net.bus.vn_kv[table.from_bus].to_numpy()
    return np.sqrt(3) * table.max_i_ka * vn_kv * table.df * table.parallel


def percent_per_mva(net: pp.pandapowerNet, grid: Grid) -> np.ndarray:
    """Return the loading of 1 MVA at each end of the grid's branches."""
    percent = np.zeros_like(grid.circuit.percent_per_mva)
    for element in BRANCHES:
        rows = np.flatnonzero(grid.branches.element == element)
        for i, end in enumerate(BRANCH_ENDS[element]):
            # A three-winding transformer is a branch from hv to its star point, and two from there to mv and to lv.
            winding = np.array_split(rows, 3)[i] if element == "trafo3w" else rows
            column = 0 if i == 0 else 1
            percent[winding, column] = 100 / _rating_mva(net, element, end)[grid.branches["index"][winding]]
    return np.nan_to_num(percent, posinf=0)


def rate_by_power(net: pp.pandapowerNet) -> None:
    """Replace the loadings of a solved net with those of apparent power."""
    for element in BRANCHES:
        result = net[f"res_{element}"]
        if len(net[element]):
            sides = [
                np.hypot(result[f"p_{end}_mw"], result[f"q_{end}_mvar"]) / _rating_mva(net, element, end)
                for end in BRANCH_ENDS[element]
            ]
            result["loading_percent"] = 100 * pd.concat(sides, axis=1).max(axis=1)
