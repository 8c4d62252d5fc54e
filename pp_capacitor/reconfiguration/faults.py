"""Why a net's switches can't do what is asked of them."""

from collections.abc import Iterable

import networkx as nx
import pandapower as pp

from ..errors import InputError, is_number, some
from .link import Link
from .meshes import split_off_chords


def device_faults(net: pp.pandapowerNet, switches: Iterable[int] | None, lines: Iterable[int] | None) -> list[str]:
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


def check_loops(links: list[Link]) -> None:
    """Refuse a network that can't be made radial."""
    _, chords = split_off_chords(links)
    if chords:
        graph = nx.MultiGraph()
        graph.add_edges_from((*link.ends, i) for i, link in enumerate(links) if not link.operable)
        loop = [member for *_, i in nx.find_cycle(graph) for member in links[i].members]
        raise InputError(
            f"No operable switch can open the loop (or path between two sources) through {some(loop, 30)}. "
            "List one of its switches or lines in switches or lines, open it in the network, or keep it closed with "
            "keep_meshes=True (--keep-meshes)."
        )


def no_tie_fault(net: pp.pandapowerNet, locked_by_meshes: bool) -> str:
    """Explain why a network has nothing to choose."""
    idle = [f"line {i}" for i in net.line.index[~net.line.in_service]]
    idle += [f"switch {i}" for i in net.switch.index[~net.switch.closed]]
    sentences = ["The network has no tie to close."]
    if locked_by_meshes:
        sentences.append(
            "Every loop is closed, and keep_meshes (--keep-meshes) keeps it so. Leave that out to make the network "
            "radial, or open a switch on each loop whose open point is to be chosen."
        )
    if idle:
        sentences.append(
            f"These are open, but not operable or not between supplied buses: {some(idle)}. "
            "List them in switches or lines."
        )
    if not idle and not locked_by_meshes:
        sentences.append("Add a tie: a line that is out of service or has an open switch.")
    return " ".join(sentences)


def stuck_ties(links: list[Link], locked_by_meshes: bool) -> list[str]:
    """Return a notice of the ties that must stay open, because nothing else on their loop can."""
    joined = nx.utils.UnionFind()
    for link in links:
        if not link.operable:
            joined.union(*link.ends)
    stuck = []
    for link in links:
        start, end = link.ends
        if link.operable and not link.is_closed and joined[start] == joined[end]:
            stuck += link.members
    if not stuck:
        return []
    loop = "its loop" if len(stuck) == 1 else "the loop of each"
    if locked_by_meshes:
        reason = f"the rest of {loop} is in a mesh that is kept, or is not operable"
    else:
        reason = f"no other switch on {loop} is operable"
    return [f"{some(stuck)} must stay open: {reason}. List more in switches or lines."]
