"""Placement speed, side by side with power-grid-model and runpp. Needs the bench extra."""

import timing  # isort: skip

import os
import subprocess
import sys
import tempfile

import numba
import numpy as np
import pandapower as pp
import peers
import simbench

import pp_capacitor as pc


def flows_against_power_grid_model():
    net = pc.networks.load("feeder33")
    model = peers.power_grid_model(net)
    problem = pc.PlacementProblem(net, model="constant_q")
    for size in (4096, 50):
        x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (size, problem.n_var))
        # The peer gets the same banks as changes of load, which is its fastest form: it keeps its factors.
        banks = problem._encoding.decode(x)
        q_var = np.tile(net.load.q_mvar * 1e6, (size, 1))
        np.subtract.at(q_var, (np.arange(size)[:, None], banks.site), banks.kvar * 1e3)
        update = peers.table("update", "sym_load", q_var.shape, id=peers.LOAD_IDS + net.load.index, q_specified=q_var)
        methods = peers.batch_methods(model, {"sym_load": update})
        ours_pu = abs(problem._study.detail(banks).flows.voltage)
        assert abs(methods[0]()["node"]["u_pu"] - ours_pu).max() < 1e-6
        theirs = min(timing.seconds(method, 21) for method in methods)
        ours = timing.seconds(lambda x=x: problem.evaluate(x), 101)
        unit = f"x power-grid-model ({ours / size * 1e6:.2f} against {theirs / size * 1e6:.1f} us a flow)"
        timing.report(f"problem.evaluate, feeder33, {size} candidates", theirs / ours, unit)


def flows_on_all_cores():
    problem = pc.PlacementProblem(pc.networks.load("feeder136"))
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (50_000, problem.n_var))
    one = timing.seconds(lambda: problem.evaluate(x))
    numba.config.NUMBA_NUM_THREADS = os.cpu_count()
    timing.report(
        f"{os.cpu_count()} threads, feeder136", one / timing.seconds(lambda: problem.evaluate(x)), "x one thread"
    )
    numba.config.NUMBA_NUM_THREADS = 1


def large_networks():
    for code in ("1-MV-urban--0-sw", "1-MVLV-urban-5.303-0-sw", "1-MVLV-urban-all-0-sw"):
        net = simbench.get_simbench_net(code)
        del net["profiles"]
        problem = pc.PlacementProblem(net, max_banks=10)
        x = np.random.default_rng(0).uniform(problem.xl, problem.xu / 4, (256, problem.n_var))
        each = timing.seconds(lambda problem=problem, x=x: problem.evaluate(x)) / len(x)
        timing.report(f"One flow on {len(net.bus):,} buses", each / problem._study.grid.n_nodes * 1e9, "ns a node")
    timing.report_in_runpp_calls("Ten banks on 10,458 buses", lambda: pc.place_capacitors(net, max_banks=10), net, 3)
    everywhere = {"max_banks": 10, "candidates": net.bus.index, "catalogue": {10: 2, 25: 4, 50: 7, 600: 132}}
    timing.report_in_runpp_calls(
        "The same, every bus a candidate", lambda: pc.place_capacitors(net, **everywhere), net, 1
    )
    with tempfile.TemporaryDirectory() as folder:
        pp.to_json(net, f"{folder}/net.json")
        code = f"import pp_capacitor as pc; pc.place_capacitors(pc.read_network('{folder}/net.json'), max_banks=10)"
        timing.report("Peak memory of a process that reads it and places ten banks", timing.peak_megabytes(code), "MB")


def start_up():
    def run(*arguments):
        return timing.seconds(lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True), 3)

    extra = run("-m", "pp_capacitor", "place", "feeder69") - run("-c", "import pandapower")
    timing.report("pp-capacitor place feeder69, beyond importing pandapower", extra, "s")


if __name__ == "__main__":
    flows_against_power_grid_model()
    flows_on_all_cores()
    feeder = pc.networks.load("feeder69")
    timing.report_in_runpp_calls("place_capacitors, feeder69", lambda: pc.place_capacitors(feeder), feeder)
    start_up()
    large_networks()
