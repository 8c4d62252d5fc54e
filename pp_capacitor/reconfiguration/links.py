"""The switch graph: what joins the buses, which of it can be opened, and how."""

import itertools
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx
import pandapower as pp
import pandas as pd

from ..simulators.balanced_grid import BalancedGrid
from ..simulators.pandapower.solution import source_buses
from .bridges import on_loops
from .connections import connections
from .link import CLOSED, OPEN, SOURCES, Element, Link
from .meshes import lock_meshes, split_off_chords
from .unsafe_ties import without_unsafe_ties


class FoundLinks(NamedTuple):
    """The switch graph of a net."""

    links: list[Link]  # their ends are vertices
    vertex_of_bus: pd.Series
    notices: list[str]  # of the unsafe ties, which are left out
    chords: list[Link]  # one link of each loop that is kept. They are left out too, so that a topology is still a tree.
    locked_by_meshes: bool  # whether keep_meshes holds any link closed that could otherwise open


def find_links(net: pp.pandapowerNet, grid: BalancedGrid, operable: set[Element], keep_meshes: bool) -> FoundLinks:
    """Return the links among the supplied buses.

    Buses that a locked switch joins are one vertex, and so are all the sources. A link on no loop is not operable.
    """
    node_of = grid.node_of_bus.to_dict()
    supplied = [link for link in connections(net, operable) if all(bus in node_of for bus in link.ends)]
    links, notices = without_unsafe_ties(net, supplied)
    at_sources = [bus for bus in source_buses(net) if bus in node_of]
    sources = set(grid.circuit.sources.tolist())
    _lock_couplers(links, {bus: -1 if node in sources else node for bus, node in node_of.items()}, at_sources)
    locked_by_meshes = False
    if keep_meshes:
        locked_by_meshes = lock_meshes(links, at_sources)

    vertex_of = _vertices(list(node_of), at_sources, [link for link in links if _fuses(link)])
    links = _merged_in_parallel([link for link in links if not _fuses(link)], vertex_of)
    chords: list[Link] = []
    if keep_meshes:
        links, chords = split_off_chords(links)
    _lock_bridges(links)
    return FoundLinks(links, pd.Series(vertex_of), notices, chords, locked_by_meshes)


def _fuses(link: Link) -> bool:
    return link.is_bus_switch and not link.operable


def _lock_couplers(links: list[Link], node_of: dict[int, int], at_sources: list[int]) -> None:
    """Lock the closed bus-bus switches that put lines or transformers in parallel, so that they stay in parallel."""
    couplers = nx.Graph()
    nx.add_path(couplers, at_sources, link=None)
    between_nodes = defaultdict(list)
    for link in links:
        nodes = frozenset(node_of[bus] for bus in link.ends)
        if link.is_closed and link.is_bus_switch and len(nodes) == 1:
            couplers.add_edge(*link.ends, link=link)
        elif link.is_closed:
            between_nodes[nodes].append(sorted(link.ends, key=lambda bus: node_of[bus]))
    for in_parallel in between_nodes.values():
        for ends, next_ends in itertools.pairwise(in_parallel):
            for bus, next_bus in zip(ends, next_ends):
                _lock_path(couplers, bus, next_bus)


def _lock_path(couplers: nx.Graph, start: int, end: int) -> None:
    if start == end:
        return
    for edge in itertools.pairwise(nx.shortest_path(couplers, start, end)):
        if (coupler := couplers.edges[edge]["link"]) is not None:
            coupler.lock()


def _vertices(buses: list[int], at_sources: list[int], fusing: list[Link]) -> dict[int, int]:
    """Give each bus its vertex."""
    groups = nx.utils.UnionFind(buses)
    groups.union(*at_sources)
    for link in fusing:
        groups.union(*link.ends)
    vertex_of_group = {groups[at_sources[0]]: SOURCES}
    return {bus: vertex_of_group.setdefault(groups[bus], len(vertex_of_group)) for bus in buses}


def _merged_in_parallel(links: list[Link], vertex_of: dict[int, int]) -> list[Link]:
    """Move the links' ends to their vertices, and make one link of the closed ones between the same two."""
    merged: dict[Hashable, Link] = {}
    for position, link in enumerate(links):
        start, end = (vertex_of[bus] for bus in link.ends)
        moved = Link((start, end), link.members, link.states, link.now)
        key = frozenset(moved.ends) if link.is_closed and start != end else position
        merged[key] = _in_parallel(merged[key], moved) if key in merged else moved
    return list(merged.values())


def _in_parallel(a: Link, b: Link) -> Link:
    """Join two closed links. They open together, at their first devices or at their last."""
    states = [a.states[CLOSED]]
    if a.operable and b.operable:
        states += [a.states[OPEN] | b.states[OPEN], a.states[-1] | b.states[-1]]
    return Link(a.ends, a.members + b.members, list(dict.fromkeys(states)))


def _lock_bridges(links: list[Link]) -> None:
    for link, is_on_a_loop in zip(links, on_loops([link.ends for link in links])):
        if not is_on_a_loop:
            link.lock()
