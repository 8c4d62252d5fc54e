"""An interval power flow on the graph: spans that hold each cell's power and voltage, in all the plans through it.

Powers are added up from the leaves, and voltages come down from the sources. An arc whose spans leave no room, or
that breaks a limit everywhere in them, has no feasible plan.

A part's shunts, banks included, give about their sum B times its v. So a box holds q = Q + B v in place of Q: that is
much narrower, since it doesn't move when all the part's voltages rise together.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .feeder import L, P, Q, V
from .graph import Graph, Tree
from .parts import BANK, JOIN, NONE
from .spans import HIGH, LOW, Span, hull, is_empty, nearest, overlap, plus, shifted, times

_PADDING = 1e-11  # added to each side of a voltage, so that two spans of one point never miss each other


class Powers(NamedTuple):
    """The spans of what each cell draws: (cells, states, 2). Those of its voltage are in the graph."""

    p: np.ndarray
    q: np.ndarray


class Box(NamedTuple):
    """A branch's flow at one total and in one state. Its Q is ``q - b * v``."""

    p: Span
    q: Span
    v: Span
    b: float


@kernel
def read(spans: np.ndarray, cell: int, state: int) -> Span:
    return Span(spans[cell, state, LOW], spans[cell, state, HIGH])


@kernel
def _widen(spans: np.ndarray, cell: int, state: int, span: Span) -> None:
    spans[cell, state, LOW] = min(spans[cell, state, LOW], span.low)
    spans[cell, state, HIGH] = max(spans[cell, state, HIGH], span.high)


@kernel
def box_of(p: Span, q: Span, v: Span, b: float, demand: complex, g: float) -> Box:
    """Add a node's own load to the parts that are joined there."""
    return Box(shifted(plus(p, times(g, v)), demand.real), shifted(q, demand.imag), v, b)


@kernel
def _q_of(box: Box) -> Span:
    return plus(box.q, times(-box.b, box.v))


@kernel
def _l_of(box: Box, most_l: float) -> Span:
    """l is convex, so it is greatest at a corner."""
    least = (nearest(box.p, 0.0) ** 2 + nearest(_q_of(box), 0.0) ** 2) / box.v.high
    most, p = 0.0, max(-box.p.low, box.p.high)
    for v in (box.v.low, box.v.high):
        q = max(box.b * v - box.q.low, box.q.high - box.b * v)
        most = max(most, (p * p + q * q) / v)
    return Span(least * (1 - _PADDING), min(most, most_l))


@kernel
def _drop_of(box: Box, own_l: Span, r: float, x: float) -> Span:
    drop = plus(plus(times(2 * r, box.p), times(2 * x, _q_of(box))), times(r * r + x * x, own_l))
    return Span(drop.low - _PADDING, drop.high + _PADDING)


@kernel
def _least_of_row(slopes: np.ndarray, row: int, box: Box, own_l: Span) -> float:
    by_power = times(slopes[row, P], box.p).low + times(slopes[row, Q], _q_of(box)).low
    return by_power + times(slopes[row, L], own_l).low + times(slopes[row, V], box.v).low


@kernel
def _bank_up(tree: Tree, graph: Graph, part: int, powers: Powers, v: np.ndarray) -> None:
    items = tree.items
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
            mvar = 0.0 if graph.left[arc] == NONE else items.mvar[graph.left[arc]]
            for state in range(v.shape[1]):
                own_v = read(graph.v, cell, state)
                if is_empty(own_v):
                    continue
                q = Span(-mvar, -mvar)
                if tree.feeder.as_shunt:  # only what its steps leave over
                    q = times(graph.total[cell] * items.step_mvar - mvar, own_v)
                _widen(powers.p, cell, state, Span(0.0, 0.0))
                _widen(powers.q, cell, state, q)
                _widen(v, cell, state, own_v)


@kernel
def _shared(own: Span, v: np.ndarray, left: int, right: int, state: int) -> Span:
    """Two cells that are joined at a node have one voltage."""
    return overlap(own, overlap(read(v, left, state), read(v, right, state)))


@kernel
def _join_up(graph: Graph, part: int, powers: Powers, v: np.ndarray, keep: np.ndarray) -> None:
    p, q = powers
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for state in range(v.shape[1]):
            before = read(graph.v, cell, state)
            all_p = all_q = all_v = Span(np.inf, -np.inf)
            for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
                left, right = graph.left[arc], graph.right[arc]
                shared_v = _shared(before, v, left, right, state)
                if is_empty(shared_v):
                    keep[arc] = False
                elif keep[arc]:
                    all_p = hull(all_p, plus(read(p, left, state), read(p, right, state)))
                    all_q = hull(all_q, plus(read(q, left, state), read(q, right, state)))
                    all_v = hull(all_v, shared_v)
            _widen(p, cell, state, all_p)
            _widen(q, cell, state, all_q)
            _widen(v, cell, state, all_v)


