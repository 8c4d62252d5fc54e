"""The default solver for switches: a model proposes topologies, exact flows decide, and banks are placed in turn."""

from functools import cached_property

import numpy as np

from ..search.bank_search import BankSearch
from ..search.base import Search
from ..search.effort import ANNEALING_RUNS, MOST_TOPOLOGY_ROUNDS, MOST_WIDE_ROUNDS, WIDE_ANNEALING_RUNS
from ..study.plan_batch import WORST, Plans
from . import trees
from .annealing import anneal
from .loss_model import LossModels
from .topology import Switching
from .wide_descent import WideDescent

_TIES_A_KICK = 3
_ROUNDING = 1e-9
_CHEAPER = 1e-6  # of the objective's scale
_SAME_RANK_DIGITS = 5  # topologies that differ by less, in that scale, differ only in name


class TopologySearch(Search):
    """Alternates between the open points and the banks, until neither gains. Its study has open points to choose."""

    @property
    def switching(self) -> Switching:
        assert isinstance(self.study.topology, Switching)
        return self.study.topology

    @cached_property
    def _models(self) -> LossModels:
        return LossModels(self.study, self.switching)

    @cached_property
    def _has_many_loops(self) -> bool:
        """Whether a descent that solves every exchange, to make one for each loop, is beyond the effort."""
        graph, tree = self.switching.graph, self._tree(self.study.network.no_banks())
        n_exchanges = sum(len(ways.link) for ways in trees.ways_to_open(graph, tree))
        return n_exchanges * len(tree.ties) > self.effort.most_plans_a_descent

    def run(self) -> None:
        for done in range(MOST_WIDE_ROUNDS if self._has_many_loops else MOST_TOPOLOGY_ROUNDS):
            before = self.rank
            self.watch.show(f"Moving open points: best so far {self.rank.objective:,.2f}", 1 - 0.6**done)
            rivals = self._move_open_points()
            if self.study.sites.max_banks and not self.watch.expired:
                self._place_banks(self.best)
                if self.rank == before:
                    for row in range(rivals.n_plans):
                        self._place_banks(rivals.take(row))
            if self.rank == before or self.watch.expired:
                return

    def _move_open_points(self) -> Plans:
        """Search topologies for the best plan's banks. Return the runners-up."""
        centre, effort = self.best, self.effort
        n_runs = WIDE_ANNEALING_RUNS if self._has_many_loops else ANNEALING_RUNS
        model = self._models.around(centre)
        settings = anneal(self._graph(centre), self._tree(centre), model, n_runs, self.rng, self.watch)
        settings = settings[: effort.plans_per_round]
        ranked = self.consider(centre.with_settings(settings))
        if self._has_many_loops:
            WideDescent(self, self._graph(centre), self._models).run(settings)
            return centre.repeat(0)
        self.descend(self.best, self.rank, self._exchanges)
        for row in range(min(effort.topology_starts, ranked.n_plans)):
            self.descend(ranked.plans.take(row), ranked.rank(row), self._exchanges)

        # The model knows no limits. Where they bind, kick and descend on exact flows as well.
        if not self.feasible or ranked.objective.min() < self.rank.objective - _CHEAPER * self.study.scale:
            for _ in range(effort.topology_kicks):
                if self.watch.expired:
                    break
                self.descend(self._kicked(self.best), WORST, self._exchanges)
        if self.watch.expired or not self.study.sites.max_banks:
            return centre.repeat(0)
        return self._runners_up(settings)

    def _runners_up(self, settings: np.ndarray) -> Plans:
        """Return the best few after the very best, among its neighbours and these settings, that differ in their rank."""
        plans = Plans.join([self._exchanges(self.best), self.best.with_settings(settings)])
        ranked = self.consider(plans.take(slice(self.effort.plans_per_round)))
        ranks = np.column_stack([ranked.violation, ranked.objective / self.study.scale]).round(_SAME_RANK_DIGITS)
        _, first_of_each = np.unique(ranks, axis=0, return_index=True)
        return ranked.plans.take(np.sort(first_of_each)[1 : 1 + self.effort.rival_topologies])

    def _graph(self, plan: Plans) -> trees.Graph:
        """Return the graph, with no more operations allowed than the budget buys beside a plan's banks.

        It is for moves that the loss model chooses, since that knows no budget. Exchanges and kicks need no such cap:
        they are judged by `Study.score`, where the budget is a limit like any other.
        """
        graph, budget, price = self.switching.graph, self.study.options.budget, self.study.question.costs.per_operation
        if budget is None or not price:
            return graph
        affordable = (budget - self.study.pricing.bank_investment(plan).sum()) / price + _ROUNDING
        made = self.switching.n_operations(plan.setting).item()  # a cap below those would leave the plan no moves
        return graph._replace(max_operations=int(min(max(affordable, made), graph.max_operations)))

    def _tree(self, plan: Plans) -> trees.Tree:
        return trees.tree_of(self.switching.graph, plan.setting[0])

    def _exchanges(self, plan: Plans) -> Plans:
        return plan.with_settings(trees.exchanges(self.switching.graph, self._tree(plan)))

    def _kicked(self, plan: Plans) -> Plans:
        tree = self._tree(plan)
        shuffled = tree._replace(ties=self.rng.permutation(tree.ties))
        # Decoding visits as many ties as it gets numbers, and leaves the others as they are.
        x = self.rng.random((1, min(_TIES_A_KICK, len(tree.ties))))
        return plan.with_settings(trees.decode(self.switching.graph, shuffled, x))

    def _place_banks(self, start: Plans) -> None:
        if self.watch.expired:
            return
        banks = BankSearch(self.study, self.rng, self.watch, start, listener=self.listener)
        try:
            banks.run()
        finally:  # on Ctrl-C too
            self.consider(banks.best)
        if not self._has_many_loops:  # else the next round does it
            self.descend(banks.best, banks.rank, self._exchanges)
