"""How long each solver takes under a time limit that cuts it short. Needs the bench and prove extras."""

import timing  # isort: skip

import sys
import time

import large_networks
import pandapower as pp
import pandapower.networks as pn
import speed_year

import pp_capacitor as pc

LEEWAY, RUNPP_CALLS = 0.2, 2  # beyond the limit, as the manual promises


def on_a_large_network():
    net = large_networks.urban_with_ties()
    banks = {"max_banks": 10, "catalogue": {10: 2, 20: 3, 40: 5}, "candidates": net.bus.index[net.bus.vn_kv < 1]}
    yield "reconfigure", net, 10, pc.reconfigure, {}
    yield "reconfigure, GA", net, 10, pc.reconfigure, {"algorithm": "ga"}
    yield "reconfigure, BFA and polish", net, 10, pc.reconfigure, {"algorithm": "bfa", "polish": True}
    yield "reconfigure, with a proof", net, 30, pc.reconfigure, {"prove": True}
    yield "ten banks and open points", net, 10, pc.place_capacitors, {"reconfigure": True, **banks}
    yield "ten banks", net, 4, pc.place_capacitors, banks
    yield "a front", net, 10, pc.pareto_front, banks


def on_feeders():
    yield "lv_schutterwald, reconfigure", pn.lv_schutterwald(), 3, pc.reconfigure, {}
    net = pc.networks.load("feeder118")
    yield "feeder118, reconfigure with a proof", net, 5, pc.reconfigure, {"prove": True}
    yield "feeder118, any sizes", net, 1, pc.place_capacitors, {"max_banks": 10, "size_range_kvar": (50, 2000)}
    yield "feeder118, a front", net, 3, pc.pareto_front, {}


def over_a_year():
    net, profile = speed_year.case()
    year = {"profile": profile, "catalogue": {150: 20, 300: 30, 600: 50}, "costs": pc.Costs(loss_per_kwh=0.3)}
    switched = {"switched": True, "max_banks": 5, **year}
    yield "a year, five switched banks", net, 10, pc.place_capacitors, switched
    yield "a year, with a daily cap", net, 10, pc.place_capacitors, {"max_operations_per_day": 2, **switched}
    yield "a year, a front", net, 10, pc.pareto_front, year
    yield "a year, reconfigure", net, 5, pc.reconfigure, {"profile": profile}


def of_dispatch():
    net = pn.case2869pegase()
    yield "case2869pegase, optimal power flow", net, 3, pc.optimal_power_flow, {}
    yield "case2869pegase, with DE", net, 3, pc.optimal_power_flow, {"algorithm": "de"}
    yield "case2869pegase, with BFA and polish", net, 3, pc.optimal_power_flow, {"algorithm": "bfa", "polish": True}


def on_runpp():
    """The compiled flow does not model an SVC, so runpp solves every candidate."""
    feeder, grid = pc.networks.load("feeder33"), pn.case30()
    for net in (feeder, grid):
        pp.create_svc(net, 6, 60, -100, 1.0, 140, controllable=False)
    switched = {"switched": True, "load_levels": [(1, 1000), (0.7, 5000), (0.4, 2760)]}
    yield "feeder33 with an SVC, reconfigure", feeder, 3, pc.reconfigure, {}
    yield "feeder33 with an SVC, switched banks", feeder, 8, pc.place_capacitors, switched
    yield "case30 with an SVC, optimal power flow by DE", grid, 2, pc.optimal_power_flow, {"algorithm": "de"}


def report(what, net, limit_s, ask, options):
    """Print the time as a share of the limit, and of what is allowed."""
    ask(net, time_limit_s=limit_s, **options)  # the limit doesn't count compiling
    start = time.perf_counter()
    result = ask(net, time_limit_s=limit_s, **options)
    took = time.perf_counter() - start
    allowed = (1 + LEEWAY) * limit_s + RUNPP_CALLS * timing.runpp_seconds(net)
    loss_kw = getattr(result, "best", result).loss_kw
    timing.report(what, took / limit_s, f"of {limit_s} s ({allowed / limit_s:.2f} allowed), loss {loss_kw:,.1f} kW")


if __name__ == "__main__":
    for group in (on_a_large_network, on_feeders, over_a_year, of_dispatch, on_runpp):
        if group.__name__ in sys.argv or len(sys.argv) == 1:  # name some groups to run only those
            for case in group():
                report(*case)
