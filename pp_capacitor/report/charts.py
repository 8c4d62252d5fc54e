"""The charts of a report. Each draws on ``ax``, or on a new figure, and returns the matplotlib axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .drawable import Dispatched, SolvedNetwork, TradeOff, WithBanks, banks_of, has_phases
from .layout import depths, supply_tree, tree_segments
from .phase_profile import draw_phases
from .style import AFTER, BANK, BEFORE, LINE_ENDS, label, new_axes

_MOST_LIMIT_LINES = 4
_NEAR_PU = 0.05  # a limit that is further from every voltage would only flatten the chart
_BAR_HEIGHT = 0.4  # of the space between two branches
_LONGEST_BRANCH_LABEL = 40
# A schedule with more steps than this, over more days than this, is too dense to read step by step.
_MOST_STEPS = 1000
_MOST_DAYS = 10
_ROUNDING_HOURS = 1e-6  # a sum of hours may fall just short of midnight


def plot_voltage_profile(result: SolvedNetwork, ax: Axes | None = None) -> Axes:
    """Draw the voltage along the feeders at peak load, before and after.

    On an OpenDSS feeder, each phase is drawn against km from the source.
    """
    ax = new_axes(ax)
    if has_phases(result):
        draw_phases(ax, result)
        _draw_limits(ax, _near_limits(ax, result) + _broken_limits(result), "Limit")
        ax.set(xlabel="Distance from the source, km")
    else:
        _draw_by_depth(ax, result)
        _draw_limits(ax, _broken_limits(result), "Limit, where broken")
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="Branches from the source")
    ax.autoscale()
    ax.set(ylabel="Voltage, pu")
    ax.legend(
        frameon=False, loc="upper center", bbox_to_anchor=(0.5, 1.1), ncols=7, handlelength=1.5, columnspacing=1.2
    )
    return ax


def _draw_by_depth(ax: Axes, result: SolvedNetwork) -> None:
    if result.base is not None:
        _draw_profile(ax, result.base, "Before", BEFORE)
    places = _draw_profile(ax, result, _name_of(result), AFTER)
    banks = banks_of(result)
    if len(banks):
        depth, vm_pu = places.loc[banks.bus].to_numpy().T
        ax.scatter(depth, vm_pu, marker="^", color=BANK, s=60, zorder=3, label="Bank")


def _name_of(result: SolvedNetwork) -> str:
    """Name a result in a legend, where its base is "Before"."""
    if result.base is not None:
        return "After"
    if isinstance(result, Dispatched) and not result.settings.get("base_converges", True):
        return "After (before, the power flow does not converge)"
    return "As given"


def _draw_profile(ax: Axes, result: SolvedNetwork, name: str, colour: str) -> pd.DataFrame:
    """Draw one profile, and return where its buses are."""
    tree = supply_tree(result)
    places = pd.DataFrame({"x": depths(tree), "y": result.buses.set_index("bus").vm_pu})
    width = float(np.clip(300 / len(places), 0.3, 1.6))  # thinner as the network grows
    lines = tree_segments(tree, places)
    ax.add_collection(LineCollection(list(lines), colors=colour, linewidths=width, capstyle=LINE_ENDS))
    ax.plot([], [], color=colour, label=name)  # for the legend
    return places


def _broken_limits(result: SolvedNetwork) -> list[float]:
    violations = list(result.violations)
    if result.base is not None:
        violations += result.base.violations
    return [broken.limit for broken in violations if broken.element == "bus" and broken.quantity == "vm_pu"]


def _near_limits(ax: Axes, result: SolvedNetwork) -> list[float]:
    """Return the voltage limits that were set, if they are near what the axes show."""
    limits = [result.settings["limits"][name] for name in ("vm_min_pu", "vm_max_pu")]
    lowest, highest = ax.dataLim.intervaly
    return [limit for limit in limits if limit is not None and lowest - _NEAR_PU <= limit <= highest + _NEAR_PU]


def _draw_limits(ax: Axes, limits: list[float], name: str) -> None:
    for i, limit in enumerate(list(dict.fromkeys(limits))[:_MOST_LIMIT_LINES]):
        ax.axhline(limit, color="red", linestyle="dotted", linewidth=1, label=name if i == 0 else None)


def plot_losses(result: SolvedNetwork, ax: Axes | None = None, *, most: int = 15) -> Axes:
    """Draw the loss at peak load in the ``most`` branches that lose most, before and after."""
    ax = new_axes(ax)
    before, after = (result.base or result).branches, result.branches
    rows = np.argsort(-np.maximum(after.loss_kw, before.loss_kw).to_numpy(), kind="stable")[:most]
    y = np.arange(len(rows))
    if result.base is None:
        ax.barh(y, after.loss_kw.iloc[rows], 2 * _BAR_HEIGHT, color=AFTER, label=_name_of(result))
    else:
        ax.barh(y - _BAR_HEIGHT / 2, before.loss_kw.iloc[rows], _BAR_HEIGHT, color=BEFORE, label="Before")
        ax.barh(y + _BAR_HEIGHT / 2, after.loss_kw.iloc[rows], _BAR_HEIGHT, color=AFTER, label="After")
    ax.set_yticks(y, [_branch_label(branch) for _, branch in after.iloc[rows].iterrows()], fontsize=8)
    ax.set(xlabel="Loss, kW", ylim=(len(y) - 0.4, -0.6))  # the first at the top
    ax.legend(frameon=False, loc="lower right")
    return ax


def _branch_label(branch: pd.Series) -> str:
    """Name a branch, and its buses if there is room."""
    name = f"{branch.element} {branch['index']}"
    with_buses = f"{name} ({branch.from_bus}-{branch.to_bus})"
    return label(with_buses if len(with_buses) <= _LONGEST_BRANCH_LABEL else name, _LONGEST_BRANCH_LABEL)


def plot_schedule(plan: WithBanks, ax: Axes | None = None) -> Axes:
    """Draw the kvar that each bank gives over the year. A long profile is shown as daily means."""
    ax = new_axes(ax)
    schedule = plan.schedule
    edges = np.append(0, plan.states.hours.to_numpy().cumsum())
    starts, n_days = edges[:-1], edges[-1] / 24
    unit = "Hours"
    if len(schedule) > _MOST_STEPS and n_days > _MOST_DAYS:
        schedule = schedule.groupby((starts + _ROUNDING_HOURS) // 24).mean()
        edges = np.append(schedule.index, n_days)
        unit = "Day (the mean of each)"

    floor = np.zeros(len(schedule))
    for bank in plan.banks.sort_values("switched", kind="stable").itertuples():
        top = floor + schedule[bank.bus].to_numpy()
        name = f"Bus {label(bank.bus)}, {'switched' if bank.switched else 'fixed'}"
        ax.stairs(top, edges, baseline=floor, fill=True, alpha=0.85, label=name)
        floor = top
    ax.set(xlabel=unit, ylabel="kvar on", xlim=(0, edges[-1]))
    if len(plan.banks):
        ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9, reverse=True)
    return ax


def plot_front(front: TradeOff, ax: Axes | None = None) -> Axes:
    """Draw a front's loss against its investment."""
    ax = new_axes(ax)
    table = front.table()
    ax.plot(table.investment, table.mean_loss_kw, "o-", color=AFTER, drawstyle="steps-post", markersize=4)
    best = table.loc[table.annual_cost.idxmin()]
    ax.scatter(best.investment, best.mean_loss_kw, marker="*", s=220, color=BANK, zorder=3, label="Lowest annual cost")
    ax.set(xlabel="Investment", ylabel="Loss, kW")
    ax.legend(frameon=False)
    return ax
