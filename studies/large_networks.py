"""Two networks of some 10,000 buses with hundreds of ties, for the benchmarks. Needs the bench extra."""

import functools

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import simbench
from pandapower.toolbox import merge_nets


def urban_with_ties(n_ties=260):
    """Return SimBench's urban MV and LV grid, with open cables of 50 m between random dead ends of each LV grid."""
    net = simbench.get_simbench_net("1-MVLV-urban-all-0-sw")
    del net["profiles"]
    graph = pp.topology.create_nxgraph(net)
    dead_ends = net.bus.loc[[bus for bus, degree in graph.degree if degree == 1]].query("vn_kv < 1")
    rng = np.random.default_rng(0)
    pairs = [rng.choice(grid.index, (2, 2), replace=False) for _, grid in dead_ends.groupby("subnet") if len(grid) > 3]
    starts, ends = np.concatenate(np.swapaxes(pairs, 0, 1))[: n_ties - (~net.switch.closed).sum()].T
    ties = pp.create_lines(net, starts, ends, 0.05, "NAYY 4x150 SE")
    pp.create_switches(net, starts, ties, "l", closed=False)
    assert (~net.switch.closed).sum() == n_ties
    return net


def villages(copies=4):
    """Return copies of lv_schutterwald. Its ties are real, and join its transformers' areas."""
    merge = functools.partial(merge_nets, validate=False, merge_results=False, net2_reindex_log_level=None)
    return functools.reduce(merge, [pn.lv_schutterwald() for _ in range(copies)])
