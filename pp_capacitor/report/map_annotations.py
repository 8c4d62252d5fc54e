"""What stands beside the buses of a map: their units and their labels."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D, IdentityTransform

from ..question.buses import Bus
from .drawable import Dispatched, SolvedNetwork, banks_of
from .free_space import FreeSpace
from .map_marks import Marks
from .style import BANK, LINE_ENDS, label

_INK = "#1c2430"
_MOST_ALL_LABELLED = 150  # buses
_MOST_LABELS = 30  # on a larger network
_FEW_BUSES = 60  # leave room for larger labels
_DIGIT_WIDTH = 0.66  # of the font's size
_LABEL_MARGIN = 0.3  # likewise. Without it, two labels side by side read as one number.
_MOST_LABELLED_BANKS = 15
_LABEL_HEIGHTS = (13, -20, 30, -37)  # in points. Labels take turns above and below, so that neighbours' don't collide.
_BANK_FONT_SIZE, _BANK_FRAME = 8, 4  # points
_SOURCE_WIDTH, _BANK_WIDTH = 8, 12  # points
_ABOVE_BUSES = 5.5  # in the order of drawing, or a source's square would hide its small unit


def ring_size(dot_size: float) -> float:
    """Return the area of the ring around a bus's dot, which must show even where the dots are specks."""
    return max(3 * dot_size, 14)


def unit_legend(marks: Marks) -> list[Line2D]:
    """Return the legend's entries for the units, which are drawn only once the legend has taken its room."""
    style = {"linestyle": "none", "markeredgecolor": _INK, "markeredgewidth": 0.7, "markersize": 7}
    return [
        Line2D([], [], marker=mark.marker, color=mark.colour, label=mark.name, **style) for mark in sorted(marks.units)
    ]


def annotate(
    ax: Axes, space: FreeSpace, result: SolvedNetwork, marks: Marks, places: pd.DataFrame, dot_size: float
) -> None:
    """Put the units and then the labels where the map has least ink."""
    dot_width, ring_width = np.sqrt(dot_size), np.sqrt(ring_size(dot_size))
    ringed = [bus for buses in marks.buses.values() for bus in buses]
    space.add_symbols(places.to_numpy(), dot_width)
    space.add_symbols(places.loc[ringed].to_numpy(), ring_width)
    space.add_symbols(places.loc[result.buses.bus[result.buses.source]].to_numpy(), _SOURCE_WIDTH)

    _draw_units(ax, space, marks, places, dot_size)
    banks, placed = banks_of(result), places.dropna().index
    labelled = _label_banks(ax, space, banks[banks.bus.isin(placed)], places)
    buses = [bus for bus in _buses_to_label(result, marks) if bus in placed and bus not in labelled]
    _label_buses(ax, space, buses, places, gap=ring_width / 2 + 1.5)


def label_banks_by_turns(ax: Axes, banks: pd.DataFrame, places: pd.DataFrame) -> None:
    """Label the banks of a feeder, above and below it."""
    if len(banks) > _MOST_LABELLED_BANKS:
        return
    banks = banks[banks.bus.isin(places.dropna().index)]
    left_to_right = banks.iloc[np.argsort(places.x[banks.bus].to_numpy())]
    for (_, bank), height in zip(left_to_right.iterrows(), itertools.cycle(_LABEL_HEIGHTS)):
        _bank_label(ax, _bank_text(bank), places.loc[bank.bus], (0, height), "baseline")


def _label_banks(ax: Axes, space: FreeSpace, banks: pd.DataFrame, places: pd.DataFrame) -> list[Bus]:
    """Label the banks where there is room, and return the buses that this names."""
    space.add_symbols(places.loc[banks.bus].to_numpy(), _BANK_WIDTH)
    if len(banks) > _MOST_LABELLED_BANKS:
        return []
    for _, bank in banks.iterrows():
        text = _bank_text(bank)
        size = _text_size(text, _BANK_FONT_SIZE) + _BANK_FRAME
        spot = space.beside(places.loc[bank.bus].to_numpy(), size, gap=_BANK_WIDTH / 2 + 1)
        space.add_label(spot.place, size)
        _bank_label(ax, text, places.loc[bank.bus], tuple(spot.offset), "center")
    return banks.bus.tolist()


def _bank_text(bank: pd.Series) -> str:
    text = f"{label(bank.bus)}: {bank.q_kvar:,.0f} kvar"
    if bank.get("detuning_percent"):
        text += f" @{bank.detuning_percent:g} %"
    return f"{text}, {bank.phases}" if "phases" in bank else text


