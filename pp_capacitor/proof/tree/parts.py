"""A tree, as *parts*: a bank; two parts joined at a node; or all that is at a node, seen through the branch that feeds it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .feeder import Feeder

BANK, JOIN, BRANCH = range(3)  # the kinds of part
NONE = -1  # for no part, site, cell or item


class Parts(NamedTuple):
    """A part comes right after the parts in it, so the last is the whole network."""

    kind: np.ndarray
    node: np.ndarray
    site: np.ndarray  # of a bank; NONE at a node that has nothing else
    left: np.ndarray  # the part in a branch, or the first of a join
    right: np.ndarray
    start: np.ndarray  # the first of all the parts that are in it
    b: np.ndarray  # the sum of the shunts at its nodes, without that of the node where it ends


class Part(NamedTuple):
    """One row of `Parts`."""

    kind: int
    node: int
    site: int
    left: int
    right: int
    start: int
    b: float


def each_part(parts: Parts) -> Iterator[Part]:
    """Go through the parts, in plain Python numbers."""
    return map(Part._make, zip(*(column.tolist() for column in parts)))


def parts_of(feeder: Feeder) -> Parts:
    """Join what is at each node, with its banks last, and then take it through its branch."""
    sites: list[list[int]] = [[] for _ in feeder.parent]
    children: list[list[int]] = [[] for _ in feeder.parent]
    for site, node in enumerate(feeder.site_node.tolist()):
        sites[node].append(site)
    for node, parent in enumerate(feeder.parent.tolist()[1:], start=1):
        children[parent].append(node)
    parts: list[Part] = []
    so_far: dict[int, int] = {}  # by node, the part that holds all that has been added there

    def add(node: int, part: Part) -> None:
        parts.append(part)
        if node in so_far:
            other = parts[so_far[node]]
            parts.append(Part(JOIN, node, NONE, so_far[node], len(parts) - 1, other.start, other.b + part.b))
        so_far[node] = len(parts) - 1

    for node in _leaves_first(children):
        for site in sites[node]:
            add(node, Part(BANK, node, site, NONE, NONE, len(parts), 0.0))
        if node not in so_far:
            add(node, Part(BANK, node, NONE, NONE, NONE, len(parts), 0.0))
        if node:
            inner = parts[so_far[node]]
            branch = Part(BRANCH, node, NONE, so_far[node], NONE, inner.start, inner.b + feeder.b[node])
            add(int(feeder.parent[node]), branch)
    return Parts._make(np.array(column) for column in zip(*parts))


def _leaves_first(children: list[list[int]]) -> list[int]:
    """Order the nodes so that each comes right after all those beyond it."""
    order, waiting = [], [0]
    while waiting:
        order.append(waiting.pop())
        waiting += children[order[-1]]
    return order[::-1]


def end_nodes(feeder: Feeder, parts: Parts) -> np.ndarray:
    """Return the node at which each part joins the rest."""
    return np.where(parts.kind == BRANCH, feeder.parent[parts.node], parts.node)
