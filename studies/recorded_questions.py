"""Answer some forty varied questions, and write down all that a user would see of each.

To show that a change alters no result, run this before and after it, and compare the two folders:

    python studies/recorded_questions.py before
    python studies/recorded_questions.py after
    diff -r before after

It uses public names only. Names after the folder choose among the questions.
"""

import hashlib
import os
import sys
import warnings
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the order of a sum must not depend on the machine's load
sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
import openpyxl
import pandapower as pp
import pandapower.networks as pn
import pandas as pd

import pp_capacitor as pc
from tests import elements, nets

LEVELS = [(1.0, 1000), (0.7, 4760), (0.35, 3000)]
ALL_LIMITS = pc.Limits(
    vm_min_pu=0.93,
    max_total_kvar=2400,
    max_voltage_step_percent=2.5,
    min_power_factor=0.95,
    min_power_factor_leading=0.99,
    resonance_margin=0.4,
)
QUESTIONS = {}


def question(function):
    QUESTIONS[function.__name__] = function
    return function


def ask(name, function, make_net, *arguments, **options):
    def work():
        net = make_net()
        return function(net, *arguments, **options), net

    QUESTIONS[name] = work


def bundled(name):
    return lambda: pc.networks.load(name)


def mixed(seed, *names, **shape):
    return lambda: elements.mixed_feeder(seed, names, **shape)[0]


def hours(n):
    time = pd.date_range("2025-01-06", periods=n, freq="h")
    noise = np.random.default_rng(0).normal(0, 0.03, n)
    return pd.Series(0.65 + 0.3 * np.sin(np.arange(n) * 2 * np.pi / 24) + noise, time)


def weak_grid():
    net = nets.random_feeder(3, n=12)
    net.ext_grid[["s_sc_max_mva", "rx_max"]] = 80.0, 0.2
    return net


def two_vector_groups():
    net, buses = elements.mixed_feeder(2, [])
    ends = [elements.transformer(net, buses, shift_degree=shift) for shift in (0, 150)]
    pp.create_line_from_parameters(net, *ends, 0.1, 0.2, 0.1, 0, 0.4, in_service=False)
    return net


place, evaluate, front, opf = pc.place_capacitors, pc.evaluate_plan, pc.pareto_front, pc.optimal_power_flow
ask("plain", place, bundled("feeder69"))
ask("constant_q_by_loss", place, bundled("feeder33"), model="constant_q", objective="loss", max_banks=5)
ask("any_number", place, bundled("feeder34"), max_banks=None, costs=pc.Costs(site_cost=500, load_growth=0.02))
ask("all_limits", place, bundled("feeder33"), limits=ALL_LIMITS, budget=6000, max_banks=4)
ask("unreachable", place, bundled("feeder33"), limits=pc.Limits(vm_min_pu=0.99, max_total_kvar=900))
ask("inherited_limit", place, bundled("feeder85"), max_banks=1, budget=900)
ask("continuous", place, bundled("feeder33"), size_range_kvar=(50, 1500), limits=pc.Limits(min_power_factor=0.97))
ask("misfit", place, bundled("feeder69"), catalogue={20: 5, 40: 9})
ask("overload", place, pn.create_cigre_network_mv, limits=pc.Limits(max_loading_percent=97), max_banks=4)
ask("oberrhein", place, pn.mv_oberrhein, max_banks=4)
ask("many_sites", place, lambda: nets.random_feeder(5, n=450), limits=pc.Limits(vm_min_pu=0.97))
ask("q_limits", place, pn.case14, enforce_q_lims=True, max_banks=2, size_range_kvar=(1e3, 3e4))
ask("levels", place, bundled("feeder33"), load_levels=LEVELS, switched=True, limits=pc.Limits(vm_max_pu=1.0))
ask("month", place, mixed(1, "sgen"), profile=hours(720), switched=True, max_operations_per_day=2, max_banks=2)
ask("month_limits", place, weak_grid, profile=hours(240), limits=ALL_LIMITS, switched=True, max_banks=2)
TAPS = {
    "run_control": True,
    "profile": hours(24),
    "switched": True,
    "max_banks": 2,
    "catalogue": {150: 1, 450: 2, 900: 3},
}
ask("taps", place, mixed(3, "tap controller"), **TAPS)
ask("mixed", place, mixed(4, "three windings", "zip load", "generator", "rated switches", "dead bus"))
ask("svc", place, mixed(1, "svc"), max_banks=1, catalogue={300: 100, 600: 150})
ask("controller", evaluate, mixed(1, "shunt controller"), {}, run_control=True)
ask("algorithm", place, bundled("feeder33"), algorithm="lsmo", termination=("n_eval", 1500), polish=True)
ask("algorithm_short", place, bundled("feeder85"), algorithm="de", termination=("n_eval", 200), max_banks=8)
ask("proof", place, bundled("feeder33"), max_banks=2, prove=True, budget=3500)
ask("proof_of_none", place, bundled("feeder10"), max_banks=1, prove=True, limits=pc.Limits(vm_min_pu=0.99))
ask("proof_of_switches", pc.reconfigure, lambda: nets.random_feeder(1, open_ties=2), prove=True)
ask("reconfigure", pc.reconfigure, bundled("feeder136"))
ask("reconfigure_capped", pc.reconfigure, pn.mv_oberrhein, max_operations=4)
ask("both", place, bundled("feeder33"), reconfigure=True, max_banks=2, limits=pc.Limits(resonance_margin=0.5))
ask("meshed", pc.reconfigure, lambda: nets.random_feeder(2, loops=2, open_ties=1), load_levels=LEVELS)
ask("closed_ties", place, bundled("feeder33"), close_ties=True)
ask("unsafe_tie", place, two_vector_groups, reconfigure=True, max_banks=1)
ask(
    "own_plan", evaluate, bundled("feeder33"), {12: 455, 30: 3000}, switched=[30], load_levels=LEVELS, limits=ALL_LIMITS
)
ask("front", front, bundled("feeder34"), max_banks=2, budget=4000)
ask("front_of_switches", front, lambda: nets.random_feeder(1, open_ties=1), max_banks=1, reconfigure=True)
ask("opf_valves", opf, bundled("ieee30_opf_valve_point"), discrete=False)
ask("opf_steps", opf, bundled("ieee30_opf"), flow_limit="mva")
ask("opf_algorithm", opf, pn.case9, algorithm="msa", termination=("n_eval", 600), penalty=True, objective="loss")
ask("faults", place, bundled("feeder33"), max_banks=-1, candidates=[99], catalogue={-1: 3}, profile=[900, 1], model="x")
ask("diverges", evaluate, bundled("feeder33"), {17: 90_000})
ask("no_tie", pc.reconfigure, bundled("feeder85"))


