"""Which links of a graph are on a loop. The others are its bridges."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order


def on_loops(ends: ArrayLike) -> np.ndarray:
    """Tell for each pair of ends of a connected graph whether it is on a loop. Two in parallel are.

    networkx takes ten times as long, which on a large network would be much of a short time limit.
    """
    vertices, inverse = np.unique(ends, return_inverse=True)
    if not len(vertices):
        return np.zeros(0, dtype=bool)
    n, (start, end) = len(vertices), inverse.reshape(-1, 2).T
    order, parent = breadth_first_order(coo_array((np.ones(len(start)), (start, end)), (n, n)), 0, directed=False)
    below = np.where(parent[end] == start, end, start)
    may_feed = np.flatnonzero((parent[end] == start) | (parent[start] == end))
    up = np.zeros(n, dtype=np.int64)
    up[below[may_feed]] = may_feed
    found = np.ones(len(start), dtype=bool)
    found[up[order[1:]]] = False

    # Each link outside the spanning tree closes a loop with the tree's paths from its ends to where they meet.
    reached_as = np.argsort(order)
    for a, b in zip(start[found], end[found]):
        while a != b:
            if reached_as[a] < reached_as[b]:
                a, b = b, a
            found[up[a]], a = True, parent[a]
    return found