def _bank_label(ax: Axes, text: str, place: pd.Series, offset: tuple[float, ...], va: str) -> None:
    ax.annotate(
        text,
        tuple(place),
        xytext=offset,
        textcoords="offset points",
        ha="center",
        va=va,
        fontsize=_BANK_FONT_SIZE,
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": BANK, "linewidth": 0.6, "alpha": 0.9},
        zorder=6,
    )


def _text_size(text: str, font_size: float) -> np.ndarray:
    return font_size * np.array([_DIGIT_WIDTH * len(text) + _LABEL_MARGIN, 1])


def _draw_units(ax: Axes, space: FreeSpace, marks: Marks, places: pd.DataFrame, dot_size: float) -> None:
    """Draw each unit on a stub from its bus, as in a single-line diagram.

    Both are in points from the bus, so that they stay beside it at any zoom.
    """
    dot_width = np.sqrt(dot_size)
    width = float(np.clip(1.3 * dot_width, 2.5, 9))
    gap = max(1.1 * width, np.sqrt(ring_size(dot_size)) / 2 + 1)
    for mark, buses in marks.units.items():
        marker = MarkerStyle(mark.marker)
        outline = marker.get_path().transformed(marker.get_transform())
        scale = width / np.ptp(outline.vertices[:, 0])
        at_buses = places.loc[buses].to_numpy()
        shapes, stubs = [], []
        for place in at_buses:
            spot = space.beside(place, np.array([width, width]), gap)
            space.add_symbols(spot.place[None], width)
            stubs.append([place, spot.place])
            dot_edge = spot.offset * dot_width / 2 / np.hypot(*spot.offset)
            shapes += [
                Path([dot_edge, spot.offset]),
                outline.transformed(Affine2D().scale(scale).translate(*spot.offset)),
            ]
        space.add_lines(np.array(stubs))
        units = PathCollection(
            shapes,
            sizes=[1],
            offsets=at_buses.repeat(2, axis=0),  # for the stub and for the symbol
            offset_transform=ax.transData,
            transform=IdentityTransform(),
            facecolors=mark.colour,
            edgecolors=_INK,
            linewidths=width / 11,
            capstyle=LINE_ENDS,
            clip_on=False,
            in_layout=False,
            zorder=_ABOVE_BUSES,
            gid=mark.name,
        )
        ax.add_collection(units, autolim=False)  # the free space holds only at this scale


def _marked_buses(result: SolvedNetwork, marks: Marks) -> list[Bus]:
    """List the first bus of each mark, then the second, and so on, so that a common mark doesn't take all the labels."""
    ends = result.branches[["from_bus", "to_bus"]].to_numpy()
    of_branches = [ends[rows].ravel() for rows in marks.branches.values()]
    turns = itertools.zip_longest(*of_branches, *marks.buses.values(), *marks.units.values())
    return [bus for turn in turns for bus in turn if bus is not None]


def _buses_to_label(result: SolvedNetwork, marks: Marks) -> list[Bus]:
    """List every bus of a small network, or those that matter on a large one. The most important come first."""
    vm_pu = result.buses.set_index("bus").vm_pu
    buses = [*result.buses.bus[result.buses.source], vm_pu.idxmin(), vm_pu.idxmax()]
    if isinstance(result, Dispatched) and len(result.prices):
        buses += [result.prices.lam_p.idxmax(), result.prices.lam_p.idxmin(), result.prices.lam_q.idxmax()]
    buses += _marked_buses(result, marks)
    if len(vm_pu) <= _MOST_ALL_LABELLED:
        return list(dict.fromkeys([*buses, *vm_pu.index]))
    return list(dict.fromkeys([*banks_of(result).bus, *buses]))[:_MOST_LABELS]


def _label_buses(ax: Axes, space: FreeSpace, buses: list[Bus], places: pd.DataFrame, gap: float) -> None:
    """Label buses by their index or name, as the tables do."""
    font_size = 8.5 if len(places) <= _FEW_BUSES else 6.5
    for bus in buses:
        place = places.loc[bus].to_numpy()
        size = _text_size(label(bus), font_size)
        spot = space.beside(place, size, gap)
        if spot.covers_a_label:
            continue
        space.add_label(spot.place, size)
        ax.annotate(
            label(bus),
            tuple(place),
            xytext=tuple(spot.offset),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=font_size,
            color=_INK,
            path_effects=[withStroke(linewidth=1.8, foreground="white")],
            in_layout=False,
            zorder=6,
        )
