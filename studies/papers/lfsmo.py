"""The Lévy flight SMO paper: 25 functions, and optimal power flow with three fuel costs."""

import numpy as np
from common import Script, boxes, curves, number, vectors, verdict
from spider_monkeys import effort, function_tables, functions_of, printed, run, sweeps

import pp_capacitor as pc
from pp_capacitor.algorithms import LFSMO, SMO

# Table 5: the cost, then five powers, six voltages, four ratios and nine compensators.
TABLE_5 = {
    "ieee30_opf": (800.4474, "48.6821175 21.3758855 21.2910636 11.9982644 12 1.0851374 1.01432154 1.03427706 1.04842306 "
        "1.08255052 1.04211719 1.0304135 0.95404543 0.95920934 0.97495386 5 5 4.91791195 5 4.28077149 5 3.1728881 5 2.55092117"),
    "ieee30_opf_piecewise": (646.6704, "54.99991003 23.83664713 34.42954204 18.30230681 18.62484262 1.07313073 1.03749276 "
        "1.0296065 1.03451984 1.07820535 1.06426709 0.99468271 1.0280758 1.00516395 0.97340406 5 5 4.80873055 5 4.96509578 5 "
        "4.16856678 5 2.20926233"),
    "ieee30_opf_valve_point": (918.9122, "20 22.15063489 24.6868717 13.16136133 13.490919 1.08603294 1.00931453 1.03003395 "
        "1.0663202 1.07608792 1.05464662 1.02417779 0.95513904 0.97412619 0.96460148 0.96157014 4.77382674 0.35764546 "
        "2.22120068 4.94296835 5 1.38973559 4.96546555 2.59359073"),
}  # fmt: skip
# Tables 6 to 8: the least and the mean cost of 100 runs.
BEST_AND_MEAN = {
    "ieee30_opf": {"LFSMO": (800.4474, 800.4795), "SMO": (800.4840, 800.6842)},
    "ieee30_opf_piecewise": {"LFSMO": (646.6704, 646.6905), "SMO": (646.8209, 646.9473)},
    "ieee30_opf_valve_point": {"LFSMO": (918.9122, 918.9830), "SMO": (918.9173, 919.5699)},
}
IDLE = "beta 0.002, epsilon 26"
READINGS = {
    "beta 0.002, as printed": LFSMO(beta=0.002),
    IDLE: LFSMO(beta=0.002, epsilon=26),
    "beta 1.5": LFSMO(beta=1.5),
    "beta 1.5, steps not scaled": LFSMO(beta=1.5, step_scale=1),
    "beta 0.5, epsilon 50": LFSMO(epsilon=50),
}


def rastrigin(script):
    """Give the evidence that the printed gain on Rastrigin doesn't come from the printed method."""
    functions = functions_of("lfsmo")
    table = run(script, "lfsmo-rastrigin", {"f2": functions["f2 rastrigin"]}, script.few(READINGS)).table().loc["f2"]
    script.say(
        "The paper's largest gain is on Rastrigin: 25,378 evaluations against SMO's 96,073. Our SMO matches its "
        f"figure, and no reading of the Lévy search comes near the other. These are {script.seeds} seeds each; the "
        "defaults are in the first table."
    )
    rows = [[reading, effort(row.mean_evaluations, row.success_percent)] for reading, row in table.iterrows()]
    script.table([["Reading", "Mean evaluations (successes, %)"], *rows])

    def rate(function):
        return printed("lfsmo", function, "SMO").evaluations / printed("lfsmo", function, "LFSMO").evaluations

    slowed = {name: function for name, function in functions.items() if round(rate(name), 2) == 0.8}
    table = run(script, "lfsmo-idle", slowed, {IDLE: READINGS[IDLE]}).table().mean_evaluations.droplevel("algorithm")
    rows = [["Function", "Printed rate", "LFSMO, printed", IDLE]]
    for name, evaluations in table.items():
        stated = printed("lfsmo", name, "LFSMO").evaluations
        rows.append([name, f"{rate(name):.3f}", number(stated, 0), number(evaluations, 0)])
    script.say(
        "On five functions the printed rate is 0.80. That is what a local search gives if it adds 25 evaluations to "
        "SMO's 99 a generation, and gains nothing. The printed beta with 25 steps is such a search:"
    )
    script.table(rows)
    script.say(
        "The paper's f8 and f10 are one function but for its scale and the order of its variables, and their printed "
        f"rates are {rate('f8'):.2f} and {rate('f10'):.2f}. So its rows can hardly all come from one program."
    )


