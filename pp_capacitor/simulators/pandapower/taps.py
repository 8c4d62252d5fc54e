"""A transformer's admittances at each tap position, as pandapower works them out."""

import math

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.interpolate import BSpline, make_interp_spline

from ...powerflow.tap_control import AdmittanceCurve
from ..grid import Grid
from . import runpp
from .grid_reader import read_admittances

_FEWEST_INTERVALS = 12  # between the samples of a tap's range
_SPLINE_DEGREE = 5


def tap_faults(net: pp.pandapowerNet, element: str, index: int) -> list[str]:
    """Say why a tap can't act, if it can't."""
    row = net[element].loc[index]
    name = f"The tap of {element} {index} can't act"
    if pd.isna(row.get("tap_changer_type")) or not row.tap_changer_type:
        return [f"{name}: it has no tap_changer_type. Set it, for instance to 'Ratio'."]
    if not row.tap_min < row.tap_max or pd.isna(row.tap_neutral) or pd.isna(row.tap_pos):
        return [f"{name}: it has no range. Set tap_min below tap_max, and tap_neutral and tap_pos."]
    if pd.isna(row.tap_side) or row.tap_side not in ("hv", "mv", "lv"):
        return [f"{name}: it has no tap_side. Set it to 'hv' or 'lv'."]
    steps = np.nan_to_num(np.array([row.tap_step_percent, row.tap_step_degree], dtype=float))
    if not steps.any() and not from_table(row, "tap_dependency_table"):
        return [f"{name}: it has no tap_step_percent. Set it."]
    return []


def from_table(row: pd.Series, flag: str) -> bool:
    """Tell whether an element's steps come from a characteristic, which has only whole positions."""
    return pd.notna(row.get(flag)) and bool(row[flag])


def spline(x: np.ndarray, y: np.ndarray) -> BSpline:
    """Interpolate admittances between positions. Through a tap's samples it is exact to rounding."""
    degree = _SPLINE_DEGREE if len(x) > _SPLINE_DEGREE else 1
    return make_interp_spline(x, y, k=degree)


def tap_curves(
    net: pp.pandapowerNet, grid: Grid, ranges: dict[tuple[str, int], tuple[float, float]]
) -> dict[tuple[str, int], AdmittanceCurve]:
    """For each transformer of a solved net, return its branches, and a spline from its tap to their admittances."""
    net = runpp.private_copy(net)
    positions = {}
    for (element, index), (low, high) in ranges.items():
        net[element]["tap_pos"] = net[element].tap_pos.astype(float)
        positions[element, index] = _sampled_positions(net[element].loc[index], low, high)

    # All the taps move at once, so that the net is converted once for each sample. One that has no more stays put.
    admittances = []
    for sample in range(max(map(len, positions.values()), default=0)):
        for (element, index), values in positions.items():
            net[element].at[index, "tap_pos"] = values[min(sample, len(values) - 1)]
        branches, y = read_admittances(net)
        admittances.append(y)

    curves = {}
    for (element, index), values in positions.items():
        # A grid that has its ties closed numbers its branches otherwise than the net.
        in_net = _rows(branches, element, index)
        in_grid = _rows(grid.branches, element, index)
        samples = np.array([y[in_net] for y in admittances[: len(values)]])
        curves[element, index] = AdmittanceCurve(in_grid, spline(values, samples))
    return curves


def _sampled_positions(transformer: pd.Series, low: float, high: float) -> np.ndarray:
    """Return each whole position, and more between them where they are few and no table sets them."""
    n_intervals = math.ceil(high - low)
    if not from_table(transformer, "tap_dependency_table"):
        n_intervals *= math.ceil(_FEWEST_INTERVALS / n_intervals)
    return np.linspace(low, high, n_intervals + 1)


def _rows(branches: pd.DataFrame, element: str, index: int) -> np.ndarray:
    return np.flatnonzero((branches.element == element) & (branches["index"] == index))
