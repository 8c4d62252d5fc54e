"""The figures and the page of a comparison."""

from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from ..report.page import Page, Section
from ..report.style import label, new_axes


def plot_convergence(comparison: Any, problem: str, ax: Axes | None = None) -> Axes:
    """Draw the best feasible value so far, or its error where the optimum is known. Fronts are drawn as points."""
    ax, runs = new_axes(ax), comparison.runs[comparison.runs.problem == problem]
    # The first few evaluations are left out: their values would flatten the rest.
    optimum, counts = comparison.settings["optima"][problem], np.linspace(0.015, 1, 200) * runs.n_eval.max()
    colours = matplotlib.colormaps["tab10" if runs.algorithm.nunique() <= 10 else "tab20"]
    has_fronts = runs.hypervolume.notna().any()
    for i, (name, group) in enumerate(runs[~runs.failed].groupby("algorithm", sort=False)):
        style: dict[str, Any] = {"color": colours(i % colours.N), "label": " " + label(name)}  # a legend skips "_x"
        if has_fronts:
            fronts = [comparison.details[row]["front"] for row in group.index[group.feasible]]
            ax.scatter(*np.vstack(fronts or [np.zeros((0, 2))]).T[:2], s=8, **style)
            continue
        values = []
        for row in group.index:
            n_eval, best = np.reshape(comparison.details[row]["curve"], (-1, 2)).T
            values.append(np.append(np.inf, best - (optimum or 0))[np.searchsorted(n_eval, counts, side="right")])
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0, method="nearest")
        ax.plot(counts, median, **style)
        ax.fill_between(counts, low, high, color=style["color"], alpha=0.15, linewidth=0)
    if has_fronts:
        ax.set(xlabel="First objective", ylabel="Second objective")
    else:
        ax.set(xlabel="Evaluations", ylabel="Best value" if optimum is None else "Error")
        if optimum is not None and (runs.best > optimum).any():
            ax.set_yscale("log")
    if not runs.failed.all():
        ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
    return ax


def plot_boxes(comparison: Any, problem: str, ax: Axes | None = None) -> Axes:
    """Draw the feasible runs' results. A label says how many runs are missing from its box."""
    ax, runs = new_axes(ax), comparison.runs[comparison.runs.problem == problem]
    column, boxes, names = "hypervolume" if runs.hypervolume.notna().any() else "best", [], []
    for name, group in runs.groupby("algorithm", sort=False):
        boxes.append(group[column][group.feasible])
        names.append(label(name) + f"\n{(~group.feasible).sum()} left out" * (not group.feasible.all()))
    ax.boxplot(boxes)
    ax.set_xticks(range(1, len(names) + 1), names, rotation=30 * (len(names) > 7), fontsize=9)
    ax.set_ylabel(column.capitalize())
    return ax


def comparison_page(comparison: Any) -> Page:
    """Lay out the measures, and then each problem's tests and figures."""
    note = (
        "Infeasible and failed runs are counted, and left out of the values. For a front, the values are hypervolumes."
    )
    sections, tests = (
        [Section("Measures", [*comparison._remarks(), note], [comparison._rows()], n_left=2)],
        comparison.tests(),
    )
    for problem in comparison.runs.problem.unique():
        rows = [
            [t.first, t.second, t.better or "neither", f"{t.p_holm:.2g}"]
            for t in tests[tests.problem == problem].itertuples()
        ]
        if comparison.details:
            sections.append(Section(f"{problem}: progress", draw=partial(plot_convergence, comparison, problem)))
        table = [["First", "Second", "Better", "p, Mann-Whitney with Holm"], *rows]
        sections.append(Section(f"{problem}: results", (), [table], partial(plot_boxes, comparison, problem), 3, 3))
    return Page("Comparison of algorithms", comparison.headline(), sections=sections, n_leading=1)
