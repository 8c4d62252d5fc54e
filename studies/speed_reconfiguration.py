"""Reconfiguration speed, side by side with power-grid-model and runpp. Needs the bench extra."""

import timing  # isort: skip

import large_networks
import numpy as np
import pandapower.networks as pn
import peers

import pp_capacitor as pc


def topologies_against_power_grid_model():
    net = pc.networks.load("feeder33")
    problem = pc.ReconfigurationProblem(net)
    x = np.random.default_rng(0).random((6000, problem.n_var))
    # Some trees can't carry the load at all, and would stop the peer's batch.
    x = x[problem.evaluate(x)[1][:, 0] < 0.2][:4096]
    plans = problem._encoding.decode(x)
    closed = np.tile(net.line.in_service, (len(x), 1))
    closed[:, [link.members[0].id - 1 for link in problem._study.topology.links]] = plans.setting == 0
    ids = peers.LINE_IDS + net.line.index
    update = peers.table("update", "line", closed.shape, id=ids, from_status=closed, to_status=closed)
    methods = peers.batch_methods(peers.power_grid_model(net), {"line": update})
    assert abs(methods[0]()["node"]["u_pu"] - abs(problem._study.detail(plans).flows.voltage)).max() < 1e-6
    theirs, ours = min(timing.seconds(method, 3) for method in methods), timing.seconds(lambda: problem.evaluate(x), 21)
    unit = f"x power-grid-model ({ours / len(x) * 1e6:.1f} against {theirs / len(x) * 1e6:.0f} us a flow)"
    timing.report(f"problem.evaluate, {len(x):,} topologies of feeder33", theirs / ours, unit)


if __name__ == "__main__":
    topologies_against_power_grid_model()
    for name, net in [("feeder136", pc.networks.load("feeder136")), ("mv_oberrhein", pn.mv_oberrhein())]:
        timing.report_in_runpp_calls(f"reconfigure, {name}", lambda net=net: pc.reconfigure(net), net)
    for build in (large_networks.urban_with_ties, large_networks.villages):
        net = build()
        what = f"reconfigure, {len(net.bus):,} buses with {(~net.switch.closed).sum()} ties"
        timing.report_in_runpp_calls(what, lambda net=net: pc.reconfigure(net), net, repeats=1)
