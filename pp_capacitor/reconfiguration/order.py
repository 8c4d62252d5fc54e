"""An order of switching that keeps everyone supplied: close a link, then open one on its loop, and so on."""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..study.topology import ChooseStep, Step
from .link import CLOSED
from .trees import Graph

_Ends = dict[int, list[int]]  # by link


def safe_order(graph: Graph, given: np.ndarray, goal: np.ndarray, choose: ChooseStep) -> list[Step]:
    """Return the steps from one setting to another. ``choose`` picks among those that are safe at each point."""
    now, order = given.copy(), []
    links = np.flatnonzero(given != goal)
    ends = _parts(graph, given, goal)[graph.ends[links]]
    while (pending := now[links] != goal[links]).any():
        steps = _next_steps(dict(zip(links[pending].tolist(), ends[pending].tolist())), now, goal)
        order.append(steps[choose(now, steps)])
        for link in order[-1]:
            now[link] = goal[link]
            if goal[link] == CLOSED:  # for good, so its two parts are one from here on
                [(start, end)] = ends[links == link]
                ends[ends == end] = start
    return order


def _parts(graph: Graph, given: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """Number the groups of vertices that stay joined throughout. Between them there are only the links that change."""
    stays_closed = np.ones(len(graph.ends), dtype=bool)
    stays_closed[: len(given)] = (given == CLOSED) & (goal == CLOSED)
    joined = np.ones(stays_closed.sum()), tuple(graph.ends[stays_closed].T)
    _, part = connected_components(coo_array(joined, shape=(graph.n_vertices, graph.n_vertices)))
    return part


def _next_steps(pending: _Ends, now: np.ndarray, goal: np.ndarray) -> list[Step]:
    """List the safe steps, each one link, or one that closes and then one that opens."""
    to_open = {link: ends for link, ends in pending.items() if now[link] == CLOSED}
    to_close = {link: ends for link, ends in pending.items() if goal[link] == CLOSED}
    tree = _SpanningTree(to_open)
    on_loops = {link for spare in tree.spare for link in [spare, *tree.path(*to_open[spare])]}
    if on_loops:  # opening one of them cuts nobody off
        return [(link,) for link in sorted(on_loops)]
    changing_ends = pending.keys() - to_open.keys() - to_close.keys()
    if changing_ends:  # open before and after, so they need no partner either
        return [(link,) for link in sorted(changing_ends)]
    steps: list[Step] = []
    for link, ends in to_close.items():
        steps += [(link, partner) for partner in sorted(tree.path(*ends))] or [(link,)]
    return steps


class _SpanningTree:
    """A spanning tree of links that join all the parts. ``spare`` are the links that it does without."""

    def __init__(self, links: _Ends) -> None:
        around = defaultdict(list)
        for link, (start, end) in links.items():
            around[start].append((link, end))
            around[end].append((link, start))
        reached = list(around)[:1]
        self.from_the_root: dict[int, frozenset[int]] = dict.fromkeys(reached, frozenset())
        self.spare = set(links)
        for part in reached:  # which grows meanwhile
            for link, other in around[part]:
                if other not in self.from_the_root:
                    self.from_the_root[other] = self.from_the_root[part] | {link}
                    self.spare.remove(link)
                    reached.append(other)

    def path(self, start: int, end: int) -> frozenset[int]:
        """Return the links between two parts."""
        if start == end:
            return frozenset()
        return self.from_the_root[start] ^ self.from_the_root[end]
