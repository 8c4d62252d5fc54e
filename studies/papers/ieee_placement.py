"""The placement cases that the Limaçon SMO paper and the backtracking search paper share."""

from common import PLANS, best_and_mean, boxes, curves, number, replayed, vectors, verdict, voltage_profiles

import pp_capacitor as pc

ALGORITHMS = {"LSMO": "lsmo", "BSA": "bsa", "SMO": "smo", "GA": "ga"}
KW_PER_UNIT = {"ieee14": 1000, "ieee30": 1000, "feeder33": 1}  # the papers give MW and Mvar, or kW and kvar
NO_LIMITS = pc.Limits(vm_min_pu=0.5, vm_max_pu=1.5, max_loading_percent=1e4)


def closest_model(name):
    """Return the network that comes nearest to the papers' figures."""
    net = pc.networks.load(name)
    net.shunt.in_service = False
    if name == "ieee30":
        line = net.line.set_index(["from_bus", "to_bus"]).index
        net.line.loc[line == (16, 17), "r_ohm_per_km"] = 0.0824 * 33**2 / 100
        net.line.loc[line == (1, 3), "x_ohm_per_km"] = 0.1852 * 132**2 / 100
    return net


def question(name, n_banks):
    unit = KW_PER_UNIT[name]
    model = {"objective": "loss", "model": "constant_q", "limits": NO_LIMITS, "enforce_q_lims": True}
    return {"max_banks": n_banks, "size_range_kvar": (10 * unit, 50 * unit), **model}


def placement_cases(script, paper, own):
    """Run the six cases, and set them against the paper whose own algorithm is ``own``."""
    cases = script.few({f"{name}, {n} banks": (name, n) for name in KW_PER_UNIT for n in (3, 5)}, 1)
    nets = {name: closest_model(name) for name, _ in cases.values()}
    problems = {case: pc.PlacementProblem(nets[name], **question(name, n)) for case, (name, n) in cases.items()}
    comparison = script.compare("ieee-placement", problems, ALGORITHMS)
    table, tests = comparison.table(), comparison.tests()

    printed = PLANS[PLANS.paper == paper].assign(n_banks=lambda rows: rows.plan.str.count(":"))
    rows = [["Case", "Table", "Method", "Printed best", "Replayed", "Our best", "Our mean", "Default solver"]]
    for case, (name, n_banks) in cases.items():
        unit = KW_PER_UNIT[name]
        default = pc.place_capacitors(nets[name], **question(name, n_banks)).loss_kw / unit
        with_base = [0, 3] if n_banks == 3 else [n_banks]
        for row in printed[(printed.network == name) & printed.n_banks.isin(with_base)].itertuples():
            loss_kw, _ = replayed(row, nets[name], unit, enforce_q_lims=True)
            rows.append([case, row.table, row.method, number(row.printed_loss, 3), number(loss_kw / unit, 3)])
            rows[-1] += [*best_and_mean(table, case, row.method, 3, unit), number(default, 3) if row.plan else "-"]
    script.say(
        f"Loss in MW with banks of 10-50 Mvar; on feeder33, kW and kvar. Ours are {script.seeds} seeds of 20,000 "
        'evaluations, and GA is pymoo\'s. The paper prints one plan for each method, and no mean. "Replayed" is that '
        "plan in pandapower."
    )
    script.table(rows, 3)
    script.say(
        "The paper doesn't state its model. The closest that we found has the stock shunts removed, Q limits enforced, "
        "banks allowed on generator buses, and on ieee30 r(16-17) = 0.0824 and x(1-3) = 0.1852 pu. We found no model "
        "that gives its 33-bus figures: the base loss already differs."
    )
    script.say(
        "The better of each pair, by Mann-Whitney's test at 5 % with Holm's correction (p in brackets). A rank test "
        "also counts differences that are too small for the table above."
    )
    rows = [[case, verdict(tests, case, own, "SMO"), verdict(tests, case, own, "GA")] for case in cases]
    script.table([["Case", f"{own} or SMO", f"{own} or GA"], *rows])

    five = list(cases)[1::2] or list(cases)
    script.picture(curves(comparison, five), "placement_curves", "The median run's loss in kW, with the quartiles.")
    script.picture(boxes(comparison, five), "placement_boxes", "The final losses, in kW.")
    plans = {case: problems[case].plan(vectors(comparison, case, own)[0]) for case in five}
    script.picture(voltage_profiles(plans), "voltages", f"The voltages with {own}'s best plans.")
