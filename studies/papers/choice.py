"""Which algorithm to pick: all of ours, pymoo's and the default solvers, by gap to the best known."""

import re
from typing import NamedTuple
from unittest import mock

import numpy as np
from common import HERE, Script, best_and_mean, boxes, number

import pp_capacitor as pc
from pp_capacitor.algorithms.running import NAMED
from pp_capacitor.powerflow.engine import CompiledEngine
from pp_capacitor.text import markdown

PAGE = HERE.parents[1] / "docs" / "papers.md"
ALGORITHMS = [name for name in NAMED if name not in ("nsga2", "sampsobfa-i", "sampsobfa-ii")]


class Case(NamedTuple):
    network: str
    options: dict
    measure: str  # the field of the result that is minimised
    best_known: float

    def problem(self):
        kind = pc.OPFProblem if self.measure == "cost" else pc.PlacementProblem
        return kind(pc.networks.load(self.network), **self.options)

    def by_default_solver(self, seed):
        """Return the default solver's value, and the power flows that it used."""
        solve = pc.optimal_power_flow if self.measure == "cost" else pc.place_capacitors
        with mock.patch.object(CompiledEngine, "solve", autospec=True, side_effect=CompiledEngine.solve) as calls:
            result = solve(pc.networks.load(self.network), seed=seed, **self.options)
        flows = sum(len(call.args[1].state) for call in calls.call_args_list)
        return getattr(result, self.measure) if result.feasible else np.nan, flows

    def gap(self, value, infeasible=0):
        percent = "-" if np.isnan(value) else f"{100 * (value / self.best_known - 1):z.2f}"
        return f"{percent} ({infeasible:.0f})" if infeasible else percent


CASES = {
    "3 banks, feeder69": Case("feeder69", {}, "annual_cost", 24906.40),
    "Any banks, feeder10": Case("feeder10", {"max_banks": None}, "annual_cost", 115402.99),
    "Switches, feeder136": Case(
        "feeder136", {"max_banks": 0, "reconfigure": True, "objective": "loss"}, "loss_kw", 280.193
    ),
    "Both, feeder33": Case("feeder33", {"reconfigure": True, "objective": "loss"}, "loss_kw", 92.652),
    "OPF, valve points": Case("ieee30_opf_valve_point", {"discrete": False}, "cost", 918.629),
}


def gap_table(script, cases, table):
    """Return the rows of the manual's table."""
    rows, flows = [["Solver", *cases, "Mean rank"], ["default"]], ["Flows of the default solver"]
    for case in cases.values():
        value, n_flows = np.mean([case.by_default_solver(seed) for seed in range(script.seeds)], axis=0)
        rows[1].append(case.gap(value))
        flows.append(number(n_flows, 0))
    rows[1].append("-")
    for algorithm, rank in table["rank"].groupby("algorithm").mean().sort_values().items():
        gaps = [case.gap(*table.loc[(name, algorithm), ["mean", "infeasible"]]) for name, case in cases.items()]
        rows.append([algorithm, *gaps, number(rank, 1)])
    return [*rows, [*flows, "-"]]


def main(arguments=None):
    script = Script("choice", arguments)
    cases = script.few(CASES, 1)
    comparison = script.compare("choice", {name: case.problem() for name, case in cases.items()}, ALGORITHMS)
    table = comparison.table()

    gaps = markdown(gap_table(script, cases, table), 1)
    print(gaps)
    if not script.quick:
        page = re.sub(r"^\| Solver \|.*\n(\|.*\n)+", gaps, PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
        PAGE.write_text(page, encoding="utf-8")

    script.say("# Every algorithm on five network problems")
    script.say(
        f"The runs behind [the table of which algorithm to pick](../../docs/papers.md#which-algorithm-to-pick): "
        f"{script.seeds} seeds of 20,000 evaluations. Infeasible runs are left out."
    )
    figure = boxes(comparison, cases, per_row=1)
    figure.set_figwidth(10)
    script.picture(figure, "boxes", "The annual cost, the loss in kW, or the fuel cost an hour.")
    rows = [[name, algorithm, *best_and_mean(table, name, algorithm)] for name, algorithm in table.index]
    script.table([["Problem", "Algorithm", "Best", "Mean"], *rows], 2)
    script.finish()


if __name__ == "__main__":
    main()
