"""Where the bounds hold."""

import networkx as nx
import numpy as np

from ..study.study import Study
from ..study.year import MOST_STATES
from .caps import voltage_range


def _is_meshed(study: Study) -> bool:
    """Tell whether there is a loop, or a path between two sources. Branches in parallel are neither."""
    circuit = study.grid.circuit
    ends = np.where(np.isin(circuit.ends, circuit.sources), -1, circuit.ends)
    graph = nx.Graph(ends[ends[:, 0] != ends[:, 1]].tolist())
    return bool(graph) and not nx.is_forest(graph)


def obstacles(study: Study) -> list[str]:
    """Name what keeps a study from having a valid bound."""
    circuit, options = study.grid.circuit, study.options
    y = circuit.branch_y
    found = {
        "the network is meshed": options.close_ties or (not options.reconfigure and _is_meshed(study)),
        "generators hold voltages (PV buses)": len(circuit.regulated),
        "loads depend on the voltage (ZIP)": len(circuit.zip_shares),
        "a branch has another impedance in each direction": not np.allclose(abs(y[:, 1]), abs(y[:, 2]), rtol=1e-9)
        or ((study.grid.branches.element == "impedance") & ~np.isclose(y[:, 1], y[:, 2], rtol=1e-9)).any(),
        "the compiled power flow does not model the network": study.by_runpp,
        "a bus has no upper voltage limit": not np.isfinite(voltage_range(study)[1][study.grid.node_of_bus]).all()
        and not len(circuit.regulated),
        "controllers act": study.controlled,
        "the sizes are continuous": options.size_range_kvar is not None,
        "banks may be switched": options.switched,
        f"the profile has more than {MOST_STATES} steps": study.year.n_steps > MOST_STATES,
    }
    return [reason for reason, holds in found.items() if holds]
