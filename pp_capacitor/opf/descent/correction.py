"""Making a descent's rows agree with ``runpp`` at one point, where a net has something that the circuit lacks.

Descents and corrections take turns. They end within ``runpp``'s limits, and near its optimum, but not exactly on it:
the slopes are still the circuit's.
"""

import numpy as np
import pandas as pd

from .network_rows import NetworkRows

_IDLE_PERCENT = 1e-6


def row_shifts(network: NetworkRows, z: np.ndarray, loading_percent: np.ndarray) -> np.ndarray:
    """Return what each of the network's rows is off by, at the variables and the loadings of one of ``runpp``'s flows."""
    values = network.program(z).values(z)
    shifts = np.zeros(len(values))
    shifts[network.balances] = values[network.balances]

    case = network.case
    own_percent = np.zeros(len(loading_percent))
    for term, loading in network.ratings:
        np.maximum.at(own_percent, loading, term.shares(z[term.columns]) * case.bounds.loading[loading])
    # runpp gives a three-winding transformer the loading of its busiest winding.
    labels = case.grid.loadings
    own_percent = pd.Series(own_percent).groupby([labels.element, labels["index"]]).transform("max").to_numpy()
    ratio = loading_percent / np.maximum(own_percent, _IDLE_PERCENT)
    for term, loading in network.ratings:
        at = z[term.columns]
        shifts[term.rows[:, 0]] = 0.5 * term.allowed(at) * term.shares(at) ** 2 * (1 - ratio[loading] ** 2)
    return shifts
