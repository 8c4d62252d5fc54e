"""Branch exchange with perturbation, on a model in which every vertex draws a constant current.

Moving an open point then shifts one current c around one loop, and the loss changes by
R |c|^2 + 2 Re(conj(c) (drop along one side - drop along the other)), where R is the loop's resistance.
"""

import numpy as np

from ..kernels import kernel
from ..watch import Watch
from .link import CLOSED, OPEN, SOURCES
from .loss_model import LossModel
from .trees import Graph, Tree, count_operations, exchange, find_loop

_SWEEPS = 24  # of all the loops, in each run
_NOISE_REACH = 8  # in multiples of the heat: one draw in 3,000 goes further
_LOOP_RUNS_AT_ONCE = 1000  # between two looks at the clock: some hundredths of a second


@kernel
def tree_currents(tree: Tree, drawn: np.ndarray) -> np.ndarray:
    """Return the current in the link above each vertex."""
    parent, flow = tree.parent, np.zeros_like(drawn)
    for start in range(len(drawn)):
        vertex = start
        while vertex != SOURCES:
            flow[vertex] += drawn[start]
            vertex = parent[vertex]
    return flow


@kernel
def _round_the_loop(
    tree: Tree, r: np.ndarray, flow: np.ndarray, tie: int, middle: int, length: int
) -> tuple[float, complex]:
    """Return the resistance of the loop that `find_loop` has listed, and the difference of its sides' drops."""
    up, loop = tree.up, tree.loop
    resistance, drop = r[tie], 0j
    for i in range(length):
        if i != middle:
            resistance += r[up[loop[i]]]
            drop += r[up[loop[i]]] * flow[loop[i]] * (1 if i > middle else -1)
    return resistance, drop


@kernel
def _loss_change(resistance: float, drop: complex, c: complex) -> float:
    return resistance * (c.real**2 + c.imag**2) + 2 * (c.conjugate() * drop).real


@kernel
def exchange_changes(graph: Graph, tree: Tree, r: np.ndarray, flow: np.ndarray, tie: int) -> np.ndarray:
    """Return the change of the loss if a tie's loop opens at each of its positions."""
    middle, length = find_loop(graph, tree, tie)
    resistance, drop = _round_the_loop(tree, r, flow, tie, middle, length)
    changes = np.zeros(length)
    for i in range(length):
        if i != middle:
            changes[i] = _loss_change(resistance, drop, flow[tree.loop[i]] * (1 if i < middle else -1))
    return changes


@kernel
def _move(
    graph: Graph,
    tree: Tree,
    model: LossModel,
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
    resistance, drop = _round_the_loop(tree, model.r, flow, tie, middle, length)

    closed = spent + operations[tie, CLOSED] - operations[tie, tree.state[tie]]
    best, best_change, best_blurred, best_spent = middle, 0.0, heat * np.log(rng.random()), spent
    for i in range(length):
        link = up[loop[i]]
        if i == middle or n_open_states[link] == 0:
            continue
        total = closed + operations[link, OPEN] - operations[link, CLOSED]
        if total > cap:
            continue
        c = flow[loop[i]] * (1 if i < middle else -1)
        change = _loss_change(resistance, drop, c) + model.per_operation * (total - spent)
        if change - _NOISE_REACH * heat > best_blurred:
            continue  # out of the noise's reach, so spare the draw
        blurred = change + heat * np.log(rng.random())
        if blurred < best_blurred:
            best, best_change, best_blurred, best_spent = i, change, blurred, total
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
    model: LossModel,
    flow: np.ndarray,
    rng: np.random.Generator,
    states: np.ndarray,
    losses: np.ndarray,
    runs: tuple[int, int],
) -> None:
    """Make a range of runs. ``losses`` has that of the start, and then one for each run, with the operations' price."""
    first, stop = runs
    spent, state, n_ties = count_operations(graph, tree.state), tree.state, len(tree.ties)
    loss, lowest = losses[first], losses[: first + 1].min()
    for run in range(first, stop):
        # Each run reheats to its own temperature. Some end warm, which gives the runners-up around an optimum.
        # In shares of the loss of a loop, they start from 0.03 to 3, and end from 1e-6 to 0.01.
        hottest = lowest / n_ties * 10 ** (0.5 - 2 * rng.random())
        coldest = lowest / n_ties * 10 ** (-2 - 4 * rng.random())
        for sweep in range(_SWEEPS):
            heat = hottest * (coldest / hottest) ** ((sweep / (_SWEEPS - 1)) ** 2)
            for slot in range(n_ties):
                change, spent = _move(graph, tree, model, flow, slot, spent, heat, rng)
                loss += change
        losses[run + 1], lowest = loss, min(lowest, loss)
        for link in range(len(state)):
            states[run, link] = state[link]


def anneal(
    graph: Graph, tree: Tree, model: LossModel, n_runs: int, rng: np.random.Generator, watch: Watch
) -> np.ndarray:
    """Return the distinct topologies that the runs end in, the best first. ``tree`` is changed."""
    states, losses = np.zeros((n_runs, len(tree.state)), dtype=np.int64), np.zeros(n_runs + 1)
    flow = tree_currents(tree, model.drawn)
    losses[0] = model.r[tree.up[1:]] @ abs(flow[1:]) ** 2 + model.per_operation * count_operations(graph, tree.state)
    at_once = max(_LOOP_RUNS_AT_ONCE // len(tree.ties), 1)
    for first in range(0, n_runs, at_once):
        done = min(first + at_once, n_runs)
        _anneal(graph, tree, model, flow, rng, states, losses, (first, done))
        if watch.expired:
            break
    distinct = {row.tobytes(): row for row in states[np.argsort(losses[1 : done + 1], kind="stable")]}
    return np.array(list(distinct.values()))
