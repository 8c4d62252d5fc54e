"""The switch graph: what joins the buses, which of it can be opened, and how."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import pandapower as pp
import pandas as pd

from ..errors import InputError, is_number, some
from ..simulators.grid import Grid
from ..simulators.pandapower.solution import source_buses
from .unsafe_ties import without_unsafe_ties

Element = tuple[str, int]  # a table of the net and an index; as a device, a switch or a line with no switch


@dataclass
class Link:
    """One connection, or several in parallel that open and close together.

    Its state is a position in ``states``, each of which is a set of open devices. State 0 is closed.
    """

    ends: tuple[int, int]
    members: list[Element]
    states: list[frozenset[Element]] = field(default_factory=lambda: [frozenset()])
    now: int = 0

    @property
    def operable(self) -> bool:
        return len(self.states) > 1

    def operations(self, state: int) -> int:
        """Count the operations from the present state to another."""
        return len(self.states[state] ^ self.states[self.now])


def device_faults(net: pp.pandapowerNet, switches: Any, lines: Any) -> list[str]:
    """Check the user's lists of operable switches and lines."""
    faults = []
    for name, table, ids in [("switches", "switch", switches), ("lines", "line", lines)]:
        if ids is None:
            continue
        if not isinstance(ids, list):
            faults.append(f"{name} is {ids!r}. Give a list of indices of net.{table}.")
        elif unknown := [i for i in ids if not is_number(i) or i not in net[table].index]:
            faults.append(f"{name} names the unknown {table} {some(unknown)}. Use indices of net.{table}.")
        elif table == "switch" and (others := [i for i in ids if net.switch.et[i] not in ("l", "b")]):
            faults.append(f"Switch {some(others)} is on a transformer. List only line and bus-bus switches.")
    return faults


def operable_devices(
    net: pp.pandapowerNet, switches: Iterable[int] | None, lines: Iterable[int] | None
) -> set[Element]:
    """Return the listed devices. By default they are the switches, or every line where the net has none."""
    if switches is None and lines is None:
        switches = net.switch.index[net.switch.et.isin(["l", "b"])].tolist()
        lines = [] if switches else net.line.index.tolist()
    return {("switch", int(i)) for i in switches or []} | {("line", int(i)) for i in lines or []}


def _connections(net: pp.pandapowerNet, operable: set[Element]) -> Iterable[Link]:
    """Give a link for each element that conducts, or can be made to."""
    at: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for switch in net.switch[["bus", "element", "et", "closed"]].itertuples():
        at[switch.et, switch.element].append(switch)
        device = ("switch", switch.Index)
        if switch.et == "b" and (switch.closed or device in operable):
            states = [frozenset(), frozenset([device])][: 1 + (device in operable)]
            yield Link((switch.bus, switch.element), [device], states, int(not switch.closed))

    for line in net.line[["from_bus", "to_bus", "in_service"]].itertuples():
        element, switches = ("line", line.Index), sorted(at["l", line.Index], key=lambda switch: switch.bus)
        devices = {("switch", switch.Index): switch.closed for switch in switches} | {element: line.in_service}
        now = frozenset(device for device, closed in devices.items() if not closed)
        if now <= operable:
            ways = [frozenset([device]) for device in devices if device in operable]
            states = list(dict.fromkeys([frozenset(), now, *ways]))
            yield Link((line.from_bus, line.to_bus), [element], states, states.index(now))

    fixed = [("trafo", "t", "hv_bus", "lv_bus"), *((t, "", "from_bus", "to_bus") for t in ("impedance", "tcsc"))]
    fixed += [("trafo3w", "t3", *sides) for sides in [("hv_bus", "mv_bus"), ("hv_bus", "lv_bus"), ("mv_bus", "lv_bus")]]
    for table, kind, start, end in fixed:
        for row in net[table][net[table].in_service.to_numpy(bool)].itertuples():
            cut = {switch.bus for switch in at[kind, row.Index] if not switch.closed}
            ends = getattr(row, start), getattr(row, end)
            if not cut & set(ends) and (start != "mv_bus" or row.hv_bus in cut):
                yield Link(ends, [(table, row.Index)])


