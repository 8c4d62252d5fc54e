"""The checks that a planner signs for: power factor at the sources, and parallel resonance."""

import numpy as np

from ..errors import some
from ..powerflow.weak_grid import STIFF
from ..question.limits import Limits
from ..simulators.grid import Grid

HARMONICS = np.array([5, 7, 11, 13])
DEFAULT_RESONANCE_MARGIN = 0.5


def q_per_p(limits: Limits) -> tuple[float, float]:
    """Return the most Q for each unit of P at a source: lagging, and leading."""
    leading = limits.min_power_factor if limits.min_power_factor_leading is None else limits.min_power_factor_leading
    lagging, leading = (np.tan(np.arccos(max(limit or 0, 1e-9))) for limit in (limits.min_power_factor, leading))
    return lagging, leading


def power_factor_excess(supply: np.ndarray, limits: Limits) -> np.ndarray:
    """Return the Mvar by which each source's Q passes its lagging and its leading limit, along a new first axis."""
    lagging, leading = q_per_p(limits)
    return np.array([supply.imag - lagging * abs(supply.real), -supply.imag - leading * abs(supply.real)])


def stiff_source_notes(grid: Grid) -> list[str]:
    """Say where the grid's short-circuit power is missing."""
    stiff = grid.circuit.sources[grid.source_y == STIFF]
    if not len(stiff):
        return []
    buses = grid.node_of_bus[grid.node_of_bus.isin(stiff)].drop_duplicates().index
    return [
        f"The grid's short-circuit power (ext_grid.s_sc_max_mva) is missing at bus {some(buses)}. "
        "It is taken as infinite, so the orders are too high and the voltage steps too small."
    ]


def resonance_order(short_circuit: np.ndarray, kvar: np.ndarray) -> np.ndarray:
    """Return the harmonic order at which a bank alone resonates with the network."""
    return np.sqrt(short_circuit * 1e3 / np.maximum(kvar, 1e-12))


def harmonic_gap(order: np.ndarray) -> np.ndarray:
    """Return the distance to the nearest of the usual harmonics."""
    return abs(order[..., None] - HARMONICS).min(axis=-1)
