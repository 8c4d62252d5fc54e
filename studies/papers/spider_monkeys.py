"""The experiments on test functions that the two spider monkey papers share."""

import numpy as np
from common import FUNCTIONS, curves, panels, verdict

import pp_capacitor as pc

BUDGET = {"n_eval": 200_000, "stop_at_target": True}
# The values at which the papers' runs stopped, where their Table 2's mean errors show that Table 1's were not used.
TARGETS = {
    "colville": 1e-3,
    "kowalik": 0.000307486 + 1e-4,
    "neumaier3": -210 + 1e-5,
    "meyer_roth": 1.95e-3,
    "dekkers_aarts": -24777 + 0.5,
    "mccormick": -1.9133 + 1e-4,
}
THRESHOLDS = (
    "The mean errors of its Table 2 show that some runs stopped elsewhere than its Table 1 says, and ours stop where "
    "they did: Colville at an error of 1e-3, Kowalik at 1e-4, Meyer and Roth at a value of 1.95e-3, and Dekkers and "
    "Aarts and McCormick at their errors from the rounded optima."
)


def functions_of(paper):
    """Return a paper's functions as it ran them, by names such as "f1 sphere"."""
    functions = {}
    for key, function in pc.testfunctions.suite(paper).items():
        if function.name() == "neumaier3":  # its range was worked out for 30 variables, and it has 10
            function.xl[:], function.xu[:] = -900, 900
        functions[f"{key} {function.name()}"] = function
    return functions


def run(script, experiment, functions, algorithms, seeds=None):
    functions = script.few(functions)
    targets = {name: TARGETS[function.name()] for name, function in functions.items() if function.name() in TARGETS}
    return script.compare(experiment, functions, algorithms, seeds, targets=targets, **BUDGET)


def printed(paper, function, algorithm):
    """Return a row of the paper's Table 2, which is all NaN if it has none."""
    return FUNCTIONS.reindex([(paper, function.split()[0], algorithm)]).iloc[0]


def effort(evaluations, success_percent):
    return "-" if np.isnan(evaluations) else f"{evaluations:,.0f} ({success_percent:.0f})"


def function_tables(script, paper, name):
    """Set a variant against plain SMO, as Tables 2 to 4 and the box plot do."""
    comparison = run(script, f"{paper}-functions", functions_of(paper), {name: name, "SMO": "smo"})
    table, tests = comparison.table(), comparison.tests(measure="evaluations")
    functions = comparison.settings["problems"]
    theirs = {a: np.array([printed(paper, f, a).evaluations for f in functions]) for a in (name, "SMO")}
    ours = {a: table.mean_evaluations.xs(a, level="algorithm").to_numpy() for a in (name, "SMO")}

    rows = [["Function", f"{name}, printed", f"{name}, ours", "SMO, printed", "SMO, ours"]]
    for function in functions:
        rows.append([function])
        for algorithm in (name, "SMO"):
            stated, run_here = printed(paper, function, algorithm), table.loc[function, algorithm]
            rows[-1].append(effort(stated.evaluations, stated.success_percent))
            rows[-1].append(effort(run_here.mean_evaluations, run_here.success_percent))
    script.say(
        f"Mean evaluations to the acceptable error, with the per cent of successes, over {script.seeds} seeds (the "
        f"paper has 100). {THRESHOLDS}"
    )
    script.table(rows)
    for algorithm in (name, "SMO"):
        ratios = (ours[algorithm] / theirs[algorithm])[np.isfinite(theirs[algorithm])]
        script.say(
            f"{algorithm} is within 25 % of the printed evaluations on {(abs(ratios - 1) <= 0.25).sum()} of "
            f"{len(ratios)} rows, and the median of ours over the printed is {np.median(ratios):.2f}."
        )

    rows = [["Function", "Acceleration, printed", "Acceleration, ours", "Faster, printed", "Faster, ours (p)"]]
    for function, stated, rate in zip(functions, theirs["SMO"] / theirs[name], ours["SMO"] / ours[name]):
        as_printed = ("-", "-") if np.isnan(stated) else (f"{stated:.2f}", name if stated > 1 else "SMO")
        rows.append([function, as_printed[0], f"{rate:.2f}", as_printed[1], verdict(tests, function, name, "SMO")])
    script.say(
        f"Tables 3 and 4: SMO's evaluations over {name}'s, and Mann-Whitney's test at 5 %. The printed signs always "
        f"go with the rate, however near to 1 it is. In our tests {name} is faster on {(tests.better == name).sum()} "
        f"functions and slower on {(tests.better == 'SMO').sum()}."
    )
    script.table(rows)

    figure, axes = panels(["Mean evaluations on each function"])
    shared = np.isfinite(theirs[name])
    samples = {
        f"{a}, {whose}": means[a][shared] for a in ours for whose, means in [("printed", theirs), ("ours", ours)]
    }
    [ax] = axes.values()
    ax.boxplot(list(samples.values()))
    ax.set_xticks(range(1, len(samples) + 1), samples)
    ax.set(yscale="log", ylabel="Evaluations")
    script.picture(figure, "boxes", "The paper's box plot, over the functions that have a printed row.")
    shown = [function for function in functions if function.split()[0] in ("f1", "f2", "f14")]
    script.picture(curves(comparison, shown), "convergence", "The median run, with the quartiles shaded.")


def sweeps(script, paper, kind, values_by_parameter):
    """Draw the successes and evaluations over a whole suite, against each parameter."""
    figure, axes = panels(
        [f"{what} against {p}" for what in ("Successes", "Evaluations") for p in values_by_parameter], 2
    )
    for parameter, values in values_by_parameter.items():
        algorithms = {f"{value:g}": kind(**{parameter: value}) for value in script.few(values)}
        runs = run(script, f"{paper}-{parameter}", functions_of(paper), algorithms, script.sweep_seeds).runs
        means = runs.groupby("algorithm", sort=False)[["success", "n_eval"]].mean()
        axes[f"Successes against {parameter}"].bar(means.index, 100 * means.success)
        axes[f"Successes against {parameter}"].set(xlabel=parameter, ylabel="Per cent")
        axes[f"Evaluations against {parameter}"].bar(means.index, means.n_eval)
        axes[f"Evaluations against {parameter}"].set(xlabel=parameter, ylabel="Mean evaluations")
    for ax in axes.values():
        ax.bar_label(ax.containers[0], fmt="{:,.0f}", label_type="center", color="white", fontsize=8)
    return figure
