"""The voltage of each phase of a feeder, against the distance from its source."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from ..question.catalogue import LOW_VOLTAGE_KV
from .drawable import PHASE_COLUMNS, SolvedNetwork, banks_of
from .layout import segments
from .style import BANK, BEFORE, LINE_ENDS

_COLOURS = {"a": "#1f6fb2", "b": "#2b8a3e", "c": "#9c36b5"}
_PALE = 0.3  # the share of a phase's colour in its voltage from before
_SECONDARY = "#ddd0b3"
_AREA_OF_ALL_SECONDARIES = 3000  # in square points, so that their dots shrink as they grow in number


def draw_phases(ax: Axes, result: SolvedNetwork) -> None:
    """Draw the primary as lines along its branches, pale for before; the secondaries as faint dots; and the banks."""
    buses = result.buses.set_index("bus")
    is_secondary = _is_secondary(buses)
    primary = buses.index[~is_secondary]
    width = float(np.clip(300 / len(primary), 0.8, 1.6))  # thinner as the feeder grows
    style = {"linewidths": width, "capstyle": LINE_ENDS, "snap": False}
    for phase, colour in _COLOURS.items():
        if result.base is not None:
            pale = 1 - _PALE * (1 - np.array(to_rgb(colour)))  # not by alpha, which adds up where lines meet
            before = _lines(result.base, primary, phase)
            ax.add_collection(LineCollection(before, colors=[pale], **style, zorder=1.5, gid=f"before {phase}"))
        after = _lines(result, primary, phase)
        ax.add_collection(LineCollection(after, colors=colour, **style, zorder=2, gid=f"after {phase}"))
        if after:
            ax.plot([], [], color=colour, label=f"Phase {phase}")  # for the legend
    if result.base is not None:
        ax.plot([], [], color=BEFORE, alpha=0.5, label="Before (pale)")
    _draw_secondaries(ax, buses[is_secondary])
    _draw_banks(ax, banks_of(result), buses)


def _is_secondary(buses: pd.DataFrame) -> pd.Series:
    """A network that is mostly at low voltage, behind one transformer, has no secondaries to fade."""
    is_low = buses.vn_kv < LOW_VOLTAGE_KV
    return is_low & (buses.distance_km[~is_low].max() > buses.distance_km.max() / 2)


def _places(buses: pd.DataFrame, phase: str) -> pd.DataFrame:
    return buses[["distance_km", PHASE_COLUMNS[phase]]].dropna()


def _lines(result: SolvedNetwork, primary: pd.Index, phase: str) -> list[np.ndarray]:
    """Return a line for each pair of buses that have the phase and are joined, however many branches join them."""
    places = _places(result.buses.set_index("bus").loc[primary], phase)
    ends = result.branches.loc[result.branches.closed, ["from_bus", "to_bus"]].drop_duplicates()
    ends = ends[ends.from_bus.isin(places.index) & ends.to_bus.isin(places.index)]
    return list(segments(places, ends.from_bus, ends.to_bus))


def _draw_secondaries(ax: Axes, secondaries: pd.DataFrame) -> None:
    """They share one colour, since the legs of a centre-tapped service are not the phases that feed it."""
    km, vm_pu = np.concatenate([_places(secondaries, phase) for phase in PHASE_COLUMNS]).T
    if len(km):
        size = float(np.clip(_AREA_OF_ALL_SECONDARIES / len(km), 4, 16))
        ax.scatter(km, vm_pu, s=size, color=_SECONDARY, linewidths=0, zorder=1, label="Below 1 kV")


def _draw_banks(ax: Axes, banks: pd.DataFrame, buses: pd.DataFrame) -> None:
    """Mark a bank on each phase that it has."""
    places = []
    for phase in PHASE_COLUMNS:
        on_phase = [bank.bus for bank in banks.itertuples() if phase in bank.phases]
        places.append(_places(buses.loc[on_phase], phase))
    km, vm_pu = np.concatenate(places).T
    if len(km):
        ax.scatter(km, vm_pu, marker="^", color=BANK, edgecolors="white", linewidths=0.5, s=60, zorder=3, label="Bank")
