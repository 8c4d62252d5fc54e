"""The default solver for switches: a model proposes topologies, exact flows decide, and banks are placed in turn."""

import numpy as np

from ..powerflow.resistances import branch_resistances
from ..powerflow.sensitivity import admittance_matrix
from ..search.bank_search import Search
from ..study.plan_batch import Plans
from . import trees
from .annealing import anneal
from .study import TopologyStudy

_RUNS = 600
_MOST_ROUNDS = 20
# Topologies that get a bank search of their own, since the best with banks need not be the best without.
_RIVALS = 6


class TopologySearch(Search):
    """Alternates between the open points and the banks, until neither gains."""

    study: TopologyStudy

    def run(self) -> None:
        if not self.study.n_choices:
            super().run()
            return
        for done in range(_MOST_ROUNDS):
            before = self.rank
            self.watch.show(f"Moving open points: best so far {self.rank[1]:,.2f}", 1 - 0.6**done)
            plans = self._move_open_points()
            if self.study.max_banks and not self.watch.expired:
                self._place_banks(self.best)
                for i in range(len(plans.site)) if self.rank == before else []:
                    self._place_banks(plans.take(i))
            if self.rank == before or self.watch.expired:
                return

    def _with(self, plan: Plans, settings: np.ndarray) -> Plans:
        return plan.repeat(len(settings))._replace(setting=settings)

    def _move_open_points(self) -> Plans:
        """Search topologies for the best plan's banks. Return the best few that differ in more than name."""
        study, centre = self.study, self.best
        tree = trees.tree_of(study.graph, centre.setting[0])
        settings = anneal(study.graph, tree, *self._model(centre), _RUNS, self.rng)[: self.plans_per_round]
        plans, ranks = self.consider(self._with(centre, settings))
        self._exchange(self.best, self.rank)
        for i in range(len(ranks))[: 1 + min(self.plans_per_round // 500, 2)]:
            self._exchange(plans.take(i), ranks[i])

        # The model knows no limits. Where they bind, kick and descend on exact flows as well.
        if not self.feasible or min(objective for _, objective in ranks) < self.rank[1] - 1e-6 * study.scale:
            for _ in range(min(self.plans_per_round // 100, 40)):
                self._exchange(self._kicked(self.best), (np.inf, np.inf))
        nearby = self._with(self.best, trees.exchanges(study.graph, trees.tree_of(study.graph, self.best.setting[0])))
        plans, ranks = self.consider(
            Plans.join([nearby, self._with(self.best, settings)]).take(slice(self.plans_per_round))
        )
        _, first = np.unique(np.round(np.array(ranks) / [1, study.scale], 5), axis=0, return_index=True)
        return plans.take(np.sort(first)[1 : 1 + min(_RIVALS, self.plans_per_round // 100)])

    def _kicked(self, plan: Plans) -> Plans:
        tree = trees.tree_of(self.study.graph, plan.setting[0])
        ties = self.rng.permutation(tree.ties)
        # Decoding visits the first few ties, and leaves the others as they are.
        return self._with(
            plan, trees.decode(self.study.graph, tree._replace(ties=ties), self.rng.random((1, min(3, len(ties)))))
        )

    def _exchange(self, plan: Plans, rank: tuple[float, float]) -> None:
        graph = self.study.graph
        self.descend(
            plan, rank, lambda plan: self._with(plan, trees.exchanges(graph, trees.tree_of(graph, plan.setting[0])))
        )

    def _model(self, plan: Plans) -> tuple[np.ndarray, np.ndarray]:
        """Return each link's resistance, and the current that each vertex draws under a plan."""
        study, grid = self.study, self.study.grid
        resistance = branch_resistances(grid.circuit) * grid.circuit.counts_as_loss
        resistance = dict(zip(zip(grid.branches.element, grid.branches["index"]), resistance + 1e-12))
        r = [1 / sum(1 / resistance.get(member, 1e-12) for member in link.members) for link in study.all_links]

        # What the branches deliver to a node is what it draws, whether by loads, banks or generators.
        circuit, flows = study.circuit(plan), study.detail(plan).flows
        typical = (study.weights(study.states.hours, study.states.is_peak) * flows.loss_mw).argmax()
        voltage = flows.voltage[typical] if flows.converged[typical] else circuit.voltage
        drawn_at_node = -(admittance_matrix(circuit) @ voltage)
        is_line = (grid.branches.element == "line").to_numpy()[:, None]
        charging = circuit.branch_y[:, [0, 3]] + circuit.branch_y[:, [1, 2]]
        np.add.at(drawn_at_node, circuit.ends, is_line * charging * voltage[circuit.ends])
        drawn_at_node *= voltage.conj() / abs(voltage)  # so that phase shifts drop out
        vertex = study.vertex_of_bus.groupby(grid.nodes(study.vertex_of_bus.index)).first()
        drawn = np.zeros(study.vertex_of_bus.max() + 1, dtype=complex)
        np.add.at(drawn, vertex.to_numpy(), drawn_at_node[vertex.index])
        return np.array(r), drawn

    def _place_banks(self, start: Plans) -> None:
        banks = Search(self.study, self.rng, self.watch, start)
        banks.note = self.note  # type: ignore[method-assign]
        try:
            banks.run()
        finally:
            self.consider(banks.best)
        self._exchange(banks.best, banks.rank)
