"""The figures of a comparison. Each takes the runs of one problem."""

from typing import NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..report.style import label, new_axes
from .records import Details

# The shares of the budget at which progress is drawn. The first few evaluations would flatten the rest.
_SHARES = np.linspace(0.015, 1, 200)
_MOST_LEVEL_LABELS = 7  # more are slanted


class _Series(NamedTuple):
    """How one algorithm is shown."""

    name: str
    colour: tuple[float, ...]


def plot_convergence(runs: pd.DataFrame, details: list[Details], optimum: float | None, ax: Axes | None) -> Axes:
    """Draw the best feasible value so far, or its error where the optimum is known. Fronts are drawn as points."""
    ax = new_axes(ax)
    counts = _SHARES * runs.n_eval.max()
    colours = matplotlib.colormaps["tab10" if runs.algorithm.nunique() <= 10 else "tab20"]
    has_fronts = runs.hypervolume.notna().any()
    for i, (name, own) in enumerate(runs[~runs.failed].groupby("algorithm", sort=False)):
        series = _Series(" " + label(name), colours(i % colours.N))  # without the space, a legend would skip "_x"
        if has_fronts:
            _draw_fronts(ax, [details[row] for row in own.index[own.feasible]], series)
        else:
            values = [_best_so_far(details[row], counts) - (optimum or 0) for row in own.index]
            _draw_quartiles(ax, counts, values, series)

    if has_fronts:
        ax.set(xlabel="First objective", ylabel="Second objective")
    else:
        ax.set(xlabel="Evaluations", ylabel="Best value" if optimum is None else "Error")
        if optimum is not None and (runs.best > optimum).any():
            ax.set_yscale("log")
    if not runs.failed.all():
        ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
    return ax


def _draw_fronts(ax: Axes, runs: list[Details], series: _Series) -> None:
    fronts = [np.asarray(run["front"]) for run in runs]
    points = np.vstack(fronts) if fronts else np.zeros((0, 2))
    first_objective, second_objective, *_ = points.T
    ax.scatter(first_objective, second_objective, s=8, color=series.colour, label=series.name)


def _best_so_far(run: Details, counts: np.ndarray) -> np.ndarray:
    """Return a run's best value after each count of evaluations. It is infinite until one is feasible."""
    n_eval, best = np.asarray(run["curve"]).reshape(-1, 2).T
    return np.append(np.inf, best)[np.searchsorted(n_eval, counts, side="right")]


def _draw_quartiles(ax: Axes, counts: np.ndarray, values: list[np.ndarray], series: _Series) -> None:
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0, method="nearest")
    ax.plot(counts, median, color=series.colour, label=series.name)
    ax.fill_between(counts, low, high, color=series.colour, alpha=0.15, linewidth=0)


def plot_boxes(runs: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw the feasible runs' results. A label says how many runs are missing from its box."""
    ax = new_axes(ax)
    column = "hypervolume" if runs.hypervolume.notna().any() else "best"
    boxes = []
    names = []
    for name, own in runs.groupby("algorithm", sort=False):
        boxes.append(own[column][own.feasible])
        n_left_out = (~own.feasible).sum()
        names.append(f"{label(name)}\n{n_left_out} left out" if n_left_out else label(name))
    ax.boxplot(boxes)
    rotation = 30 if len(names) > _MOST_LEVEL_LABELS else 0
    ax.set_xticks(range(1, len(names) + 1), names, rotation=rotation, fontsize=9)
    ax.set_ylabel(column.capitalize())
    return ax
