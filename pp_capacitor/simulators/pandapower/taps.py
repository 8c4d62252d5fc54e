"""A transformer's admittances at each tap position, as pandapower works them out."""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.interpolate import BSpline, make_interp_spline

from ...powerflow.changes import SetPoint
from ...powerflow.tap_control import AdmittanceCurve
from ..balanced_grid import BalancedGrid
from . import runpp
from .cells import Row, flagged, is_set
from .editing import set_controls
from .grid_reader import read_admittances
from .solution import is_closed

_FEWEST_INTERVALS = 12  # between the samples of a tap's range
_SPLINE_DEGREE = 5

_Tap = tuple[str, int]  # a transformer's table and index
_ByTap = dict[_Tap, np.ndarray]


def tap_faults(net: pp.pandapowerNet, element: str, index: int) -> list[str]:
    """Say why a tap can't act, if it can't."""
    return tap_row_faults(element, index, net[element].loc[index].to_dict())


def tap_row_faults(element: str, index: int, row: Row) -> list[str]:
    """Do the same for a transformer whose row has been read."""
    name = f"The tap of {element} {index} can't act"
    if pd.isna(row.get("tap_changer_type")) or not row["tap_changer_type"]:
        return [f"{name}: it has no tap_changer_type. Set it, for instance to 'Ratio'."]
    if not row["tap_min"] < row["tap_max"] or pd.isna(row["tap_neutral"]) or pd.isna(row["tap_pos"]):
        return [f"{name}: it has no range. Set tap_min below tap_max, and tap_neutral and tap_pos."]
    if pd.isna(row["tap_side"]) or row["tap_side"] not in ("hv", "mv", "lv"):
        return [f"{name}: it has no tap_side. Set it to 'hv' or 'lv'."]
    if not any(is_set(row, column) for column in ("tap_step_percent", "tap_step_degree", "tap_dependency_table")):
        return [f"{name}: it has no tap_step_percent. Set it."]
    return []


def spline(x: np.ndarray, y: np.ndarray) -> BSpline:
    """Interpolate admittances between positions. Through a tap's samples it is exact to rounding."""
    basis = _basis_splines(tuple(x.tolist()))
    return BSpline(basis.t, np.tensordot(basis.c, np.asarray_chkfinite(y), axes=1), basis.k)


@lru_cache
def _basis_splines(x: tuple[float, ...]) -> BSpline:
    """Fit a spline for each position, which is 1 there and 0 at the others. Most taps have the same positions."""
    return make_interp_spline(x, np.eye(len(x)), k=min(_SPLINE_DEGREE, len(x) - 1))


def tap_curves(
    net: pp.pandapowerNet, grid: BalancedGrid, ranges: dict[_Tap, tuple[float, float]]
) -> dict[_Tap, AdmittanceCurve]:
    """For each transformer of a solved net, return its branches, and a spline from its tap to their admittances."""
    if not ranges:
        return {}
    tabled = _tabled_taps(net)
    positions = {tap: _sampled_positions(low, high, tap in tabled) for tap, (low, high) in ranges.items()}
    # A grid that has its ties closed numbers its branches otherwise than the net.
    in_grid = _rows(grid.branches, list(ranges))

    # A copy would lack its original's open switch, and pandapower looks up only one position in each table of steps.
    closed = {("trafo", index) for index in net.trafo.index[is_closed(net, "trafo")]}
    can_be_copied = {tap for tap in closed - tabled if len(in_grid.get(tap, ()))}
    samples = _sample_copies(net, {tap: at for tap, at in positions.items() if tap in can_be_copied})
    samples |= _sample_in_turn(net, {tap: at for tap, at in positions.items() if tap not in can_be_copied})
    return {tap: AdmittanceCurve(in_grid[tap], spline(positions[tap], samples[tap])) for tap in ranges}


def _tabled_taps(net: pp.pandapowerNet) -> set[_Tap]:
    """Find the taps whose steps come from a characteristic, which has only whole positions."""
    return {
        (element, index)
        for element in ("trafo", "trafo3w")
        for index in net[element].index[flagged(net[element], "tap_dependency_table")]
    }


def _sampled_positions(low: float, high: float, tabled: bool) -> np.ndarray:
    """Return each whole position, and more between them where they are few and no table sets them."""
    n_intervals = math.ceil(high - low)
    if not tabled:
        n_intervals *= math.ceil(_FEWEST_INTERVALS / n_intervals)
    return np.linspace(low, high, n_intervals + 1)


def _sample_copies(net: pp.pandapowerNet, positions: _ByTap) -> _ByTap:
    """Give each transformer a copy at each position. The net is then converted just once, which is the slow step."""
    if not positions:
        return {}
    net = runpp.private_copy(net)
    counts = [len(at) for at in positions.values()]
    copies = net.trafo.loc[np.repeat([index for _, index in positions], counts)]
    copies = copies.assign(tap_pos=np.concatenate(list(positions.values())))
    copies.index = net.trafo.index.max() + 1 + np.arange(len(copies))
    net.trafo = pd.concat([net.trafo, copies])
    branches, y = read_admittances(net)
    is_copy = (branches.element == "trafo") & branches["index"].isin(copies.index)
    return dict(zip(positions, np.split(y[is_copy, None], np.cumsum(counts)[:-1])))


def _sample_in_turn(net: pp.pandapowerNet, positions: _ByTap) -> _ByTap:
    """Move all the taps at once, so that the net is converted once for each sample. One that has no more stays put."""
    if not positions:
        return {}
    net = runpp.private_copy(net)
    admittances = []
    for sample in range(max(map(len, positions.values()))):
        set_controls(net, [SetPoint(*tap, "tap_pos", at[min(sample, len(at) - 1)]) for tap, at in positions.items()])
        branches, y = read_admittances(net)
        admittances.append(y)
    in_net = _rows(branches, list(positions))
    return {tap: np.array([y[in_net[tap]] for y in admittances[: len(at)]]) for tap, at in positions.items()}


def _rows(branches: pd.DataFrame, taps: list[_Tap]) -> _ByTap:
    """Return each transformer's rows among the branches. One that is not live has none."""
    rows = defaultdict(list)
    for row, label in enumerate(zip(branches.element.tolist(), branches["index"].tolist())):
        rows[label].append(row)
    return {tap: np.array(rows[tap], dtype=np.int64) for tap in taps}
