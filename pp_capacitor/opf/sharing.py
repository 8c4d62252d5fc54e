"""How the units at a held node share what it supplies. It is ``runpp``'s way: P by slack weight, and Q by range."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..simulators.balanced_grid import BalancedGrid
from .units import held_positions

_UNLIMITED_MVAR = 1e9  # stands for a missing limit, as in runpp


class SupplyShares(NamedTuple):
    """The slacks' P and the Q of the units that hold a voltage are ``matrix @ supply + at_no_supply``."""

    matrix: sparse.csr_array  # (powers, 2 * held nodes): from the nodes' P and then their Q
    at_no_supply: np.ndarray  # (powers,)


def supply_shares(units: pd.DataFrame, grid: BalancedGrid) -> SupplyShares:
    """Split the held nodes' supply among their units."""
    n_units, n_held = len(units), len(grid.held)
    held = held_positions(units, grid)
    slacks = np.flatnonzero((held >= 0) & units.slack.to_numpy(bool))
    of_p = _shares_by_weight(np.nan_to_num(units.slack_weight.to_numpy(float)[slacks]), held[slacks])

    giving_q = np.flatnonzero(held >= 0)
    of_q, q_at_no_supply = shares_of_q(units.iloc[giving_q], held[giving_q])
    at_no_supply = np.zeros(2 * n_units)
    at_no_supply[n_units + giving_q] = q_at_no_supply

    rows = np.concatenate([slacks, n_units + giving_q])
    columns = np.concatenate([held[slacks], n_held + held[giving_q]])
    matrix = sparse.csr_array((np.concatenate([of_p, of_q]), (rows, columns)), shape=(2 * n_units, 2 * n_held))
    return SupplyShares(matrix, at_no_supply)


def shares_of_q(units: pd.DataFrame, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each unit's share, and its Q at no supply. A node's units are all equally far into their ranges."""
    low = np.fmax(units.share_min_q_mvar.to_numpy(float), -_UNLIMITED_MVAR)
    width = np.fmin(units.share_max_q_mvar.to_numpy(float), _UNLIMITED_MVAR) - low
    shares = _shares_by_weight(width, held)
    by_range = _node_sums(width, held) > 0
    return shares, np.where(by_range, low - _node_sums(low, held) * shares, 0.0)


def _shares_by_weight(weights: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Return each unit's share of its node's weight. Where a node has none, the shares are equal."""
    weights = np.where(_node_sums(weights, held) > 0, weights, 1.0)
    return weights / _node_sums(weights, held)


def _node_sums(values: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Return for each unit the sum over all those at its node."""
    return np.bincount(held, weights=values)[held]
