"""An order of switching that keeps everyone supplied: close a link, then open one on its loop, and so on."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..study.topology import ChooseStep
from .link import CLOSED
from .trees import Graph


def safe_order(graph: Graph, given: np.ndarray, goal: np.ndarray, choose: ChooseStep) -> list[int]:
    """Return the links that change from one setting to another, in order. ``choose`` picks among the safe steps."""
    now, order = given, []
    while (now != goal).any():
        steps = _next_steps(graph, now, goal)
        after = np.array([_moved(now, goal, step) for step in steps])
        halfway = np.array([_moved(now, goal, step[:1]) for step in steps])
        best = choose(after, halfway)
        now = after[best]
        order += steps[best]
    return order


def _moved(now: np.ndarray, goal: np.ndarray, links: list[int]) -> np.ndarray:
    """Return a setting with some links in their final states."""
    setting = now.copy()
    setting[links] = goal[links]
    return setting


def _next_steps(graph: Graph, now: np.ndarray, goal: np.ndarray) -> list[list[int]]:
    """List the safe steps, each one link, or one that closes and then one that opens."""
    pending = now != goal
    # A link on a closed loop needs nothing else, and nor does one that is open and stays open at another end.
    alone = _can_open(graph, now, goal) or np.flatnonzero(pending & (now != CLOSED) & (goal != CLOSED)).tolist()
    if alone:
        return [[link] for link in alone]
    steps = []
    for link in np.flatnonzero(pending & (goal == CLOSED)).tolist():
        partners = _can_open(graph, _moved(now, goal, [link]), goal)
        if partners:
            steps += [[link, partner] for partner in partners]
        else:
            steps.append([link])
    return steps


def _can_open(graph: Graph, now: np.ndarray, goal: np.ndarray) -> list[int]:
    """Return the links that are yet to open, and whose opening cuts no one off."""
    waiting = np.flatnonzero((now == CLOSED) & (goal != CLOSED))
    stays_closed = np.ones(len(graph.ends), dtype=bool)
    stays_closed[: len(now)] = (now == CLOSED) & (goal == CLOSED)
    joined = np.ones(stays_closed.sum()), tuple(graph.ends[stays_closed].T)
    _, part = connected_components(coo_array(joined, shape=(graph.n_vertices, graph.n_vertices)))
    ends = part[graph.ends[waiting]].tolist()
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(ends))))
    return [link for link, pair in zip(waiting.tolist(), ends) if frozenset(pair) not in bridges]
