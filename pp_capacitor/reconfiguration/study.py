"""A study in which the switches move too."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError, refuse
from ..powerflow.arrays import Variation
from ..powerflow.changes import Operation
from ..simulators.pandapower.engine_choice import choose_engine
from ..study.plan_batch import Plans
from ..study.study import Study
from . import trees
from .circuit import branch_variants, closed_grid
from .links import check_loops, device_faults, find_links, no_tie_fault, operable_devices, stuck_ties

# In shares of the objective: enough to prefer the fewer operations where two topologies tie, and no more.
_PER_OPERATION = 1e-7


class OnlyUnsafeTies(Exception):
    """No switch may move, so a plain study answers the question."""

    def __init__(self, notices: list[str]) -> None:
        super().__init__(notices)
        self.notices = notices


class TopologyStudy(Study):
    """A plan's ``setting`` is the state of each operable link."""

    def _compile(self) -> None:
        net, options, as_given = self.net, self.options, self.grid
        refuse(device_faults(net, options.switches, options.lines))
        operable = operable_devices(net, options.switches, options.lines)
        links, self.vertex_of_bus, unsafe_ties = find_links(net, as_given, operable)
        if options.reconfigure:
            check_loops(links)
        if not any(link.operable if options.reconfigure else link.now for link in links):
            raise OnlyUnsafeTies(unsafe_ties) if unsafe_ties else InputError(no_tie_fault(net))
        self.all_links = sorted(links, key=lambda link: not link.operable)
        self.links = [link for link in self.all_links if link.operable]
        self.graph = trees.graph_of(self.all_links, options.max_operations)
        self.given_setting = np.array([link.now for link in self.links])
        self.start_setting = np.zeros_like(self.given_setting)
        if options.reconfigure:
            self.start_tree = trees.tree_of(self.graph, self.given_setting)
            self.start_setting, self.n_choices = self.start_tree.state, len(self.start_tree.ties)
        if (needed := trees.count_operations(self.graph, self.start_setting)) > self.graph.max_operations:
            goal = "open the network's loops" if options.reconfigure else "close the ties"
            raise InputError(f"max_operations is {options.max_operations}, but it takes {needed} to {goal}. Raise it.")

        self.grid = closed_grid(net, self.links)
        self.varied, self.link_of_varied, self.admittances = branch_variants(net, self.grid, self.links)
        self.engine, self.notices = choose_engine(net, as_given, self.grid, self.net_load)
        self.notices += unsafe_ties
        if options.reconfigure:
            self.notices += stuck_ties(links)
            if needed:
                self.notices.append(
                    "The network is meshed, or joins two sources. The plan must make it radial, which can raise the loss."
                )

    def decode_setting(self, x: np.ndarray) -> np.ndarray:
        if not self.n_choices:
            return super().decode_setting(x)
        return trees.decode(self.graph, self.start_tree, x)

    def variation(self, setting: np.ndarray) -> Variation:
        n_varied, n_states, _ = self.admittances.shape
        choice = setting[:, self.link_of_varied] + n_states * np.arange(n_varied)
        return Variation(self.varied, np.ascontiguousarray(choice), self.admittances.reshape(-1, 4))

    def tie_break(self, plans: Plans) -> np.ndarray:
        operations = self.graph.operations[np.arange(len(self.links)), plans.setting].sum(axis=1)
        return super().tie_break(plans) + _PER_OPERATION * self.scale * operations

    def is_radial(self, plan: Plans) -> bool:
        """Tell whether a plan's closed links are a spanning tree."""
        graph = nx.MultiGraph(np.delete(self.graph.ends, np.flatnonzero(plan.setting[0]), axis=0).tolist())
        return len(graph) == self.graph.ends.max() + 1 and nx.is_tree(graph)

    def _operations(self, link: int, state: int) -> list[Operation]:
        now, then = self.links[link].states[self.links[link].now], self.links[link].states[state]
        # Opening first keeps a line that only changes its open end from closing its loop meanwhile.
        return [Operation(*device, False) for device in sorted(then - now)] + [
            Operation(*device, True) for device in sorted(now - then)
        ]

    def changes(self, setting: np.ndarray) -> list[Operation]:
        return [
            op
            for link in np.flatnonzero(setting != self.given_setting).tolist()
            for op in self._operations(link, setting[link])
        ]

    def sequence(self, plan: Plans) -> list[Operation]:
        """Close a link, then open one on its loop, and so on. Each time take the pair that keeps the limits best."""
        now, goal, sequence = self.given_setting.copy(), plan.setting[0], []
        while (pending := np.flatnonzero(now != goal)).size:
            # A link that is open and stays open, at another end, needs nothing else; nor does one on a closed loop.
            steps = [[link] for link in self._can_open(now, goal) or pending[(now[pending] > 0) & (goal[pending] > 0)]]
            for link in pending[goal[pending] == 0] if not steps else []:
                closed = np.where(np.arange(len(now)) == link, 0, now)
                steps += [[link, other] for other in self._can_open(closed, goal)] or [[link]]
            settings = np.array([np.where(np.isin(np.arange(len(now)), step), goal, now) for step in steps])
            halfway = np.array([np.where(np.arange(len(now)) == step[0], goal, now) for step in steps])
            after, between = (
                self.score(self.no_banks().repeat(len(steps))._replace(setting=rows)) for rows in (settings, halfway)
            )
            best = np.lexsort((after.objective, self.violation(np.maximum(after.excess, between.excess))))[0]
            now = settings[best]
            sequence += [operation for link in steps[best] for operation in self._operations(link, goal[link])]
        return sequence

    def _can_open(self, now: np.ndarray, goal: np.ndarray) -> list[int]:
        """Return the links that are yet to open, and whose opening cuts no one off."""
        waiting = np.flatnonzero((now == 0) & (goal > 0))
        stays = np.append((now == 0) & (goal == 0), np.ones(len(self.all_links) - len(now), dtype=bool))
        n = self.graph.ends.max() + 1
        _, part = connected_components(coo_array((np.ones(stays.sum()), tuple(self.graph.ends[stays].T)), shape=(n, n)))
        ends = part[self.graph.ends[waiting]].tolist()
        bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(ends))))
        return [link for link, pair in zip(waiting.tolist(), ends) if frozenset(pair) not in bridges]
