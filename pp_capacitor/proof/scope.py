"""Where the bounds hold."""

import networkx as nx
import numpy as np

from ..simulators.balanced_grid import BalancedGrid
from ..study.study import Study
from ..study.year import MOST_STATES
from .caps import voltage_range


def _is_meshed(study: Study) -> bool:
    """Tell whether there is a loop, or a path between two sources. Branches in parallel are neither."""
    circuit = study.circuit
    ends = np.where(np.isin(circuit.ends, circuit.sources), -1, circuit.ends)
    graph = nx.Graph(ends[ends[:, 0] != ends[:, 1]].tolist())
    return bool(graph) and not nx.is_forest(graph)


def _is_unsymmetric(grid: BalancedGrid) -> bool:
    """Tell whether a branch differs by its direction in more than a transformer's phase shift."""
    _, y_ft, y_tf, _ = grid.circuit.branch_y.T
    in_size = not np.allclose(abs(y_ft), abs(y_tf), rtol=1e-9)
    in_angle = (grid.branches.element == "impedance") & ~np.isclose(y_ft, y_tf, rtol=1e-9)
    return in_size or in_angle.any()


def obstacles(study: Study) -> list[str]:
    """Name what keeps a study from having a valid bound."""
    grid, options = study.grid, study.options
    if not isinstance(grid, BalancedGrid):
        return ["the network is unbalanced"]
    has_pv_buses = len(grid.circuit.regulated) > 0
    all_have_an_upper_limit = np.isfinite(voltage_range(study).high[grid.node_of_bus]).all()
    found = {
        "the network is meshed": options.close_ties or (not options.reconfigure and _is_meshed(study)),
        "keep_meshes leaves the network meshed": study.topology.keeps_loops,
        "generators hold voltages (PV buses)": has_pv_buses,
        "loads depend on the voltage (ZIP)": len(grid.circuit.zip_shares) > 0,
        "a branch has another impedance in each direction": _is_unsymmetric(grid),
        "the compiled power flow does not model the network": not study.network.is_compiled,
        "a bus has no upper voltage limit": not all_have_an_upper_limit and not has_pv_buses,
        "controllers act": study.simulator.controlled,
        "the sizes are continuous": options.size_range_kvar is not None,
        "banks may be switched": options.switched,
        f"the profile has more than {MOST_STATES} steps": study.year.is_long,
    }
    return [reason for reason, holds in found.items() if holds]
