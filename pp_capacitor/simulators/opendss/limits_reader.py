"""The limits of a feeder's buses and branches: the user's, else the defaults where those make sense."""

import numpy as np
import pandas as pd

from ...errors import some
from ...question.limits import Limits
from ...text import counted
from ..element_limits import AT_THE_RATING, VM_MAX_PU, VM_MIN_PU, ElementLimits
from ..figures import RATED
from ..phase_grid import PhaseGrid
from .solution import FeederSolution

_SHIFT_WORTH_SAYING_PU = 0.01


def read_limits(base: FeederSolution, limits: Limits) -> ElementLimits:
    """Give every bus and every branch its limits. Each phase has those of its bus."""
    buses, shift = base.grid.buses, _neutral_shift(base.grid).reindex(base.grid.buses, fill_value=0.0)
    table, loading = base.layout.branch_table.drop_duplicates("branch").set_index("index"), {}
    for element in RATED:
        unrated = table.has_stand_in_rating[table.element == element]
        loading[element] = _or(
            limits.max_loading_percent, unrated.map({True: np.inf, False: AT_THE_RATING}), unrated.index
        )
    return ElementLimits(
        _or(limits.vm_min_pu, VM_MIN_PU - shift, buses), _or(limits.vm_max_pu, VM_MAX_PU + shift, buses), loading
    )


def _or(given: float | None, default: pd.Series, index: pd.Index) -> pd.Series:
    return pd.Series(default if given is None else given, index, dtype=float)


def _floating(grid: PhaseGrid) -> tuple[pd.Index, np.ndarray]:
    """Return the three-phase buses that have no ground, and their phases' voltages in the base case."""
    buses = grid.three_phase_buses.intersection(grid.ways.buses[grid.ways.connection == "delta"])
    return buses, grid.circuit.voltage[grid.circuit.phase_nodes[grid.buses.get_indexer(buses)]]


def _neutral_shift(grid: PhaseGrid) -> pd.Series:
    """Where there is no ground, all the phases may move against it together, and no load would know."""
    buses, voltage = _floating(grid)
    return pd.Series(abs(voltage.mean(axis=1)), buses)


def limit_notices(base: FeederSolution, limits: Limits) -> list[str]:
    """Say where the defaults are not the usual ones."""
    notices, shift = [], _neutral_shift(base.grid)
    if (shift > _SHIFT_WORTH_SAYING_PU).any():
        buses, voltage = _floating(base.grid)
        between = abs(voltage - np.roll(voltage, 1, axis=1)) / np.sqrt(3)
        notices.append(
            f"There is no ground at {counted(len(buses), 'bus', 'buses')}. Their voltages are to ground, as OpenDSS gives "
            f"them, and the neutral point shifts those by up to {shift.max():.3f} pu. Between the phases they are "
            f"{between.min():.3f} to {between.max():.3f} pu as given. The default limits allow for the shift; "
            "those that you set don't."
        )
    table = base.layout.branch_table
    above = table["index"][table.has_stand_in_rating & (base.readings.loading[table.branch] > AT_THE_RATING)]
    if len(above) and limits.max_loading_percent is None:
        notices.append(
            f"Line {some(above, most=4)} carries over 400 A, which is OpenDSS's rating for a line that has none. That is "
            "no limit here. To make it one, set max_loading_percent, or give the lines their NormAmps."
        )
    return notices
