"""Branch exchange with perturbation, on a model in which every vertex draws a constant current.

Moving an open point then shifts one current c around one loop, and the loss changes by
R |c|^2 + 2 Re(conj(c) (drop along one side - drop along the other)), where R is the loop's resistance.
"""

import numpy as np

from ..kernels import kernel
from .link import CLOSED, OPEN, SOURCES
from .trees import Graph, Tree, count_operations, exchange, find_loop

_SWEEPS = 24  # of all the loops, in each run
_NOISE_REACH = 8  # in multiples of the heat: one draw in 3,000 goes further


@kernel
def _flows(tree: Tree, drawn: np.ndarray, flow: np.ndarray) -> None:
    """Work out the current in the link above each vertex."""
    parent = tree.parent
    flow[:] = 0
    for start in range(len(drawn)):
        vertex = start
        while vertex != SOURCES:
            flow[vertex] += drawn[start]
            vertex = parent[vertex]


@kernel
def _move(
    graph: Graph,
    tree: Tree,
    r: np.ndarray,
    flow: np.ndarray,
    slot: int,
    spent: int,
    heat: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Move one loop's open point to where the loss, blurred by ``heat``, is least. Return its change, and the operations."""
    tie, up, loop, operations = tree.ties[slot], tree.up, tree.loop, graph.operations
    n_open_states, cap = graph.n_open_states, graph.max_operations
    middle, length = find_loop(graph, tree, tie)
    resistance, drop = r[tie], 0j
    for i in range(length):
        if i != middle:
            resistance += r[up[loop[i]]]
            drop += r[up[loop[i]]] * flow[loop[i]] * (1 if i > middle else -1)

    closed = spent + operations[tie, CLOSED] - operations[tie, tree.state[tie]]
    best, best_change, best_blurred, best_spent = middle, 0.0, heat * np.log(rng.random()), spent
    for i in range(length):
        link = up[loop[i]]
        if i == middle or n_open_states[link] == 0 or closed + operations[link, OPEN] - operations[link, CLOSED] > cap:
            continue
        c = flow[loop[i]] * (1 if i < middle else -1)
        change = resistance * (c.real**2 + c.imag**2) + 2 * (c.conjugate() * drop).real
        if change - _NOISE_REACH * heat > best_blurred:
            continue  # out of the noise's reach, so spare the draw
        blurred = change + heat * np.log(rng.random())
        if blurred < best_blurred:
            best, best_change, best_blurred = i, change, blurred
            best_spent = closed + operations[link, OPEN] - operations[link, CLOSED]
    if best != middle:
        c = flow[loop[best]]
        side = 1 if best > middle else -1
        for i in range(length):
            if i != middle:
                flow[loop[i]] += c if (i - middle) * side < 0 else -c
        # Past the new open point the links turn round, and each passes to the next vertex.
        for i in range(best, middle + side, -side):
            flow[loop[i]] = -flow[loop[i - side]]
        flow[loop[middle + side]] = c
        exchange(graph, tree, slot, middle, best, OPEN)
    return best_change, best_spent


@kernel
def _anneal(
    graph: Graph,
    tree: Tree,
    r: np.ndarray,
    drawn: np.ndarray,
    rng: np.random.Generator,
    states: np.ndarray,
    losses: np.ndarray,
) -> None:
    flow, spent, state = np.zeros_like(drawn), count_operations(graph, tree.state), tree.state
    _flows(tree, drawn, flow)
    loss = 0.0
    for vertex in range(1, len(flow)):
        loss += r[tree.up[vertex]] * abs(flow[vertex]) ** 2
    lowest, n_ties = loss, len(tree.ties)
    for run in range(len(losses)):
        # Each run reheats to its own temperature. Some end warm, which gives the runners-up around an optimum.
        # In shares of the loss of a loop, they start from 0.03 to 3, and end from 1e-6 to 0.01.
        hottest = lowest / n_ties * 10 ** (0.5 - 2 * rng.random())
        coldest = lowest / n_ties * 10 ** (-2 - 4 * rng.random())
        for sweep in range(_SWEEPS):
            heat = hottest * (coldest / hottest) ** ((sweep / (_SWEEPS - 1)) ** 2)
            for slot in range(n_ties):
                change, spent = _move(graph, tree, r, flow, slot, spent, heat, rng)
                loss += change
        losses[run], lowest = loss, min(lowest, loss)
        for link in range(len(state)):
            states[run, link] = state[link]


def anneal(
    graph: Graph, tree: Tree, r: np.ndarray, drawn: np.ndarray, n_runs: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the distinct topologies that the runs end in, the best first. ``tree`` is changed."""
    states, losses = np.zeros((n_runs, len(tree.state)), dtype=np.int64), np.zeros(n_runs)
    _anneal(graph, tree, r, drawn, rng, states, losses)
    distinct = {row.tobytes(): row for row in states[np.argsort(losses, kind="stable")]}
    return np.array(list(distinct.values()))
