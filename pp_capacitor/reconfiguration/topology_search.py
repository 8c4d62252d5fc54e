"""The default solver for switches: a model proposes topologies, exact flows decide, and banks are placed in turn."""

import numpy as np

from ..powerflow.resistances import branch_resistances
from ..powerflow.sensitivity import admittance_matrix
from ..search.bank_search import BankSearch
from ..search.base import Search
from ..search.effort import ANNEALING_RUNS, MOST_TOPOLOGY_ROUNDS
from ..study.plan_batch import WORST, Plans
from ..study.study import Study
from . import trees
from .annealing import anneal
from .topology import Switching

_TIES_A_KICK = 3
_NO_RESISTANCE = 1e-12  # of a closed switch, so that members in parallel can be summed
_CHEAPER = 1e-6  # of the objective's scale
_SAME_RANK_DIGITS = 5  # topologies that differ by less, in that scale, differ only in name


class TopologySearch(Search):
    """Alternates between the open points and the banks, until neither gains. Its study has open points to choose."""

    @property
    def switching(self) -> Switching:
        assert isinstance(self.study.topology, Switching)
        return self.study.topology

    def run(self) -> None:
        for done in range(MOST_TOPOLOGY_ROUNDS):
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
        resistance, drawn = _link_resistances(self.switching), _drawn_currents(self.study, self.switching, centre)
        settings = anneal(self.switching.graph, self._tree(centre), resistance, drawn, ANNEALING_RUNS, self.rng)
        settings = settings[: effort.plans_per_round]
        ranked = self.consider(centre.with_settings(settings))
        self.descend(self.best, self.rank, self._exchanges)
        for row in range(min(effort.topology_starts, ranked.n_plans)):
            self.descend(ranked.plans.take(row), ranked.rank(row), self._exchanges)

        # The model knows no limits. Where they bind, kick and descend on exact flows as well.
        if not self.feasible or ranked.objective.min() < self.rank.objective - _CHEAPER * self.study.scale:
            for _ in range(effort.topology_kicks):
                self.descend(self._kicked(self.best), WORST, self._exchanges)
        return self._runners_up(settings)

    def _runners_up(self, settings: np.ndarray) -> Plans:
        """Return the best few after the very best, among its neighbours and these settings, that differ in their rank."""
        plans = Plans.join([self._exchanges(self.best), self.best.with_settings(settings)])
        ranked = self.consider(plans.take(slice(self.effort.plans_per_round)))
        ranks = np.column_stack([ranked.violation, ranked.objective / self.study.scale]).round(_SAME_RANK_DIGITS)
        _, first_of_each = np.unique(ranks, axis=0, return_index=True)
        return ranked.plans.take(np.sort(first_of_each)[1 : 1 + self.effort.rival_topologies])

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
        banks = BankSearch(self.study, self.rng, self.watch, start, listener=self.listener)
        try:
            banks.run()
        finally:  # on Ctrl-C too
            self.consider(banks.best)
        self.descend(banks.best, banks.rank, self._exchanges)


def _link_resistances(switching: Switching) -> np.ndarray:
    grid = switching.grid
    of_branches = branch_resistances(grid.circuit) * grid.circuit.counts_as_loss + _NO_RESISTANCE
    resistance = dict(zip(zip(grid.branches.element, grid.branches["index"]), of_branches))
    conductances = [
        sum(1 / resistance.get(member, _NO_RESISTANCE) for member in link.members) for link in switching.all_links
    ]
    return 1 / np.array(conductances)


def _drawn_currents(study: Study, switching: Switching, plan: Plans) -> np.ndarray:
    """Return the current that each vertex draws under a plan, in the state that counts most."""
    grid, circuit, solved = study.grid, study.network.circuit(plan), study.detail(plan)
    typical = study.typical_state(solved.loss_kw)
    voltage = solved.flows.voltage[typical] if solved.flows.converged[typical] else circuit.voltage
    # What the branches deliver to a node is what it draws, whether by loads, banks or generators.
    at_nodes = -(admittance_matrix(circuit) @ voltage)
    y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
    is_line = (grid.branches.element == "line").to_numpy()[:, None]
    charging = is_line * np.column_stack([y_ff + y_ft, y_tt + y_tf])
    np.add.at(at_nodes, circuit.ends, charging * voltage[circuit.ends])
    at_nodes *= voltage.conj() / abs(voltage)  # so that phase shifts drop out

    vertex_of_node = switching.vertex_of_bus.groupby(grid.nodes(switching.vertex_of_bus.index)).first()
    drawn = np.zeros(switching.vertex_of_bus.max() + 1, dtype=complex)
    np.add.at(drawn, vertex_of_node.to_numpy(), at_nodes[vertex_of_node.index])
    return drawn
