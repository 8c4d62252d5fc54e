"""Optimal power flow on a folder of MATPOWER cases, against runopp and a plain model in IPOPT. Needs the bench extra.

    python studies/speed_pglib.py FOLDER

The cases are meant to be those of pglib-opf (github.com/power-grid-lib/pglib-opf). They are rated in MVA, except by
runopp, whose option for that fails with SciPy 1.14 and later. It keeps no angle limits either.
"""

import timing  # isort: skip

import copy
import logging
import sys
from pathlib import Path

import numpy as np
import pandapower as pp
from polar_opf import least_cost

import pp_capacitor as pc
from pp_capacitor.files.case_text import parse_case

WITH_TAPS = ("pglib_opf_case300_ieee", "pglib_opf_case1354_pegase")


def timed(work):
    """Return a call's result, and the median of its times."""
    results = []
    seconds = timing.seconds(lambda: results.append(work()), repeats=3)
    return results[-1], seconds


def solves_by_runopp(net):
    try:
        pp.runopp(copy.deepcopy(net))
    except pp.OPFNotConverged:
        return False
    return True


def check_by_runpp(dispatch, net):
    net = copy.deepcopy(net)
    dispatch.apply(net)
    pp.runpp(net)
    assert dispatch.feasible and np.allclose(net.res_bus.vm_pu, dispatch.buses.vm_pu, atol=1e-6, equal_nan=True)


def against_peers(path, net):
    case = parse_case(path.read_bytes(), path)
    dispatch, ours = timed(lambda: pc.optimal_power_flow(net, flow_limit="mva"))
    check_by_runpp(dispatch, net)
    cost, ipopt = timed(lambda: least_cost(case))
    solves, runopp = timed(lambda: solves_by_runopp(net))
    of_runopp = f"{runopp / ours:6.1f}" if solves else " fails"
    gap = 100 * (dispatch.cost / cost - 1)
    print(f"{path.stem:<32}{dispatch.cost:14,.1f}{gap:10.4f}{ours:9.2f}{ipopt / ours:8.1f}  {of_runopp}", flush=True)


def with_whole_taps(net):
    """Give every transformer 33 taps of 0.625 %."""
    net = copy.deepcopy(net)
    net.trafo[["tap_min", "tap_pos", "tap_max", "tap_step_percent", "controllable"]] = -16, 0, 16, 0.625, True
    dispatch, seconds = timed(lambda: pc.optimal_power_flow(net, flow_limit="mva"))
    check_by_runpp(dispatch, net)
    gap = 100 * (dispatch.cost / dispatch.relaxed_cost - 1)
    print(f"{net.name}, {len(net.trafo)} whole taps: {gap:.4f} % above the relaxed cost, in {seconds:.1f} s")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    nets = {path: pc.read_network(path) for path in Path(sys.argv[1]).glob("*.m")}
    paths = sorted(nets, key=lambda path: (len(nets[path].bus), path.name))
    print(f"{'':<32}{'Cost':>14}{'Over, %':>10}{'Seconds':>9}  Times as fast as IPOPT, and as runopp")
    for path in paths:
        against_peers(path, nets[path])
    for path in paths:
        if path.stem in WITH_TAPS:
            with_whole_taps(nets[path])
    call = f"import pp_capacitor as pc; pc.optimal_power_flow(pc.read_network({str(paths[-1])!r}), flow_limit='mva')"
    timing.report(f"Peak memory, {paths[-1].stem}", timing.peak_megabytes(call), "MB")
