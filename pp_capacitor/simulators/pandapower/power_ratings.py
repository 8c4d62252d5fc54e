"""Branch ratings in MVA, as the literature states them. pandapower's are currents."""

import numpy as np
import pandapower as pp

from ..balanced_grid import BalancedGrid
from ..figures import BRANCHES
from .cells import floats
from .element_tables import BRANCH_ENDS


def _rating_mva(net: pp.pandapowerNet, element: str, end: str) -> np.ndarray:
    table = net[element]
    if element == "trafo3w":
        return floats(table, f"sn_{end}_mva")
    if element == "trafo":
        return floats(table, "sn_mva") * floats(table, "df") * floats(table, "parallel")
    vn_kv = floats(net.bus, "vn_kv")[net.bus.index.get_indexer(table.from_bus)]
    return np.sqrt(3) * floats(table, "max_i_ka") * vn_kv * floats(table, "df") * floats(table, "parallel")


@np.errstate(divide="ignore")  # a rating may be zero
def percent_per_mva(net: pp.pandapowerNet, grid: BalancedGrid) -> np.ndarray:
    """Return the loading of 1 MVA at each end of the grid's branches."""
    percent = np.zeros_like(grid.circuit.percent_per_mva)
    elements, ids = grid.branches.element.to_numpy(), grid.branches["index"].to_numpy()
    for element in BRANCHES:
        rows = np.flatnonzero(elements == element)
        for i, end in enumerate(BRANCH_ENDS[element]):
            # A three-winding transformer is a branch from hv to its star point, and two from there to mv and to lv.
            winding = np.array_split(rows, 3)[i] if element == "trafo3w" else rows
            column = 0 if i == 0 else 1
            in_table = net[element].index.get_indexer(ids[winding])
            percent[winding, column] = 100 / _rating_mva(net, element, end)[in_table]
    return np.nan_to_num(percent, posinf=0)


@np.errstate(divide="ignore", invalid="ignore")  # a rating may be zero, and its flow too
def rate_by_power(net: pp.pandapowerNet) -> None:
    """Replace the loadings of a solved net with those of apparent power."""
    for element in BRANCHES:
        result = net[f"res_{element}"]
        if len(net[element]):
            sides = [
                np.hypot(floats(result, f"p_{end}_mw"), floats(result, f"q_{end}_mvar"))
                / _rating_mva(net, element, end)
                for end in BRANCH_ENDS[element]
            ]
            result["loading_percent"] = 100 * np.fmax.reduce(sides)
