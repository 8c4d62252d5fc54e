"""The least that each arc adds to the priced objective, anywhere in its box."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .boxes import Box, Powers, box_of, read
from .feeder import L, P, Q, V
from .graph import Graph, Tree
from .parts import BANK, BRANCH, NONE
from .prices import Lagrangian
from .spans import nearest, shifted, times

_PASSES = 2  # towards a box's lowest point; the tangent there makes up for what is left


class _Slopes(NamedTuple):
    """A function of a box's own p, q and v, and of l."""

    by_p: float
    by_q: float
    by_l: float
    by_v: float


@kernel
def _value(slopes: _Slopes, b: float, p: float, q: float, v: float) -> float:
    return slopes.by_l * (p * p + (q - b * v) ** 2) / v + slopes.by_p * p + slopes.by_q * q + slopes.by_v * v


@kernel
def _least_at_corners(slopes: _Slopes, box: Box) -> float:
    """A concave function is least at a corner."""
    least = np.inf
    for p in (box.p.low, box.p.high):
        for q in (box.q.low, box.q.high):
            for v in (box.v.low, box.v.high):
                least = min(least, _value(slopes, box.b, p, q, v))
    return least


@kernel
def _least_by_tangent(slopes: _Slopes, box: Box) -> float:
    """A convex function lies above its tangent at any point. Go near its lowest, one variable at a time."""
    b, v, p, q = box.b, (box.v.low + box.v.high) / 2, 0.0, 0.0
    rise = slopes.by_l * b * b + slopes.by_v  # the function of v is a constant, this times v, and a multiple of 1 / v
    for done in range(_PASSES + 1):
        if done:
            v = nearest(box.v, np.sqrt(slopes.by_l * (p * p + q * q) / rise)) if rise > 0 else box.v.high
        p = nearest(box.p, -slopes.by_p * v / (2 * slopes.by_l))
        q = nearest(box.q, b * v - slopes.by_q * v / (2 * slopes.by_l))
    by_p = times(2 * slopes.by_l * p / v + slopes.by_p, shifted(box.p, -p))
    by_q = times(2 * slopes.by_l * (q / v - b) + slopes.by_q, shifted(box.q, -q))
    by_v = times(rise - slopes.by_l * (p * p + q * q) / (v * v), shifted(box.v, -v))
    return _value(slopes, b, p, q, v) + by_p.low + by_q.low + by_v.low


@kernel
def _branch_terms(
    tree: Tree, graph: Graph, part: int, powers: Powers, priced: Lagrangian, centre: np.ndarray, terms: np.ndarray
) -> None:
    feeder, node = tree.feeder, tree.parts.node[part]
    b_per_step, own_b = (tree.items.step_mvar, centre[node]) if feeder.as_shunt else (0.0, 0.0)
    for state in range(graph.v.shape[1]):
        slope, demand = priced.slopes[state, node], feeder.demand[state, node]
        per_v = slope[V] - priced.per_mvar[state, node] * own_b
        for arc in range(graph.first_arc[graph.first_cell[part]], graph.first_arc[graph.first_cell[part + 1]]):
            if terms[arc] == np.inf:
                continue
            inner = graph.left[arc]
            p, q, v = read(powers.p, inner, state), read(powers.q, inner, state), read(graph.v, inner, state)
            box = box_of(p, q, v, tree.parts.b[part] + b_per_step * graph.total[inner], demand, feeder.g[node])
            slopes = _Slopes(slope[P], slope[Q], slope[L], per_v - slope[Q] * box.b)
            terms[arc] += _least_by_tangent(slopes, box) if slopes.by_l > 0 else _least_at_corners(slopes, box)


@kernel
def _bank_terms(tree: Tree, graph: Graph, part: int, priced: Lagrangian, centre: np.ndarray, terms: np.ndarray) -> None:
    """A shunt gives its size times v. The branch's term has that of the centre's bank, so only the difference is left."""
    node, site, items = tree.parts.node[part], tree.parts.site[part], tree.items
    for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
        for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
            item, mvar = graph.left[arc], 0.0
            if item != NONE:
                mvar = items.mvar[item]
                terms[arc] += priced.per_investment * items.investment[site, item]
            for state in range(graph.v.shape[1]):
                v, per_mvar = read(graph.v, cell, state), priced.per_mvar[state, node]
                if v.low > v.high:
                    terms[arc] = np.inf
                elif tree.feeder.as_shunt:
                    terms[arc] += times(per_mvar * (centre[node] - mvar), v).low
                else:
                    terms[arc] -= per_mvar * mvar


def terms_of(
    tree: Tree, graph: Graph, keep: np.ndarray, powers: Powers, priced: Lagrangian, centre: np.ndarray
) -> np.ndarray:
    """Return each arc's term; infinite if it is not kept. ``centre`` has the Mvar at each node that gave the prices."""
    terms = np.where(keep, 0.0, np.inf)
    _add_terms(tree, graph, powers, priced, centre, terms)
    return terms


@kernel
def _add_terms(
    tree: Tree, graph: Graph, powers: Powers, priced: Lagrangian, centre: np.ndarray, terms: np.ndarray
) -> None:
    for part in range(len(tree.parts.kind)):
        if tree.parts.kind[part] == BANK:
            _bank_terms(tree, graph, part, priced, centre, terms)
        elif tree.parts.kind[part] == BRANCH:
            _branch_terms(tree, graph, part, powers, priced, centre, terms)