@question
def tables_by_runpp():
    net, buses = elements.mixed_feeder(1, ["svc", "sgen"])
    profile = {("load", "p_mw"): pd.DataFrame(np.outer([0.3, 1.0, 0.7], net.load.p_mw), columns=net.load.index)}
    limits = pc.Limits(min_power_factor=0.9, max_voltage_step_percent=1)
    return pc.evaluate_plan(net, {buses[5]: 900}, switched=True, profile=profile, limits=limits), net


@question
def vectors():
    net, lines = pc.networks.load("feeder33"), []
    for problem in [
        pc.PlacementProblem(net, limits=ALL_LIMITS, budget=5000, load_levels=LEVELS, switched=True),
        pc.PlacementProblem(net, objective="pareto", max_banks=None, size_range_kvar=(100, 900)),
        pc.ReconfigurationProblem(net, max_banks=2),
        pc.OPFProblem(pc.networks.load("ieee30_opf_piecewise")),
    ]:
        x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (20, problem.n_var))
        lines += [repr(values.tolist()) for values in (problem.xl, problem.xu, *problem.evaluate(x))]
    return "\n".join([*lines, repr(pc.analytical_sizes(net, [12, 30]).to_dict())]), net


def all_of(result, net, folder):
    """Return a result in each of its forms, and the net once it is applied."""
    if isinstance(result, str):
        return [result]
    files = [folder / name for name in ("scratch.csv", "scratch.xlsx", "scratch.html")]
    for write, file in zip((result.to_csv, result.to_excel, result.report), files):
        write(file)
    table, book, page = files
    texts = [result.summary(), result.to_json(), table.read_text(encoding="utf-8")]
    texts += [f"{sheet.title} {list(sheet.values)}" for sheet in openpyxl.load_workbook(book)]
    texts.append(f"page {hashlib.sha256(page.read_bytes()).hexdigest()}")
    for file in files:
        file.unlink()
    if isinstance(result, pc.Plan):
        result.apply(net, state=0, controllers=result.settings["model"] == "shunt")
    else:
        result.apply(net)
    tables = [name for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)]
    return [*texts, *(net[name].to_csv() for name in sorted(tables)), repr(net.user_pf_options)]


def record(name, folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", pc.Notice)
        try:
            texts = all_of(*QUESTIONS[name](), folder)
        except pc.InputError as error:
            texts = [f"InputError: {error}"]
    texts += [f"Notice: {warning.message}" for warning in caught]
    (folder / f"{name}.txt").write_text("\n".join(texts) + "\n", encoding="utf-8")
    print(name, texts[0].splitlines()[0][:100], flush=True)


if __name__ == "__main__":
    output = Path(sys.argv[1])
    output.mkdir(exist_ok=True)
    for chosen in sys.argv[2:] or QUESTIONS:
        record(chosen, output)
