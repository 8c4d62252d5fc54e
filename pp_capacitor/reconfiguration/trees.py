"""Spanning trees of the switch graph, and the branch exchange that leads from any to any other."""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from ..kernels import kernel
from .link import CLOSED, OPEN, SOURCES, Link

_NO_CAP = 2**31
_NEVER = 1e9  # the operations that it takes to open a locked link
_POSITION, _LINK, _STATE, _OPERATIONS = range(4)  # the columns of a list of ways to open a loop


class Graph(NamedTuple):
    """The links as arrays. The operable ones come first, and a topology is a state for each of those."""

    ends: np.ndarray  # (links, 2)
    n_open_states: np.ndarray  # (links,): 0 for a locked link
    operations: np.ndarray  # (operable links, states): from the network as given
    max_operations: int

    @property
    def n_vertices(self) -> int:
        return int(self.ends.max()) + 1


class Tree(NamedTuple):
    """A radial topology, hanging from the sources' vertex."""

    parent: np.ndarray  # (vertices,)
    up: np.ndarray  # (vertices,): the link to the parent
    ties: np.ndarray  # the links that are open
    state: np.ndarray  # (operable links,)
    loop: np.ndarray  # (vertices + 1,): room for `find_loop`
    marked: np.ndarray  # (vertices,): likewise


class Ways(NamedTuple):
    """The ways to open one loop."""

    position: np.ndarray  # in the loop, as `find_loop` lists it
    link: np.ndarray
    state: np.ndarray
    operations: np.ndarray  # of the whole topology, afterwards


def graph_of(links: list[Link], max_operations: int | None) -> Graph:
    """Convert links, the operable ones first."""
    operable = [link for link in links if link.operable]
    width = max(len(link.states) for link in operable)
    operations = [[link.n_operations(min(state, len(link.states) - 1)) for state in range(width)] for link in operable]
    return Graph(
        np.array([link.ends for link in links], dtype=np.int64),
        np.array([len(link.states) - 1 for link in links]),
        np.array(operations),
        _NO_CAP if max_operations is None else int(max_operations),
    )


def tree_of(graph: Graph, state: np.ndarray) -> Tree:
    """Build the tree of a topology. One with loops gets the fewest operations that make it radial."""
    n, is_closed = graph.n_vertices, np.ones(len(graph.ends), dtype=bool)
    is_closed[: len(state)] = state == CLOSED
    links = np.flatnonzero(is_closed) if is_closed.sum() == n - 1 else _spanning_links(graph, state)
    start, end = graph.ends[links].T
    _, parent = breadth_first_order(coo_array((np.ones(n - 1), (start, end)), shape=(n, n)), SOURCES, directed=False)
    parent, up = parent.astype(np.int64), np.full(n, -1)
    parent[SOURCES] = -1
    up[np.where(parent[end] == start, end, start)] = links
    ties, state = np.setdiff1d(np.arange(len(graph.ends)), links), state.copy()
    state[ties] = np.maximum(state[ties], OPEN)
    return Tree(parent, up, ties, state, np.zeros(n + 1, dtype=np.int64), np.zeros(n, dtype=bool))


def _spanning_links(graph: Graph, state: np.ndarray) -> np.ndarray:
    # The tree keeps the links that are dearest to open: the locked ones first, and those that are open already last.
    to_open = np.append(
        np.where(state == CLOSED, graph.operations[:, OPEN], -1), np.full(len(graph.ends) - len(state), _NEVER)
    )
    multigraph = nx.MultiGraph()
    multigraph.add_edges_from((a, b, i, {"weight": to_open[i]}) for i, (a, b) in enumerate(graph.ends.tolist()))
    return np.array([link for _, _, link in nx.maximum_spanning_edges(multigraph, data=False)], dtype=np.int64)


@kernel
def find_loop(graph: Graph, tree: Tree, tie: int) -> tuple[int, int]:
    """List the loop that a tie would close in ``tree.loop``, and return the tie's position and the length.

    The list runs down one side, through the tie (-1) and up the other. A vertex stands for the link above it.
    """
    parent, loop, marked = tree.parent, tree.loop, tree.marked
    a, b = graph.ends[tie, 0], graph.ends[tie, 1]
    vertex = a
    while vertex >= 0:
        marked[vertex], vertex = True, parent[vertex]
    top = b
    while not marked[top]:
        top = parent[top]
    vertex, middle, below_top = a, 0, True
    while vertex >= 0:
        if vertex == top:
            below_top = False
        if below_top:
            middle += 1
        marked[vertex], vertex = False, parent[vertex]
    for i in range(middle - 1, -1, -1):
        loop[i] = a
        a = parent[a]
    loop[middle], length = -1, middle + 1
    while b != top:
        loop[length] = b
        b = parent[b]
        length += 1
    return middle, length