def find_links(net: pp.pandapowerNet, grid: Grid, operable: set[Element]) -> tuple[list[Link], pd.Series, list[str]]:
    """Return the links among the supplied buses, whose ends are vertices; each bus's vertex; and notices of unsafe ties.

    Vertex 0 is all the sources together, so a spanning tree joins no two of them. Buses that a locked switch joins
    are one vertex. A link that is on no loop is not operable.
    """
    node = grid.node_of_bus.to_dict()
    sources = set(grid.circuit.sources.tolist())
    links = [link for link in _connections(net, operable) if link.ends[0] in node and link.ends[1] in node]
    links, notices = without_unsafe_ties(net, links)
    at_sources = [bus for bus in source_buses(net) if bus in node]
    fused = {bus: -1 if node[bus] in sources else node[bus] for bus in node}
    _lock_couplers(links, fused, at_sources)

    locked = [link for link in links if link.members[0][0] == "switch" and not link.operable]
    groups = nx.utils.UnionFind(node)
    groups.union(*at_sources)
    for link in locked:
        groups.union(*link.ends)
    number = {groups[at_sources[0]]: 0}
    vertex = {bus: number.setdefault(groups[bus], len(number)) for bus in node}

    merged: dict[Any, Link] = {}
    for link in links:
        a, b = link.ends = vertex[link.ends[0]], vertex[link.ends[1]]
        if link.members[0][0] == "switch" and not link.operable:
            continue
        key = frozenset([a, b]) if link.now == 0 and a != b else id(link)
        merged[key] = _in_parallel(merged[key], link) if key in merged else link
    links = list(merged.values())

    graph = nx.MultiGraph([link.ends for link in links])
    bridges = set(map(frozenset, nx.bridges(graph)))
    for link in links:
        if frozenset(link.ends) in bridges:
            del link.states[1:]
    return links, pd.Series(vertex), notices


def _lock_couplers(links: list[Link], fused: dict[int, int], at_sources: list[int]) -> None:
    """Lock the closed bus-bus switches that put lines or transformers in parallel, so that they stay in parallel."""
    couplers, parallel = nx.Graph(), defaultdict(list)
    nx.add_path(couplers, at_sources, link=None)
    for link in links:
        if link.now == 0 and link.members[0][0] == "switch" and fused[link.ends[0]] == fused[link.ends[1]]:
            couplers.add_edge(*link.ends, link=link)
        elif link.now == 0:
            parallel[frozenset(fused[bus] for bus in link.ends)].append(sorted(link.ends, key=fused.__getitem__))
    for group in parallel.values():
        for first, second in itertools.pairwise(group):
            for a, b in zip(first, second):
                for edge in itertools.pairwise(nx.shortest_path(couplers, a, b) if a != b else []):
                    if coupler := couplers.edges[edge]["link"]:
                        del coupler.states[1:]


def _in_parallel(a: Link, b: Link) -> Link:
    states = [frozenset[Element]()]
    if a.operable and b.operable:
        states += [a.states[1] | b.states[1], a.states[-1] | b.states[-1]]
    return Link(a.ends, a.members + b.members, list(dict.fromkeys(states)))


def check_loops(links: list[Link]) -> None:
    """Refuse a network that can't be made radial."""
    graph = nx.MultiGraph()
    graph.add_edges_from((*link.ends, i) for i, link in enumerate(links) if not link.operable)
    if graph and not nx.is_forest(graph):
        loop = [f"{table} {index}" for *_, i in nx.find_cycle(graph) for table, index in links[i].members]
        raise InputError(
            f"No operable switch can open the loop (or path between two sources) through {some(loop, 30)}. "
            "List one of its switches or lines in switches or lines, or open it in the network."
        )


def no_tie_fault(net: pp.pandapowerNet) -> str:
    """Explain why a network has nothing to choose."""
    idle = [f"line {i}" for i in net.line.index[~net.line.in_service]]
    idle += [f"switch {i}" for i in net.switch.index[~net.switch.closed]]
    remedy = (
        f"These are open, but not operable or not between supplied buses: {some(idle)}. List them in switches or lines."
        if idle
        else "Add a tie: a line that is out of service or has an open switch."
    )
    return f"The network has no tie to close. {remedy}"


def stuck_ties(links: list[Link]) -> list[str]:
    """Return a notice of the ties that must stay open, because nothing else on their loop can."""
    joined = nx.utils.UnionFind()
    for link in links:
        if not link.operable:
            joined.union(*link.ends)
    stuck = [link for link in links if link.operable and link.now and joined[link.ends[0]] == joined[link.ends[1]]]
    names = some(f"{table} {index}" for link in stuck for table, index in link.members)
    text = f"{names} must stay open: no other switch on its loop is operable. List more in switches or lines."
    return [text] if stuck else []
