"""The Newton flow against lightsim2grid's batch, and optimal power flow against runpp. Needs the bench extra."""

import timing  # isort: skip

import numpy as np
import pandapower as pp
import pandapower.networks as pn
from lightsim2grid.network import init_from_pandapower
from lightsim2grid.timeSerie import AlgorithmType, TimeSeriesCPP

import pp_capacitor as pc


def flows_against_lightsim2grid(name, net, size=2048):
    # pandapower drops the sign of i0_percent and lightsim2grid keeps it, so give both the network that runpp solves.
    net.trafo["i0_percent"] = net.trafo.i0_percent.abs()
    pp.runpp(net)
    problem = pc.PlacementProblem(net, size_range_kvar=(5e3, 30e3), model="constant_q", candidates=net.load.bus)
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (size, problem.n_var))
    study, plans = problem._study, problem._encoding.decode(x)
    # The peer gets the same banks as changes of load, and the same start.
    load_q = np.tile(net.load.q_mvar, (size, 1))
    np.subtract.at(
        load_q, (np.arange(size)[:, None], np.argsort(net.load.bus.to_numpy())[plans.site]), plans.kvar / 1e3
    )
    peer = TimeSeriesCPP(init_from_pandapower(net))
    peer.change_algorithm(AlgorithmType.NRSing_KLU)
    gen_p = np.tile([*net.gen.p_mw, 0.0], (size, 1))
    inputs = gen_p, np.zeros((size, 0)), np.tile(net.load.p_mw, (size, 1)), load_q, study.grid.circuit.voltage
    theirs = timing.seconds(lambda: peer.compute_Vs(*inputs, 20, 1e-8))
    apart = abs(abs(peer.get_voltages()) - abs(study.detail(plans).flows.voltage)).max()
    print(f"Largest difference from lightsim2grid's own model of {name}: {apart:.0e} pu")
    assert apart < 1e-6

    for kind, own in [("PlacementProblem", problem), ("OPFProblem", pc.OPFProblem(net))]:
        if own is not problem:
            start = own._model.start
            x = start + 0.05 * (np.random.default_rng(0).uniform(own.xl, own.xu, (size, own.n_var)) - start)
        ours = timing.seconds(lambda own=own, x=x: own.evaluate(x))
        unit = f"x lightsim2grid ({ours / size * 1e6:.1f} against {theirs / size * 1e6:.0f} us a flow)"
        timing.report(f"{kind}.evaluate, {name}, {size} candidates", theirs / ours, unit)


if __name__ == "__main__":
    flows_against_lightsim2grid("case_ieee30", pn.case_ieee30())
    flows_against_lightsim2grid("case118", pn.case118())
    cases = [("", "current"), ("_piecewise", "current"), ("_valve_point", "current"), ("_valve_point", "mva")]
    for suffix, flow_limit in cases:
        net = pc.networks.load(f"ieee30_opf{suffix}")
        for discrete in (False, True):
            options = {"discrete": discrete, "flow_limit": flow_limit}
            label = f"ieee30_opf{suffix}, {flow_limit} ratings, {'whole' if discrete else 'continuous'} steps"
            timing.report_in_runpp_calls(label, lambda n=net, o=options: pc.optimal_power_flow(n, **o), net, 1)