def loop_links(graph: Graph, tree: Tree, tie: int) -> np.ndarray:
    """Return the links of a tie's loop, with the tie."""
    middle, length = find_loop(graph, tree, tie)
    links = tree.up[tree.loop[:length]]
    links[middle] = tie
    return links


@kernel
def exchange(graph: Graph, tree: Tree, slot: int, middle: int, position: int, state: int) -> None:
    """Close ``tree.ties[slot]``, and open the link at a position of its loop, in the given state."""
    parent, up, loop, tie = tree.parent, tree.up, tree.loop, tree.ties[slot]
    # The vertices between the tie and the new open point are now fed the other way round.
    link, above = tie, graph.ends[tie, 1 if position < middle else 0]
    step = -1 if position < middle else 1
    for i in range(middle + step, position + step, step):
        vertex = loop[i]
        old_link = up[vertex]
        parent[vertex], up[vertex] = above, link
        above, link = vertex, old_link
    tree.state[tie] = CLOSED
    tree.ties[slot], tree.state[link] = link, state


@kernel
def count_operations(graph: Graph, state: np.ndarray) -> int:
    total = 0
    for link in range(len(state)):
        total += graph.operations[link, state[link]]
    return total


@kernel
def _choices(graph: Graph, tree: Tree, slot: int, spent: int, found: np.ndarray) -> tuple[int, int]:
    """List each way to open a tie's loop within the cap, as position, link, state and operations in all.

    Return the tie's position in the loop, and the number of ways.
    """
    tie, operations, n_open_states = tree.ties[slot], graph.operations, graph.n_open_states
    up, loop, cap = tree.up, tree.loop, graph.max_operations
    middle, length = find_loop(graph, tree, tie)
    spent += operations[tie, CLOSED] - operations[tie, tree.state[tie]]
    n = 0
    for position in range(length):
        link = tie if position == middle else up[loop[position]]
        for state in range(1, n_open_states[link] + 1):
            total = spent + operations[link, state] - operations[link, CLOSED]
            if total <= cap:
                found[n, _POSITION], found[n, _LINK] = position, link
                found[n, _STATE], found[n, _OPERATIONS] = state, total
                n += 1
    return middle, n


@kernel
def copy_tree(source: Tree, target: Tree) -> None:
    for old, new in (
        (source.parent, target.parent),
        (source.up, target.up),
        (source.ties, target.ties),
        (source.state, target.state),
    ):
        for i in range(len(old)):
            new[i] = old[i]


@kernel
def _decode(graph: Graph, start: Tree, tree: Tree, x: np.ndarray, found: np.ndarray, states: np.ndarray) -> None:
    at_start, state = count_operations(graph, start.state), tree.state
    for row in range(len(x)):
        copy_tree(start, tree)
        spent = at_start
        for slot in range(x.shape[1]):
            middle, n = _choices(graph, tree, slot, spent, found)
            pick = min(int(x[row, slot] * n), n - 1)
            exchange(graph, tree, slot, middle, found[pick, _POSITION], found[pick, _STATE])
            spent = found[pick, _OPERATIONS]
        for link in range(len(state)):
            states[row, link] = state[link]


def _room(graph: Graph) -> np.ndarray:
    return np.zeros((graph.n_open_states.sum(), 4), dtype=np.int64)


def decode(graph: Graph, start: Tree, x: np.ndarray) -> np.ndarray:
    """Turn rows of numbers from 0 to 1 into radial topologies.

    Each number closes one of the start's ties, and picks the point at which that loop opens again. So every vector
    is a tree, and every tree has a vector.
    """
    states = np.empty((len(x), len(start.state)), dtype=np.int64)
    _decode(graph, start, Tree._make(map(np.copy, start)), np.ascontiguousarray(x), _room(graph), states)
    return states


def ways_to_open(graph: Graph, tree: Tree) -> Iterator[Ways]:
    """Give, for each tie, the ways to open its loop within the cap on operations. The present one is among them."""
    found, spent = _room(graph), count_operations(graph, tree.state)
    for slot in range(len(tree.ties)):
        _, n = _choices(graph, tree, slot, spent, found)
        yield Ways(*found[:n].T.copy())


def exchanges(graph: Graph, tree: Tree) -> np.ndarray:
    """List every topology that is one branch exchange away."""
    parts = []
    for tie, ways in zip(tree.ties, ways_to_open(graph, tree)):
        states = np.tile(tree.state, (len(ways.link), 1))
        states[:, tie] = CLOSED
        states[np.arange(len(states)), ways.link] = ways.state
        parts.append(states)
    return np.concatenate(parts)
