"""Each of our algorithms on every bundled feeder, where each bus may have a bank."""

from common import Script, number

import pp_capacitor as pc
from pp_capacitor.algorithms.running import NAMED


def main(arguments=None):
    script = Script("many_banks", arguments)
    nets = {name: pc.networks.load(name) for name in pc.networks.names() if name.startswith("feeder")}
    problems = {name: pc.PlacementProblem(net, max_banks=None) for name, net in script.few(nets, 1).items()}
    algorithms = [name for name in NAMED if name not in ("nsga2", "cmaes", "ga", "de", "pso")]
    table = script.compare("many-banks", problems, algorithms, script.sweep_seeds).table()

    no_banks = {name: pc.evaluate_plan(nets[name], {}).annual_cost for name in problems}
    rows = [["Algorithm", *problems], ["No banks, annual cost", *(number(cost, 0) for cost in no_banks.values())]]
    for algorithm in algorithms:
        rows.append([algorithm])
        for name, cost in no_banks.items():
            runs = table.loc[name, algorithm]
            rows[-1].append(
                number(100 * runs.worst / cost, 1) + (f" ({runs.infeasible:.0f})" if runs.infeasible else "")
            )
    script.say("# Any number of banks")
    script.say(
        f"The dearest of {script.sweep_seeds} runs of 20,000 evaluations with `max_banks=None`, in per cent of the cost "
        "with no banks. A number in brackets counts infeasible runs."
    )
    script.table(rows)
    script.finish()


if __name__ == "__main__":
    main()
