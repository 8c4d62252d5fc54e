"""Mohamed et al. (2018): the moth swarm algorithm."""

import numpy as np
import pandas as pd
from common import (
    FUNCTIONS,
    PLANS,
    Script,
    best_and_mean,
    boxes,
    curves,
    number,
    panels,
    replayed,
    vectors,
    verdict,
    voltage_profiles,
)

import pp_capacitor as pc
from pp_capacitor.algorithms import BSA, MSA, PSOTVAC

# The paper's rivals are a modified PSO, a modified DE and two others, which it only cites.
RIVALS = {"PSO": PSOTVAC(), "BSA": BSA(pop_size=50)}
PRINTED_RANKS = {5: 2.74, 6: 1.91, 7: 1.91, 8: 2.48, 9: 2.65}  # Table II, by the number of pathfinders
PRINTED_MEAN_AND_WORST = {"feeder33_kashem": (23534.6, 23627), "feeder69": (24908.2, 24987.9)}  # Tables VIII and IX


def on_the_suite(script, experiment, algorithms, shifted=False):
    """Run 1,000 iterations of 50 moths on the first 13 functions, and 500 on the others."""
    suite = [
        (f"{key} {f.name().removesuffix('_shifted')}", f) for key, f in pc.testfunctions.suite("msa", shifted).items()
    ]
    return [
        script.compare(f"msa-{experiment}-{n_eval}", script.few(dict(part)), algorithms, n_eval=n_eval)
        for part, n_eval in [(suite[:13], 50_000), (suite[13:], 25_000)]
    ]


def measures(comparisons):
    return pd.concat([comparison.table() for comparison in comparisons])


def function_tables(script):
    plain = on_the_suite(script, "plain", {"MSA": MSA(), **RIVALS})
    means, tests = measures(plain)["mean"], pd.concat([comparison.tests() for comparison in plain])
    shifted = measures(on_the_suite(script, "shifted", {"MSA": MSA()}, shifted=True))["mean"]
    optima = plain[0].settings["optima"] | plain[1].settings["optima"]
    rows = [["Function", "Optimum", "Printed mean", "Our mean", "Ours, shifted", "MSA or PSO", "MSA or BSA"]]
    for name, optimum in optima.items():
        values = [optimum, FUNCTIONS["mean"]["msa", name.split()[0], "MSA"], means[name, "MSA"], shifted[name, "MSA"]]
        rows.append([name, *(f"{value:.6g}" for value in values), *(verdict(tests, name, "MSA", r) for r in RIVALS)])
    script.say(
        f'Tables III to VI, over {script.seeds} seeds (the paper has 50). Its "1000 evaluations" are taken as iterations. '
        "The last columns name the better by the rank-sum test at 5 %, with its p-value. PSO-TVAC and backtracking "
        "search stand in for the paper's modified PSO and DE, which it only cites. This PSO is much weaker than theirs."
    )
    script.table(rows)
    script.say("The near-zero results don't survive a shift: the walk is drawn to the origin, where those optima lie.")

    for comparison, keys in zip(plain, [("f1", "f8", "f9"), ("f14", "f21", "f23")]):
        shown = [name for name in comparison.settings["problems"] if name.split()[0] in keys]
        tag = "_".join(keys)
        script.picture(boxes(comparison, shown), f"boxes_{tag}", "As Fig. 4: the final values.")
        script.picture(curves(comparison, shown), f"curves_{tag}", "As Fig. 5: the median run, with the quartiles.")


def pathfinders(script):
    counts = {str(n): MSA(n_pathfinders=n) for n in PRINTED_RANKS}
    means = measures(on_the_suite(script, "pathfinders", counts))["mean"].unstack()
    # The paper ranks the means as it prints them, and gives equal ones the better rank.
    ranks = means.map(lambda mean: float(f"{mean:.5g}")).rank(axis=1, method="min").mean()
    figure, axes = panels(["Mean rank over the functions; lower is better"])
    [ax] = axes.values()
    pd.DataFrame({"Printed": PRINTED_RANKS.values(), "Ours": ranks[list(counts)]}).plot.bar(
        ax=ax, rot=0, xlabel="Pathfinders"
    )
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    script.picture(figure, "pathfinders", f"The sweep of Table II, with {script.seeds} seeds on each function.")


def schwefel(script):
    """Count the runs that miss the optimum, with the program's tail index and with a lower one."""
    seeds, algorithms = 5 * script.seeds, {"1.5, the default": MSA(), "0.7": MSA(alpha=0.7)}
    function = {"f8": pc.testfunctions.suite("msa")["f8"]}
    runs = script.compare("msa-schwefel", function, algorithms, seeds, n_eval=50_000).runs
    rows = [["alpha", "Runs above -12,569", "Runs above -12,560", "Median"]]
    for name, best in runs.groupby("algorithm", sort=False).best:
        rows.append([name, str((best > -12569).sum()), str((best > -12560).sum()), number(best.median())])
    script.say(
        f"Schwefel's 2.26 (f8) over {seeds} seeds. A run either finds the optimum or stalls far from it, so a mean of a "
        "few says little. The paper's Table II shows such stalls with every number of pathfinders but 7."
    )
    script.table(rows)


