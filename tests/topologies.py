"""A network with switches, and every radial topology of a network."""

import copy
import functools
import itertools

import networkx as nx
import pandapower as pp
import pandapower.topology as top

from tests import nets

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def is_radial(net):
    """One source in each tree, and no bus without."""
    graph = top.create_nxgraph(net, multi=False)
    return nx.is_forest(graph) and all(
        len(part & set(net.ext_grid.bus)) == 1 for part in nx.connected_components(graph)
    )


def radial_variants(net, table, column, n_open):
    """Give the net with each set of devices open that leaves it radial, and the number of operations."""
    for opened in itertools.combinations(net[table].index, n_open):
        variant = copy.copy(net)
        variant[table] = net[table].assign(**{column: ~net[table].index.isin(opened)})
        if is_radial(variant):
            yield variant, (variant[table][column] != net[table][column]).sum()


def with_switches(seed):
    """Two sources, and switches at one end of most lines, at both ends of some, and between two buses."""
    net = nets.random_feeder(seed, n=6, open_ties=1)
    buses = net.bus.index
    second, stub = pp.create_buses(net, 2, 12.0)
    pp.create_ext_grid(net, second, vm_pu=1.02)
    pp.create_line(net, second, stub, 3, CABLE)
    pp.create_load(net, stub, 0.5, 0.3)
    pp.create_switch(net, stub, buses[5], "b", closed=False)
    for line in net.line[1:].itertuples():
        pp.create_switch(net, line.from_bus, line.Index, "l", closed=line.in_service)
        if line.Index % 2:
            pp.create_switch(net, line.to_bus, line.Index, "l")
    net.line.in_service = True
    return net


@functools.cache
def solved_topologies(seed):
    """Return each radial variant of `with_switches`, solved, with its number of operations. They are only to be read."""
    return [(nets.solved(variant), n) for variant, n in radial_variants(with_switches(seed), "switch", "closed", 2)]
