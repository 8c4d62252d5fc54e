"""The search's cost and time where it is hardest: under limits that bind, and on 10,000 buses. Needs the bench extra."""

import timing  # isort: skip

import argparse
import statistics
import time

import simbench
from binding_limits import BINDING

import pp_capacitor as pc

SEEDS = range(10)
NO_LIMIT = pc.Limits(vm_min_pu=0.8)
LARGE = "1-MVLV-urban-all-0-sw"


def timed(net, **options):
    """Return a plan's annual cost, and the processor's seconds for it."""
    start = time.process_time()
    plan = pc.place_capacitors(net, **options)
    seconds = time.process_time() - start
    assert plan.feasible
    return plan.annual_cost, seconds


def row(name, costs, ratios, seconds):
    figures = f"{min(costs):,.2f} | {max(costs):,.2f} | {statistics.median(ratios):.1f} | {max(ratios):.1f}"
    print(f"| {name} | {figures} | {statistics.median(seconds):.1f} |", flush=True)


def heading(unit):
    print(f"\n| Question | Best seed | Worst seed | Median time ({unit}) | Slowest | Median seconds |")
    print("|---|--:|--:|--:|--:|--:|")


def limits_that_bind(chosen):
    heading("1 = with no limit")
    for question in BINDING:
        net, options = pc.networks.load(question.feeder), question.options | chosen
        timed(net, limits=question.limits, **options)  # compiles
        costs, seconds, with_no_limit = [], [], []
        for seed in SEEDS:
            cost, own = timed(net, limits=question.limits, seed=seed, **options)
            costs.append(cost)
            seconds.append(own)
            with_no_limit.append(timed(net, limits=NO_LIMIT, seed=seed, **options)[1])
        row(question.name, costs, [own / statistics.median(with_no_limit) for own in seconds], seconds)


def large_network(chosen):
    heading("runpp calls")
    net = simbench.get_simbench_net(LARGE)
    del net["profiles"]
    timed(net, max_banks=10, **chosen)  # compiles
    costs, seconds = zip(*(timed(net, max_banks=10, seed=seed, **chosen) for seed in SEEDS))
    runpp = timing.runpp_seconds(net, clock=time.process_time)
    row(f"{LARGE}, 10 banks", costs, [own / runpp for own in seconds], seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-prove", action="store_true", help="pass prove=False, and so time the search alone")
    chosen = {"prove": False} if parser.parse_args().no_prove else {}
    limits_that_bind(chosen)
    large_network(chosen)
