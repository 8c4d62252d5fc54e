"""The drawing of a network."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from ..question.buses import Bus
from .drawable import Dispatched, SolvedNetwork, banks_of, has_phases
from .free_space import FreeSpace
from .layout import Positions, positions, segments, supply_tree
from .map_annotations import annotate, label_banks_by_turns, ring_size, unit_legend
from .map_marks import Marks, marks_of
from .style import BANK, LINE_ENDS, new_axes

_CLOSED = "#6b7480"
_OPEN = "#c2255c"
_STILL_OPEN = "#dbb3c2"
_NO_SUPPLY = "#ced4da"
_AREA_OF_ALL_DOTS = 2500  # in square points, so that the dots shrink as the network grows
_AREA_OF_A_MESHS_DOTS = 4000  # a mesh spreads them over the whole page
_ABOVE_LABELS = 7  # in the order of drawing, or the name of a bus close by could hide a bank
_LEAST_VOLTAGE_SPAN_PU = 0.01  # of the colour bar, or it would make much of nothing
_MESH_INCHES = 7  # the height of a new figure. A mesh is about as tall as it is wide.
_MOST_LEGEND_COLUMNS = 5
_WIDEST_LATITUDES = 2  # in degrees. A network that spans more is taken to be in other units.


def plot_network(result: SolvedNetwork, ax: Axes | None = None) -> Axes:
    """Draw a network, coloured by voltage at peak load, with its open points and the limits that are broken.

    A plan's has its banks. A dispatch's has its units, and the limits that bind or conflict.
    """
    layout = positions(result)
    ax = new_axes(ax, height=_MESH_INCHES) if layout.kind == "mesh" else new_axes(ax)
    draw_network(result, layout, ax)
    return ax


def draw_network(result: SolvedNetwork, layout: Positions, ax: Axes) -> None:
    """Draw a map. Use only collections and annotations on its axes, which is what `map_layers` puts in a page."""
    places, kind = layout
    area = _AREA_OF_A_MESHS_DOTS if kind == "mesh" else _AREA_OF_ALL_DOTS
    dot_size = float(np.clip(area / len(result.buses), 1.0, 45))
    lines = _branch_lines(result, places, as_tree=kind == "tree")
    marks = marks_of(result)
    width = ax.bbox.width  # before the colour bar takes a share, most of which a constrained layout gives back

    _draw_closed_branches(ax, lines[result.branches.closed.to_numpy()], dot_size)
    _draw_open_points(ax, result, places, dot_size)
    _draw_voltages(ax, result, places, dot_size)
    _mark_buses(ax, result, marks, places, dot_size)
    _mark_branches(ax, marks, lines, dot_size)

    if kind == "geodata":
        ax.set_aspect(_aspect(places), adjustable="datalim")
    ax.margins(0.05, 0.06 if kind == "mesh" else 0.1)
    ax.set_axis_off()
    _add_legend(ax, unit_legend(marks), width)

    if kind == "mesh" or isinstance(result, Dispatched) or has_phases(result):
        space = FreeSpace(ax)
        space.add_lines(lines)
        for rows in marks.branches.values():
            space.add_lines(lines[rows], marked=True)
        annotate(ax, space, result, marks, places, dot_size)
    else:  # a balanced feeder's plan is about its banks alone
        label_banks_by_turns(ax, banks_of(result), places)


def _add_legend(ax: Axes, more: list[Line2D], width: float) -> None:
    handles = ax.get_legend_handles_labels()[0] + more
    # A legend wider than its axes would make a constrained layout squeeze them, further at each drawing.
    for n_columns in range(_MOST_LEGEND_COLUMNS, 0, -1):
        legend = ax.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=n_columns, frameon=False, fontsize=9
        )
        if legend.get_window_extent().width <= width:
            break
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):  # a legend copies a marker without the ends of its lines
            handle.set_capstyle(LINE_ENDS)


def _branch_lines(result: SolvedNetwork, places: pd.DataFrame, as_tree: bool) -> np.ndarray:
    """Return the line of every branch, by branch, corner and coordinate."""
    branches = result.branches
    lines = segments(places, branches.from_bus, branches.to_bus)
    if not as_tree:
        return lines
    tree = supply_tree(result).to_undirected()
    in_tree = np.array([tree.has_edge(*ends) for ends in zip(branches.from_bus, branches.to_bus)], dtype=bool)
    return _with_corners(lines, in_tree)


def _draw_closed_branches(ax: Axes, lines: np.ndarray, dot_size: float) -> None:
    width = float(np.clip(dot_size / 25, 0.25, 1.2))
    ax.add_collection(LineCollection(list(lines), colors=_CLOSED, linewidths=width, capstyle=LINE_ENDS, zorder=1))


def _mark_branches(ax: Axes, marks: Marks, lines: np.ndarray, dot_size: float) -> None:
    width = float(np.clip(dot_size / 6, 2.2, 3.5))
    for mark, rows in marks.branches.items():
        style = {"colors": mark.colour, "linewidths": width, "capstyle": LINE_ENDS}
        ax.add_collection(LineCollection(list(lines[rows]), **style, zorder=1.5, label=mark.name))


def _with_corners(lines: np.ndarray, in_tree: np.ndarray) -> np.ndarray:
    """Make the tree run down, then along, as in a single-line diagram. Loops close by the direct way."""
    first, second = lines[:, 0], lines[:, 1]
    x, y = 0, 1  # the columns of a point
    runs_leftward = (second[:, x] < first[:, x])[:, None]
    left = np.where(runs_leftward, second, first)
    right = np.where(runs_leftward, first, second)
    corner = np.where(in_tree[:, None], np.column_stack([left[:, x], right[:, y]]), left)
    return np.stack([left, corner, right], axis=1)


def _draw_open_points(ax: Axes, result: SolvedNetwork, places: pd.DataFrame, dot_size: float) -> None:
    """Where a plan opens branches, fade those that were open already, or they would hide the new ones."""

    def draw(name: str, opened: pd.DataFrame, colour: str, zorder: float) -> None:
        if opened.empty:
            return
        ties = segments(places, opened.from_bus, opened.to_bus)
        ax.add_collection(
            LineCollection(
                list(ties), colors=colour, linewidths=0.8, linestyles="dashed", alpha=0.6, capstyle=LINE_ENDS, zorder=1
            )
        )
        x, y = ties.mean(axis=1).T
        ax.scatter(x, y, marker="x", color=colour, s=max(dot_size, 22), capstyle=LINE_ENDS, zorder=zorder, label=name)

    branches = result.branches
    is_open = ~branches.closed.to_numpy()
    is_new = is_open & (result.base or result).branches.closed.to_numpy()
    if is_new.any():
        draw("Open as before", branches[is_open & ~is_new], _STILL_OPEN, zorder=1.8)
        draw("New open point", branches[is_new], _OPEN, zorder=4)
    else:
        draw("Open point", branches[is_open], _OPEN, zorder=4)


def _draw_voltages(ax: Axes, result: SolvedNetwork, places: pd.DataFrame, dot_size: float) -> None:
    live = result.buses.set_index("bus").vm_pu.dropna().sort_values(ascending=False)  # the lowest are drawn on top
    norm = Normalize(min(live.min(), live.max() - _LEAST_VOLTAGE_SPAN_PU), live.max())
    x, y = places.loc[live.index].to_numpy().T
    dots = ax.scatter(x, y, c=live, s=dot_size, cmap="viridis", norm=norm, linewidths=0, zorder=2)
    name = "Voltage of the lowest phase, pu" if has_phases(result) else "Voltage, pu"
    ax.figure.colorbar(dots, ax=ax, label=name, shrink=0.75, pad=0.01)


def _mark_buses(ax: Axes, result: SolvedNetwork, marks: Marks, places: pd.DataFrame, dot_size: float) -> None:
    def mark(name: str, marked: Collection[Bus], zorder: float = 5, **style: str | float) -> None:
        if len(marked):
            x, y = places.loc[marked].to_numpy().T
            ax.scatter(x, y, zorder=zorder, label=name, **style)

    buses = result.buses
    ring_width = float(np.clip(dot_size / 15, 0.6, 1.5))
    mark("No supply", buses.bus[buses.vm_pu.isna()], color=_NO_SUPPLY, s=dot_size)
    mark("Source", buses.bus[buses.source], marker="s", color="black", s=55)
    for ring, ringed in marks.buses.items():
        mark(ring.name, ringed, facecolors="none", edgecolors=ring.colour, s=ring_size(dot_size), linewidths=ring_width)
    mark("Bank", banks_of(result).bus, zorder=_ABOVE_LABELS, marker="^", color=BANK, edgecolors="white", s=130)


def _aspect(places: pd.DataFrame) -> float:
    """Keep a map's shapes: away from the equator, a degree of longitude is shorter than one of latitude."""
    on_the_globe = places.x.abs().max() <= 180 and places.y.abs().max() <= 90
    if on_the_globe and np.ptp(places.y.dropna()) < _WIDEST_LATITUDES:
        return 1 / np.cos(np.radians(places.y.mean()))
    return 1
