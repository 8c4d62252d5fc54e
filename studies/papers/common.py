"""What the papers' scripts share: their flags, their runs, and how their pages are written.

Each script writes a page and its figures into studies/results/. The runs are kept in studies/output/, so a script
that was stopped goes on where it was. --quick only shows that it all runs, and writes nothing.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandapower as pp
import pandas as pd

import pp_capacitor as pc
from pp_capacitor.text import markdown

HERE = Path(__file__).parent
RESULTS, RUNS = HERE.parent / "results", HERE.parent / "output" / "papers"
PLANS = pd.read_csv(HERE / "printed_plans.csv", dtype={"table": str}).fillna({"plan": "", "open_branches": ""})
FUNCTIONS = pd.read_csv(HERE / "printed_functions.csv").set_index(["paper", "function", "algorithm"])


class Script:
    """One study: it makes the runs, and collects the page."""

    def __init__(self, name, arguments=None):
        parser = argparse.ArgumentParser()
        parser.add_argument("--quick", action="store_true")
        parser.add_argument("--seeds", type=int, default=20, help="for each cell of a table")
        parser.add_argument("--sweep-seeds", type=int, default=4, help="for each function at each point of a sweep")
        parser.add_argument("--workers", type=int)
        given = parser.parse_args(arguments)
        warnings.simplefilter("ignore")
        self.name, self.quick, self.workers, self.parts = name, given.quick, given.workers, []
        self.seeds, self.sweep_seeds = (1, 1) if given.quick else (given.seeds, given.sweep_seeds)

    def few(self, items, n=2):
        """In quick mode, keep only the first few of a list or a dict."""
        if not self.quick:
            return items
        return dict(list(items.items())[:n]) if isinstance(items, dict) else items[:n]

    def compare(self, experiment, problems, algorithms, seeds=None, **options):
        """Run an experiment, or open the runs that are kept under its name."""
        seeds = seeds or self.seeds
        if self.quick:
            options |= {"runs": 1, "n_eval": 300, "workers": 1}
        else:
            options |= {"runs": seeds, "workers": self.workers, "output": RUNS / f"{experiment}-{seeds}"}
        result = pc.compare(problems, algorithms, progress=True, **options)
        assert not result.runs.failed.any(), result.summary()
        return result

    def say(self, text):
        self.parts.append(text.strip() + "\n")

    def table(self, rows, n_left=1):
        self.parts.append(markdown(rows, n_left))

    def picture(self, figure, name, caption):
        """Put a figure on the page, with its caption below."""
        file = f"{self.name}_{name}.png"
        if not self.quick:
            figure.savefig(RESULTS / file, dpi=90)
        plt.close(figure)
        self.say(f"![{name.replace('_', ' ').capitalize()}]({file})\n\n{caption}")

    def finish(self):
        text = "\n".join(self.parts)
        print(text)
        if not self.quick:
            (RESULTS / f"{self.name}.md").write_text(text, encoding="utf-8")


def panels(titles, per_row=3):
    """Return a figure, and its axes by title."""
    titles = list(titles)
    columns = min(len(titles), per_row)
    rows = -(-len(titles) // columns)
    size = (max(3.7 * columns, 7), 3 * rows + 0.3)
    figure, grid = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for ax in grid.flat[len(titles) :]:
        ax.remove()
    for title, ax in zip(titles, grid.flat):
        ax.set_title(title, fontsize=10)
    return figure, dict(zip(titles, grid.flat))


def one_legend(figure):
    """Replace the panels' legends by one below them all."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    for ax in figure.axes:
        if ax.get_legend():
            ax.get_legend().remove()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    return figure


def curves(comparison, problems):
    """Draw the convergence on each problem."""
    figure, axes = panels(problems)
    for problem, ax in axes.items():
        comparison.plot_convergence(problem, ax)
        ax.locator_params(axis="x", nbins=4)
    return one_legend(figure)


def boxes(comparison, problems, per_row=3):
    """Draw the final results on each problem."""
    figure, axes = panels(problems, per_row)
    for problem, ax in axes.items():
        comparison.plot_boxes(problem, ax)
        ax.ticklabel_format(axis="y", useOffset=False)
    return figure


def voltage_profiles(plans):
    """Draw each plan's bus voltages, and those before it."""
    figure, axes = panels(plans)
    for title, ax in axes.items():
        ax.plot(plans[title].base.buses.bus, plans[title].base.buses.vm_pu, color="grey", label="Before")
        ax.plot(plans[title].buses.bus, plans[title].buses.vm_pu, label="With the best run's plan")
        ax.set(xlabel="Bus", ylabel="Voltage, pu")
        ax.locator_params(axis="x", integer=True)
    return one_legend(figure)


def vectors(comparison, problem, algorithm):
    """Return the vector that each run ended with, the best first."""
    runs = comparison.runs
    runs = runs[(runs.problem == problem) & (runs.algorithm == algorithm)]
    order = runs.sort_values(["feasible", "best"], ascending=[False, True]).index
    return np.array([comparison.details[row]["x"] for row in order])


def verdict(tests, problem, first, second):
    """Name the better of two algorithms by a rank test, with its p-value."""
    row = tests.set_index(["problem", "first", "second"]).loc[problem, first, second]
    return f"{row.better or 'neither'} ({row.p_holm:.1g})"


def replayed(row, net, kvar_per_unit=1, **options):
    """Return pandapower's loss in kW for a printed plan, and its banks. Of two banks on one bus the last counts."""
    banks = {int(bus): float(size) * kvar_per_unit for bus, size in (bank.split(":") for bank in row.plan.split())}
    net = pp.from_json_string(pp.to_json(net))
    if row.open_branches:
        net.line.in_service = ~net.line.index.isin(list(map(int, row.open_branches.split())))
    if banks:
        pp.create_sgens(net, list(banks), 0.0, q_mvar=np.array(list(banks.values())) / 1e3)
    pp.runpp(net, numba=False, lightsim2grid=False, **options)
    return 1e3 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()), banks


def number(value, digits=2):
    return "-" if pd.isna(value) else f"{value:,.{digits}f}"


def best_and_mean(table, problem, algorithm, digits=2, unit=1):
    """Format the best and the mean of our runs, as two cells."""
    if (problem, algorithm) not in table.index:
        return ["-", "-"]
    row = table.loc[problem, algorithm]
    left_out = f" ({row.infeasible:.0f} infeasible)" if row.infeasible else ""
    return [number(row.best / unit, digits), number(row["mean"] / unit, digits) + left_out]