def loss_floor_kw(net):
    """Bound the loss of any topology and compensation: active power alone, at 1.05 pu, dividing as in a resistor mesh."""
    incidence = (net.line.from_bus.to_numpy()[:, None] == net.bus.index[1:].to_numpy()) * 1.0
    incidence -= net.line.to_bus.to_numpy()[:, None] == net.bus.index[1:].to_numpy()
    p = net.load.p_mw.reindex(net.bus.index[1:], fill_value=0)
    conductance = incidence.T @ (incidence / net.line.r_ohm_per_km.to_numpy()[:, None])
    return 1e3 * p @ np.linalg.solve(conductance, p) / (1.05 * net.bus.vn_kv.iloc[0]) ** 2


def printed_plan(name, ring):
    """Return the paper's row for a feeder, or None."""
    rows = PLANS[(PLANS.paper == "msa") & (PLANS.method == "MSA") & (PLANS.network == name)]
    return next(rows[(rows.open_branches != "") == ring].itertuples(), None)


def feeder_figures(script, name, comparison, problems, what):
    plans = {case: problem.plan(vectors(comparison, case, "MSA")[0]) for case, problem in problems.items()}
    script.picture(curves(comparison, problems), f"{name}_curves", f"The median run's {what}, with the quartiles.")
    script.picture(voltage_profiles(plans), f"{name}_voltages", "The voltage profiles.")


def radial_feeders(script):
    nets = {name: pc.networks.load(name) for name in script.few(["feeder33_kashem", "feeder69", "feeder85"], 1)}
    problems = {name: pc.PlacementProblem(net, model="constant_q") for name, net in nets.items()}
    comparison = script.compare("msa-radial", problems, {"MSA": MSA()}, seeds=50)
    table = comparison.table()
    rows = [
        ["Network", "Printed best", "Replayed", "Our best", "Printed mean", "Our mean", "Printed worst", "Our worst"]
    ]
    rows[0].append("Default solver")
    for name, net in nets.items():
        stated, again, ours = np.nan, np.nan, table.loc[name, "MSA"]
        if row := printed_plan(name, ring=False):
            _, banks = replayed(row, net)
            stated, again = row.printed_cost, pc.evaluate_plan(net, banks, model="constant_q").annual_cost
        mean, worst = PRINTED_MEAN_AND_WORST.get(name, (np.nan, np.nan))
        default = pc.place_capacitors(net, model="constant_q").annual_cost
        rows.append(
            [name, *(number(v, 1) for v in (stated, again, ours.best, mean, ours["mean"], worst, ours.worst, default))]
        )
    script.say(
        "Annual cost with three banks, over 50 seeds as in the paper. It states no budget; ours is 20,000 evaluations."
    )
    script.table(rows)
    script.say(
        "The 69-bus plan is the true optimum. The printed 33-bus costs are all below the optimum, and its plan doesn't "
        "give them. The paper names the 85-bus feeder, and prints nothing for it."
    )
    feeder_figures(script, "radial", comparison, problems, "annual cost")


def rings(script):
    nets = {name: pc.networks.load(name) for name in script.few(["feeder33", "feeder69"], 1)}
    options = {"model": "constant_q", "reconfigure": True, "objective": "loss"}
    problems = {name: pc.PlacementProblem(net, **options) for name, net in nets.items()}
    comparison = script.compare("msa-rings", problems, {"MSA": MSA()})
    rows = [["Network", "Printed best", "Replayed", "Our best", "Our mean", "Default solver", "Physical floor"]]
    for name, net in nets.items():
        row = printed_plan(name, ring=True)
        loss_kw, _ = replayed(row, net)
        rows.append([name, number(row.printed_loss), number(loss_kw), *best_and_mean(comparison.table(), name, "MSA")])
        rows[-1] += [number(pc.place_capacitors(net, **options).loss_kw), number(loss_floor_kw(net))]
    script.say(
        f'Loss in kW with three banks, over {script.seeds} seeds of 20,000 evaluations. The paper\'s "rings" are radial '
        "choices among the ties."
    )
    script.table(rows)
    script.say(
        "Both printed losses are below the floor that the active load alone sets, for any topology and any banks."
    )
    feeder_figures(script, "ring", comparison, problems, "loss in kW")


def main(arguments=None):
    script = Script("msa", arguments)
    script.say("# Mohamed et al. (2018): the moth swarm")
    script.say("## Test functions")
    function_tables(script)
    pathfinders(script)
    schwefel(script)
    script.say("## Radial feeders")
    radial_feeders(script)
    script.say("## Rings")
    rings(script)
    script.finish()


if __name__ == "__main__":
    main()