def opf_runs(script, nets):
    penalised = {name: pc.OPFProblem(net, discrete=False, penalty=True) for name, net in nets.items()}
    comparison = script.compare("lfsmo-opf", penalised, {"LFSMO": LFSMO(), "SMO": SMO()}, n_eval=50_000)
    rows = [["Case", "Method", "Printed best", "Our best", "Printed mean", "Our mean", "Our median", "Largest excess"]]
    for name, net in nets.items():
        plain = pc.OPFProblem(net, discrete=False)
        for algorithm, (best, mean) in BEST_AND_MEAN[name].items():
            cost, excess = plain.evaluate(vectors(comparison, name, algorithm))
            costs = [best, cost.min(), mean, cost.mean(), np.median(cost)]
            rows.append([name, algorithm, *map(number, costs), f"{max(excess.max(), 0):.1g}"])
    script.say(
        f"Fuel cost in $/h, over {script.seeds} seeds of 50,000 evaluations (the paper has 100, and states no budget). "
        "As in its Eq. 31, the search adds 1e5 times the squared excesses, here in per unit; the costs are without "
        "that. The last column is the most by which any run passes any limit, in per unit. Ratings are currents."
    )
    script.table(rows, 2)
    tests = comparison.tests()
    better = "; ".join(f"{name}: {verdict(tests, name, 'LFSMO', 'SMO')}" for name in nets)
    script.say(f"The better of the two by Mann-Whitney's test at 5 %, with its p-value: {better}.")
    script.picture(boxes(comparison, nets), "opf_boxes", "Fig. 4: the final costs, with their penalties.")
    script.picture(curves(comparison, nets), "opf_curves", "The median run, with the quartiles shaded.")


def opf_replay(script, nets):
    rows = [["Case", "Printed", "Replayed", "Worst Q in the replay", "Default solver", "With MVA ratings"]]
    for name, net in nets.items():
        stated, settings = TABLE_5[name]
        x = np.array(settings.split(), dtype=float)
        x[11:15], x[15:] = (x[11:15] - 1) / 0.0125, x[15:] / 0.5  # as tap positions and steps
        replay = pc.OPFProblem(net, discrete=False).dispatch(x)
        q = max((v for v in replay.violations if v.quantity == "q_mvar"), key=lambda v: abs(v.value - v.limit))
        rows.append(
            [name, number(stated), number(replay.cost), f"{q.element} {q.id}: {q.value:.0f} (limit {q.limit:g})"]
        )
        for limit in ("current", "mva"):
            rows[-1].append(number(pc.optimal_power_flow(net, discrete=False, flow_limit=limit).cost))
    script.say(
        "Table 5's settings, as printed, break the generators' Q limits, so they don't give the printed costs. Those "
        "costs can be reached, though. The valve-point cost needs line 1-2 to pass its rating in MVA, but not in current."
    )
    script.table(rows)


def main(arguments=None):
    script = Script("lfsmo", arguments)
    script.say("# Sharma et al.: the Lévy flight search")
    script.say("## Test functions")
    function_tables(script, "lfsmo", "LFSMO")
    script.say(
        "The scan of Table 2 is poor from f9 on; each row here agrees with its rate in Table 4. The printed runs on the "
        "six-hump camel (f19) fail half the time with errors of 2e-5, so they probably stopped only within a band around "
        "the rounded optimum. Ours stop at Table 1's error."
    )
    script.picture(
        sweeps(script, "lfsmo", LFSMO, {"epsilon": [5, 10, 20], "beta": [0.002, 0.5, 1.0, 1.5, 2.0]}),
        "sweeps",
        f"Fig. 2, over all 25 functions with {script.sweep_seeds} seeds each. The paper chose 10 and 0.002.",
    )
    script.say("## Rastrigin")
    rastrigin(script)
    script.say("## Optimal power flow")
    nets = {name: pc.networks.load(name) for name in script.few(TABLE_5, 1)}
    opf_runs(script, nets)
    opf_replay(script, nets)
    script.finish()


if __name__ == "__main__":
    main()
