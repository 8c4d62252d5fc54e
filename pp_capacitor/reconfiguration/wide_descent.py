"""A descent for a network with many loops, which makes many moves in each pass.

The plain descent solves every exchange to make one, so its flows grow with the square of the loops. Here the model
picks a few moves on each loop, exact flows say which of them gain, and those are then made one after another.
"""

import itertools

import numpy as np

from ..search.base import Search
from ..search.effort import MOST_WIDE_PASSES
from ..study.plan_batch import Plans, Rank
from . import trees
from .loss_model import LossModels
from .moves import Loops, Move

_AT_ONCE = 8  # the kernels solve that many flows for the price of one
_EXCHANGES_A_LOOP = 3  # the model misranks only near ties, such as the two ends of one line
_FEWEST_MOVES = 64  # in a pass, however dear the flows


class WideDescent:
    """Improves the best plan of a search, whose banks stay as they are."""

    def __init__(self, search: Search, graph: trees.Graph, models: LossModels) -> None:
        self.search, self.graph, self.models = search, graph, models
        self.most_moves = max(search.effort.plans_per_round, _FEWEST_MOVES)
        self._no_gain: set[Move] = set()

    def run(self, others: np.ndarray) -> None:
        """Descend. ``others`` are rows of settings, whose parts are tried too: each may be good in other feeders."""
        search = self.search
        for _ in range(MOST_WIDE_PASSES):
            if search.watch.expired:
                return
            centre, before = search.best, search.rank
            loops = Loops(self.graph, trees.tree_of(self.graph, centre.setting[0]))
            moves = self._promising(centre, loops, others)
            self._make(loops, self._gaining(centre, moves))
            if search.rank == before and len(moves) < self.most_moves:
                return

    def _promising(self, centre: Plans, loops: Loops, others: np.ndarray) -> list[Move]:
        exchanges = loops.exchanges(self.models.around(centre))
        # The best of every loop come before the second best of any.
        rows = itertools.zip_longest(*(moves[:_EXCHANGES_A_LOOP] for moves in exchanges.values()))
        moves = [move for row in rows for move in row if move is not None]
        moves = moves[: len(exchanges)] + loops.pieces(others)[: self.most_moves // 2] + moves[len(exchanges) :]
        moves = [move for move in moves if move not in self._no_gain]
        if not self.search.feasible:
            # The model knows no limits, so try every exchange near the worst breach, whatever it has done before.
            near = [move for tie in loops.nearest_first(self._worst_vertex(centre)) for move in exchanges[tie]]
            moves = near[: self.most_moves // 2] + moves
        return list(dict.fromkeys(moves))[: self.most_moves]

    def _worst_vertex(self, plan: Plans) -> int:
        """Return the vertex that is furthest outside its limits, or is at the most overloaded branch."""
        study = self.search.study
        flows, bounds, circuit = study.detail(plan).flows, study.rules.bounds, study.circuit
        vm, (branches, _) = abs(flows.voltage), circuit.ratings()
        excess = np.maximum(bounds.vm_min - vm, vm - bounds.vm_max).max(axis=0)
        overload = (flows.loading - bounds.loading).max(axis=0) / 100
        np.fmax.at(excess, circuit.ends[branches], overload[:, None])
        excess[circuit.sources] = -np.inf
        vertices = self.models.vertex_of_node
        return int(vertices.iloc[excess[vertices.index].argmax()])

    def _gaining(self, centre: Plans, moves: list[Move]) -> list[Move]:
        """Solve each move alone. Return those that gain, from the best."""
        search, before, gaining = self.search, self.search.rank, {}
        # In parts, since a setting has a number for every link.
        at_once = max(search.effort.plans_at_once, _AT_ONCE)
        for first in range(0, len(moves), at_once):
            if search.watch.expired:
                break
            part = moves[first : first + at_once]
            settings = {move: move.made(centre.setting[0]) for move in part}
            settings = {move: setting for move, setting in settings.items() if self._is_within_the_cap(setting)}
            for move, rank in zip(settings, self._ranks(centre, list(settings.values()))):
                if search.beats(rank, before):
                    gaining[move] = rank
        self._no_gain.update(move for move in moves if move not in gaining)
        return sorted(gaining, key=gaining.__getitem__)

    def _make(self, loops: Loops, moves: list[Move]) -> None:
        """Add moves to the best plan, which has the first already. Two may spoil each other, so each must gain again."""
        search, waiting = self.search, moves[::-1]
        plan, rank = search.best, search.rank
        while waiting and not search.watch.expired:
            chain: list[Move] = []
            settings = [plan.setting[0]]
            while waiting and len(chain) < _AT_ONCE:
                move = waiting.pop()
                if loops.allow(move, settings[-1]) and self._is_within_the_cap(setting := move.made(settings[-1])):
                    chain.append(move)
                    settings.append(setting)
            for position, after in enumerate(self._ranks(plan, settings[1:]), start=1):
                if not search.beats(after, rank):
                    waiting += reversed(chain[position:])  # they were solved on top of this one
                    break
                plan, rank = plan.with_settings(settings[position][None]), after

    def _is_within_the_cap(self, setting: np.ndarray) -> bool:
        return trees.count_operations(self.graph, setting) <= self.graph.max_operations

    def _ranks(self, plan: Plans, settings: list[np.ndarray]) -> list[Rank]:
        """Have the search consider a plan's banks under some settings. Return the ranks in their order."""
        if not settings:
            return []
        ranked = self.search.consider(plan.with_settings(np.array(settings)))
        return [ranked.rank(row) for row in np.argsort(ranked.order)]
