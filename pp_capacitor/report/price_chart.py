"""The chart of a dispatch's prices."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from ..errors import InputError
from .drawable import Dispatched
from .style import AFTER, BEFORE, new_axes

_MOST_TICKS = 60  # up to this many buses, each is named on the axis
_MOST_UPRIGHT_DIGITS = 70  # of all those names together. More must be turned, to fit.
_N_NAMED = 5  # at each end of a longer row
# Behind a full line, a few prices may be thousands of times the others, and would flatten them on a linear scale.
_USUAL_SHARE = 0.75
_MOST_DECADES = 4
_WIDEST_LINEAR_RATIO = 30
_NO_PRICE = 1e-4  # the least span of the axis, or it would make much of the solver's rounding


def plot_prices(dispatch: Dispatched, ax: Axes | None = None, *, reactive: bool = False) -> Axes:
    """Draw the price of P at each bus, the dearest first, or the price of Q if ``reactive``."""
    if dispatch.prices.empty:
        raise InputError(
            "This dispatch has no prices. Only one that the default solver or polish took to an optimum has them."
        )
    ax = new_axes(ax)
    prices = dispatch.prices["lam_q" if reactive else "lam_p"].dropna().sort_values(ascending=False, kind="stable")
    ranks = np.arange(1, len(prices) + 1)

    if len(prices) <= _MOST_TICKS:
        ax.plot(ranks, prices.to_numpy(), "o", color=AFTER, markersize=5)
        _name_each_bus(ax, ranks, prices)
    else:
        ax.plot(ranks, prices.to_numpy(), "o-", color=AFTER, markersize=2.5, linewidth=0.6)
        _name_the_ends(ax, prices)
    if reactive:
        ax.axhline(0, color=BEFORE, linewidth=0.8, zorder=1)
    _scale(ax, prices)

    amount = "kW of loss" if dispatch.settings["objective"] == "loss" else "Cost an hour"
    ax.set_ylabel(f"{amount} per {'Mvar' if reactive else 'MW'}")
    ax.grid(color=BEFORE, alpha=0.25, linewidth=0.5)
    return ax


def _name_each_bus(ax: Axes, ranks: np.ndarray, prices: pd.Series) -> None:
    names = [str(bus) for bus in prices.index]
    rotation = 0 if len("".join(names)) <= _MOST_UPRIGHT_DIGITS else 90
    ax.set_xticks(ranks, names, fontsize=8, rotation=rotation)
    ax.set_xlabel("Bus, the dearest first")


def _name_the_ends(ax: Axes, prices: pd.Series) -> None:
    dearest = ", ".join(map(str, prices.index[:_N_NAMED]))
    cheapest = ", ".join(map(str, prices.index[::-1][:_N_NAMED]))
    ax.set_title(f"Dearest: bus {dearest}", loc="left", fontsize=9)
    ax.set_title(f"Cheapest: bus {cheapest}", loc="right", fontsize=9)
    ax.set_xlabel("Number of buses at this price or above")


def _scale(ax: Axes, prices: pd.Series) -> None:
    usual = max(prices.abs().quantile(_USUAL_SHARE), _NO_PRICE)
    largest = prices.abs().max()
    if largest > _WIDEST_LINEAR_RATIO * usual:
        linear_up_to = max(usual, largest / 10**_MOST_DECADES)
        ax.set_yscale("symlog", linthresh=10 ** np.round(np.log10(linear_up_to)))
        ax.autoscale()
    elif np.ptp(prices) < _NO_PRICE:
        ax.set_ylim(prices.min() - _NO_PRICE, prices.max() + _NO_PRICE)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:z,.7g}"))
