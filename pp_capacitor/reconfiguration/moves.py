"""Small changes to one topology, each kept as the few links that it changes, so that many can be made together."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .annealing import exchange_changes, tree_currents
from .link import CLOSED
from .loss_model import LossModel
from .trees import Graph, Tree, loop_links, ways_to_open


class Move(NamedTuple):
    """It closes some ties, and opens as many links on their loops. Or it opens a tie at its other end."""

    ties: tuple[int, ...]
    opened: tuple[tuple[int, int], ...]  # each link, and its new state

    def made(self, setting: np.ndarray) -> np.ndarray:
        """Return a setting after this move."""
        setting = setting.copy()
        setting[list(self.ties)] = CLOSED
        for link, state in self.opened:
            setting[link] = state
        return setting


class Loops:
    """The loop that each tie of a tree would close, and the moves on them."""

    def __init__(self, graph: Graph, tree: Tree) -> None:
        self.graph, self.tree = graph, tree
        self.links = {tie: loop_links(graph, tree, tie) for tie in tree.ties.tolist()}
        self._operable = {tie: links[links < len(tree.state)] for tie, links in self.links.items()}

    def allow(self, move: Move, setting: np.ndarray) -> bool:
        """Tell whether a move still gives a tree, after others have led to a setting: so it does if its loops are intact."""
        loops = np.concatenate([self._operable[tie] for tie in move.ties])
        return np.array_equal(setting[loops], self.tree.state[loops])

    def exchanges(self, model: LossModel) -> dict[int, list[Move]]:
        """List the branch exchanges of each tie, from the best on a model."""
        graph, tree, by_tie = self.graph, self.tree, {}
        currents = tree_currents(tree, model.drawn)
        for tie, ways in zip(tree.ties.tolist(), ways_to_open(graph, tree)):
            changes = exchange_changes(graph, tree, model.r, currents, tie)[ways.position]
            order = np.argsort(changes + model.per_operation * ways.operations, kind="stable")
            opened = zip(ways.link[order].tolist(), ways.state[order].tolist())
            by_tie[tie] = [Move((tie,), (way,)) for way in opened if way != (tie, tree.state[tie])]
        return by_tie

    def pieces(self, settings: np.ndarray) -> list[Move]:
        """Split the changes that lead to other trees into the smallest moves. Those that most share come first.

        A tie that closes belongs with each link that opens on its loop. Nothing else ties two changes together.
        """
        own, found = self.tree.state, Counter[Move]()
        loops = list(self._operable.values())
        pairs = np.repeat(list(self._operable), [len(links) for links in loops]), np.concatenate(loops)
        on_loop = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(own), len(own)))
        for setting in settings:
            changed = np.flatnonzero((setting == CLOSED) != (own == CLOSED))
            _, piece_of = connected_components(on_loop[changed][:, changed], directed=False)
            pieces: dict[int, list[tuple[int, int]]] = {}
            for piece, link, state in zip(piece_of.tolist(), changed.tolist(), setting[changed].tolist()):
                pieces.setdefault(piece, []).append((link, state))
            for changes in pieces.values():
                ties = tuple(link for link, state in changes if state == CLOSED)
                found[Move(ties, tuple(change for change in changes if change[0] not in ties))] += 1
        return [move for move, _ in found.most_common()]

    def nearest_first(self, vertex: int) -> list[int]:
        """List the ties whose loops touch a vertex's path to its source, by how near to the vertex they do."""
        ends = self.graph.ends
        distance = np.full(len(self.tree.parent), np.inf)
        for steps in range(len(distance)):
            if self.tree.parent[vertex] < 0:  # the sources, which every feeder shares
                break
            distance[vertex], vertex = steps, self.tree.parent[vertex]
        of_ties = {tie: distance[ends[links]].min() for tie, links in self.links.items()}
        return sorted((tie for tie in of_ties if of_ties[tie] < np.inf), key=of_ties.__getitem__)