@kernel
def _branch_up(
    tree: Tree, graph: Graph, part: int, powers: Powers, v: np.ndarray, drops: np.ndarray, keep: np.ndarray
) -> None:
    feeder, node, (p, q) = tree.feeder, tree.parts.node[part], powers
    r, x, gain, rows = feeder.r[node], feeder.x[node], feeder.gain[node], feeder.rows
    b_per_step = tree.items.step_mvar if feeder.as_shunt else 0.0
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
            inner = graph.left[arc]
            b = tree.parts.b[part] + b_per_step * graph.total[inner]
            for state in range(v.shape[1]):
                inner_v, demand = read(v, inner, state), feeder.demand[state, node]
                if is_empty(inner_v):
                    keep[arc] = False
                    break
                box = box_of(read(p, inner, state), read(q, inner, state), inner_v, b, demand, feeder.g[node])
                own_l = _l_of(box, tree.most_l[state, node])
                drop = _drop_of(box, own_l, r, x)
                outer_v = overlap(read(graph.v, cell, state), times(1 / gain, plus(box.v, drop)))
                for row in range(feeder.first_row[node], feeder.first_row[node + 1]):
                    if _least_of_row(rows.slopes, row, box, own_l) > rows.cap[row]:
                        keep[arc] = False
                if is_empty(own_l) or is_empty(outer_v) or not keep[arc]:
                    keep[arc] = False
                    break
                rise = plus(times(1 / gain - 1, box.v), times(1 / gain, drop))  # the outer v less the inner
                _widen(p, cell, state, plus(box.p, times(r, own_l)))
                _widen(q, cell, state, plus(plus(box.q, times(x, own_l)), times(b, rise)))
                _widen(v, cell, state, outer_v)
                _widen(drops, inner, state, drop)


@kernel
def _join_down(graph: Graph, part: int, from_below: np.ndarray, v: np.ndarray, keep: np.ndarray) -> None:
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for state in range(v.shape[1]):
            own_v = read(v, cell, state)
            for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
                left, right = graph.left[arc], graph.right[arc]
                shared_v = _shared(own_v, from_below, left, right, state)
                if is_empty(shared_v):
                    keep[arc] = False
                elif keep[arc]:
                    _widen(v, left, state, shared_v)
                    _widen(v, right, state, shared_v)


@kernel
def _branch_down(
    graph: Graph, part: int, gain: float, drops: np.ndarray, from_below: np.ndarray, v: np.ndarray, keep: np.ndarray
) -> None:
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
            inner = graph.left[arc]
            for state in range(v.shape[1]):
                fed_v = plus(times(gain, read(v, cell, state)), times(-1.0, read(drops, inner, state)))
                inner_v = overlap(read(from_below, inner, state), fed_v)
                if is_empty(inner_v):
                    keep[arc] = False
                elif keep[arc]:
                    _widen(v, inner, state, inner_v)


def tighten(tree: Tree, graph: Graph, keep: np.ndarray) -> tuple[Graph, Powers]:
    """Sweep up and down once. Clear ``keep`` for the arcs with no feasible plan, and return the narrower spans."""
    empty = np.empty((5, *graph.v.shape))
    empty[..., LOW], empty[..., HIGH] = np.inf, -np.inf
    p, q, from_below, drops, v = empty
    _sweep(tree, graph, keep, Powers(p, q), from_below, drops, v)
    return graph._replace(v=v.copy()), Powers(p, q)  # a graph may be kept for long, and needs none of the rest


@kernel
def _sweep(
    tree: Tree, graph: Graph, keep: np.ndarray, powers: Powers, from_below: np.ndarray, drops: np.ndarray, v: np.ndarray
) -> None:
    """``from_below`` has the voltages as the way up leaves them, and ``v`` as the way down does."""
    parts = tree.parts
    for part in range(len(parts.kind)):
        if parts.kind[part] == BANK:
            _bank_up(tree, graph, part, powers, from_below)
        elif parts.kind[part] == JOIN:
            _join_up(graph, part, powers, from_below, keep)
        else:
            _branch_up(tree, graph, part, powers, from_below, drops, keep)
    for cell in range(graph.first_cell[-2], graph.first_cell[-1]):
        for state in range(v.shape[1]):
            _widen(v, cell, state, read(from_below, cell, state))
    for part in range(len(parts.kind) - 1, -1, -1):
        if parts.kind[part] == JOIN:
            _join_down(graph, part, from_below, v, keep)
        elif parts.kind[part] != BANK:
            _branch_down(graph, part, tree.feeder.gain[parts.node[part]], drops, from_below, v, keep)
