"""The charts of harmonics: a frequency scan, and a bus's spectrum."""

from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..errors import InputError
from ..question.harmonic_limits import USUAL_HARMONICS
from .scan_curves import ScanCurves, place_name
from .style import AFTER, BANK, BEFORE, LINE_ENDS, label, new_axes

_CURVE_COLOURS = [AFTER, "#2b8a3e", "#862e9c", "#b08900", "#0b7285", "#5c3d2e"]
_ORDERS_NAMED = [1, 2, 3, 5, 7, 9, 11, 13, 17, 25, 35, 50]
_BAR_WIDTH = 0.4
_FEW_DECADES = 1000


class Scanned(Protocol):
    """A plan."""

    @property
    def resonances(self) -> pd.DataFrame: ...

    @property
    def _scan(self) -> ScanCurves | None: ...


def plot_frequency_scan(scan: pd.Series | Scanned, ax: Axes | None = None) -> Axes:
    """Draw the impedance against the harmonic order, with the usual harmonics marked.

    ``scan`` is what `frequency_scan` gave, or a `Plan`. A plan's curves are of up to six of its banks' buses, before and
    after. With switched banks, "after" is the highest over the switching states.
    """
    if isinstance(scan, pd.Series):
        ax, sequences = new_axes(ax), {"positive"}
        ax.plot(scan.index, scan, color=AFTER, solid_capstyle=LINE_ENDS, label=label(scan.name or "Impedance"))
    else:
        curves = getattr(scan, "_scan", None)
        if curves is None:
            raise InputError("There is no scan to draw. Give what frequency_scan returns, or a plan that has banks.")
        ax, sequences = new_axes(ax), {sequence for _, sequence in curves.places}
        _draw_plan(ax, curves, scan.resonances)
    ax.set(xscale="log", yscale="log", xlabel="Harmonic order", ylabel="Impedance, ohms")
    low, high = ax.dataLim.intervalx
    for order in {order for sequence in sequences for order in USUAL_HARMONICS[sequence] if low <= order <= high}:
        ax.axvline(order, color="#dde1e6", linewidth=3, zorder=0, solid_capstyle=LINE_ENDS)
    named = [order for order in _ORDERS_NAMED if low <= order <= high]
    ax.set_xticks(named, map(str, named))
    ax.set_xticks([], minor=True)
    lowest, highest = ax.get_ylim()
    if highest < _FEW_DECADES * lowest:  # whole powers of ten would leave one label, or none
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda ohms, _: f"{ohms:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _draw_plan(ax: Axes, curves: ScanCurves, resonances: pd.DataFrame) -> None:
    for place, before, after, colour in zip(curves.places, curves.before, curves.after, _CURVE_COLOURS):
        ax.plot(curves.orders, before, color=colour, linewidth=0.9, linestyle=":", dash_capstyle="butt")
        ax.plot(curves.orders, after, color=colour, solid_capstyle=LINE_ENDS, label=label(f"Bus {place_name(*place)}"))
    ax.plot([], [], color=BEFORE, linestyle=":", dash_capstyle="butt", label="Before")
    is_drawn = np.array([place in curves.places for place in zip(resonances.bus, resonances.sequence)], dtype=bool)
    near = resonances[resonances.near_harmonic & is_drawn]
    if len(near):
        ax.scatter(near.order, near.impedance_ohm, color=BANK, s=28, zorder=3, label="Near a harmonic")


def draw_spectrum(after: pd.Series, before: pd.Series | None, limit_percent: float, ax: Axes) -> None:
    """Draw a bus's harmonic voltages as bars, in per cent by order, against the limit for each."""
    ax, places = new_axes(ax), np.arange(len(after))
    if before is not None:
        ax.bar(places - _BAR_WIDTH / 2, before, _BAR_WIDTH, color=BEFORE, label="Before")
    ax.bar(places + _BAR_WIDTH / 2 * (before is not None), after, _BAR_WIDTH, color=AFTER, label="After")
    ax.axhline(limit_percent, color=BANK, linestyle="--", linewidth=1, dash_capstyle="butt", label="Limit")
    ax.set_xticks(places, map(str, after.index))
    ax.set(xlabel="Harmonic order", ylabel="Voltage, % of the fundamental")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
