"""The drawing of a network."""

import itertools
from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize

from .drawable import SolvedNetwork, banks_of
from .layout import positions, segments, supply_tree
from .style import BANK, LINE_ENDS, new_axes

_CLOSED = "#6b7480"
_OPEN = "#c2255c"
_NO_SUPPLY = "#ced4da"
_AREA_OF_ALL_DOTS = 2500  # in square points, so that the dots shrink as the network grows
_LEAST_VOLTAGE_SPAN_PU = 0.01  # of the colour bar, or it would make much of nothing
_MOST_LABELLED_BANKS = 15
_LABEL_HEIGHTS = (13, -20, 30, -37)  # in points. Labels take turns above and below, so that neighbours' don't collide.
_WIDEST_LATITUDES = 2  # in degrees. A network that spans more is taken to be in other units.


def plot_network(result: SolvedNetwork, ax: Axes | None = None) -> Axes:
    """Draw a plan's or a dispatch's network, coloured by voltage at peak load, with its banks and open points."""
    ax = new_axes(ax)
    places, is_geodata = positions(result)
    dot_size = float(np.clip(_AREA_OF_ALL_DOTS / len(result.buses), 1.0, 45))

    _draw_closed_branches(ax, result, places, is_geodata, dot_size)
    _draw_open_points(ax, result.branches[~result.branches.closed], places, dot_size)
    _draw_voltages(ax, result.buses.set_index("bus").vm_pu, places, dot_size)
    _mark_buses(ax, result, places, dot_size)
    _label_banks(ax, banks_of(result), places)

    if is_geodata:
        ax.set_aspect(_aspect(places), adjustable="datalim")
    ax.margins(0.05, 0.1)
    ax.set_axis_off()
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=9)
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):  # a legend copies a marker without the ends of its lines
            handle.set_capstyle(LINE_ENDS)
    return ax


def _draw_closed_branches(
    ax: Axes, result: SolvedNetwork, places: pd.DataFrame, is_geodata: bool, dot_size: float
) -> None:
    closed = result.branches[result.branches.closed]
    lines = segments(places, closed.from_bus, closed.to_bus)
    if not is_geodata:
        tree = supply_tree(result).to_undirected()
        in_tree = np.array([tree.has_edge(*ends) for ends in zip(closed.from_bus, closed.to_bus)], dtype=bool)
        lines = _with_corners(lines, in_tree)
    width = float(np.clip(dot_size / 25, 0.25, 1.2))
    ax.add_collection(LineCollection(list(lines), colors=_CLOSED, linewidths=width, capstyle=LINE_ENDS, zorder=1))


def _with_corners(lines: np.ndarray, in_tree: np.ndarray) -> np.ndarray:
    """Make the tree run down, then along, as in a single-line diagram. Loops close by the direct way."""
    first, second = lines[:, 0], lines[:, 1]
    x, y = 0, 1  # the columns of a point
    runs_leftward = (second[:, x] < first[:, x])[:, None]
    left = np.where(runs_leftward, second, first)
    right = np.where(runs_leftward, first, second)
    corner = np.where(in_tree[:, None], np.column_stack([left[:, x], right[:, y]]), left)
    return np.stack([left, corner, right], axis=1)


def _draw_open_points(ax: Axes, opened: pd.DataFrame, places: pd.DataFrame, dot_size: float) -> None:
    if opened.empty:
        return
    ties = segments(places, opened.from_bus, opened.to_bus)
    ax.add_collection(
        LineCollection(
            list(ties), colors=_OPEN, linewidths=0.8, linestyles="dashed", alpha=0.6, capstyle=LINE_ENDS, zorder=1
        )
    )
    x, y = ties.mean(axis=1).T
    ax.scatter(x, y, marker="x", color=_OPEN, s=max(dot_size, 22), capstyle=LINE_ENDS, zorder=4, label="Open point")


def _draw_voltages(ax: Axes, vm_pu: pd.Series, places: pd.DataFrame, dot_size: float) -> None:
    live = vm_pu.dropna().sort_values(ascending=False)  # the lowest are drawn on top
    norm = Normalize(min(live.min(), live.max() - _LEAST_VOLTAGE_SPAN_PU), live.max())
    x, y = places.loc[live.index].to_numpy().T
    dots = ax.scatter(x, y, c=live, s=dot_size, cmap="viridis", norm=norm, linewidths=0, zorder=2)
    ax.figure.colorbar(dots, ax=ax, label="Voltage, pu", shrink=0.75, pad=0.01)


def _mark_buses(ax: Axes, result: SolvedNetwork, places: pd.DataFrame, dot_size: float) -> None:
    def mark(name: str, marked: Collection[int | None], **style: str | float) -> None:
        if len(marked):
            x, y = places.loc[marked].to_numpy().T
            ax.scatter(x, y, zorder=5, label=name, **style)

    buses = result.buses
    outside_limits = [violation.id for violation in result.violations if violation.element == "bus"]
    mark("No supply", buses.bus[buses.vm_pu.isna()], color=_NO_SUPPLY, s=dot_size)
    mark("Source", buses.bus[buses.source], marker="s", color="black", s=55)
    mark("Limit broken", outside_limits, facecolors="none", edgecolors="red", s=2.5 * dot_size, linewidths=0.7)
    mark("Bank", banks_of(result).bus, marker="^", color=BANK, edgecolors="white", s=130)


def _label_banks(ax: Axes, banks: pd.DataFrame, places: pd.DataFrame) -> None:
    if len(banks) > _MOST_LABELLED_BANKS:
        return
    left_to_right = banks.iloc[np.argsort(places.x[banks.bus].to_numpy())]
    for bank, height in zip(left_to_right.itertuples(), itertools.cycle(_LABEL_HEIGHTS)):
        ax.annotate(
            f"{bank.bus}: {bank.q_kvar:,.0f} kvar",
            tuple(places.loc[bank.bus]),
            xytext=(0, height),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": BANK, "linewidth": 0.6, "alpha": 0.9},
            zorder=6,
        )


def _aspect(places: pd.DataFrame) -> float:
    """Keep a map's shapes: away from the equator, a degree of longitude is shorter than one of latitude."""
    on_the_globe = places.x.abs().max() <= 180 and places.y.abs().max() <= 90
    if on_the_globe and np.ptp(places.y.dropna()) < _WIDEST_LATITUDES:
        return 1 / np.cos(np.radians(places.y.mean()))
    return 1
