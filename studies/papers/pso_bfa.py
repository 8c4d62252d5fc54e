"""Mirzaee et al.: the self-adaptive hybrid of particle swarm and bacterial foraging."""

from typing import NamedTuple

import numpy as np
from common import PLANS, Script, best_and_mean, boxes, curves, number, one_legend, panels, vectors, voltage_profiles

import pp_capacitor as pc

FORMS = {"SAMPSO/BFA-i": "sampsobfa-i", "SAMPSO/BFA-ii": "sampsobfa-ii", "SAMPSO/BFA": "sampsobfa"}


class Case(NamedTuple):
    network: str
    load: float
    options: dict

    def question(self):
        return {"max_banks": None, "model": "constant_q", **self.options}


CASES = [
    Case("feeder10", 1.0, {}),
    Case("feeder34", 1.0, {"load_levels": [(1.0, 1000)]}),
    Case("feeder34", 0.8, {"load_levels": [(0.8, 6760)]}),
    Case("feeder34", 0.5, {"load_levels": [(0.5, 1000)]}),
    Case("feeder34", 0.78858, {"load_levels": [(0.78858, 8760)], "costs": pc.Costs(loss_per_kw_year=168)}),
]


def printed_rows(case):
    return PLANS[(PLANS.paper == "pso_bfa") & (PLANS.network == case.network) & (PLANS.load == case.load)].itertuples()


def cost_table(script, cases, table):
    rows = [["Case", "Method", "Printed", "Replayed", "Our best", "Our mean", "Default solver"]]
    for name, case in cases.items():
        default = pc.place_capacitors(pc.networks.load(case.network), **case.question())
        for row in printed_rows(case):
            rows.append([name, row.method, number(row.printed_cost, 0)])
            if row.method == "base":
                rows[-1] += [number(default.base.annual_cost), "-", "-", "-"]
            else:
                rows[-1] += ["-", *best_and_mean(table, name, row.method), number(default.annual_cost)]
    script.say(
        f"Tables 1 to 3: the annual cost with any number of banks. Ours are {script.seeds} seeds of 100,000 evaluations. "
        "The paper prints one run of each form, and states no budget and no encoding."
    )
    script.table(rows, 2)
    script.say(
        "Its plans are only in figures that our copy lacks, so only the base cases can be replayed. The middle level's "
        "printed costs need 6,760 hours, not the 6,780 of the text. It sizes a separate plan for each level. feeder10's "
        "115,393 is below the proved optimum, by 2."
    )


def plan_table(script, cases, plans):
    rows = [["Case", "Method", "Printed loss, kW", "Our loss, kW", "Lowest voltage, pu", "Banks", "kvar"]]
    for name, case in cases.items():
        for row in printed_rows(case):
            if plan := plans[name].get(row.method):
                rows.append(
                    [name, row.method, number(row.printed_loss), number(plan.loss_kw), number(plan.vm_min_pu, 4)]
                )
                rows[-1] += [str(len(plan.banks)), number(plan.banks.q_kvar.sum(), 0)]
    script.say("The plans of our best runs, by the measures of the paper's Figs. 6 and 7:")
    script.table(rows, 2)


def bank_figure(plans):
    figure, axes = panels(plans)
    for name, ax in axes.items():
        for offset, (form, plan) in zip(np.linspace(-0.27, 0.27, len(FORMS)), plans[name].items()):
            ax.bar(plan.banks.bus + offset, plan.banks.q_kvar, width=0.27, label=form)
        ax.set(xlabel="Bus", ylabel="kvar")
        ax.locator_params(axis="x", integer=True)
    return one_legend(figure)


def main(arguments=None):
    script = Script("pso_bfa", arguments)
    cases = {f"{case.network}, load {case.load:g}": case for case in script.few(CASES, 1)}
    problems = {name: pc.PlacementProblem(pc.networks.load(c.network), **c.question()) for name, c in cases.items()}
    comparison = script.compare("pso-bfa", problems, FORMS, n_eval=100_000)
    plans = {name: {form: p.plan(vectors(comparison, name, form)[0]) for form in FORMS} for name, p in problems.items()}

    script.say("# Mirzaee et al.: particle swarm and bacterial foraging")
    cost_table(script, cases, comparison.table())
    tests = comparison.tests()
    wins = [
        f"{t.better} over {t.second if t.better == t.first else t.first} on {t.problem}"
        for t in tests.itertuples()
        if t.better
    ]
    script.say(
        f"The paper ranks its three forms. Of the {len(tests)} pairs here, Mann-Whitney's test at 5 % with Holm's "
        f"correction tells apart: {'; '.join(wins) or 'none'}."
    )
    script.picture(boxes(comparison, cases), "boxes", "The final annual costs.")
    script.picture(curves(comparison, cases), "curves", "The median run's annual cost, with the quartiles.")
    plan_table(script, cases, plans)
    script.picture(bank_figure(plans), "banks", "As Figs. 3 and 4: where those plans put their banks.")
    full = {name: by_form["SAMPSO/BFA"] for name, by_form in plans.items()}
    script.picture(voltage_profiles(full), "voltages", "The voltages with SAMPSO/BFA's best plans.")
    script.finish()


if __name__ == "__main__":
    main()
