"""A topology whose switches move."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, refuse
from ..powerflow.arrays import Variation
from ..powerflow.changes import Operation
from ..question.options import Options
from ..simulators.balanced_grid import BalancedGrid
from ..study.topology import ChooseStep, Step, Topology
from . import trees
from .circuit import BranchVariants, Devices, branch_variants, closed_grid, variation_along
from .connections import operable_devices
from .faults import check_loops, device_faults, no_tie_fault, stuck_ties
from .link import Link
from .links import FoundLinks, find_links
from .order import safe_order


@dataclass(frozen=True, kw_only=True)
class Switching(Topology):
    """Its grid has every link closed. A setting is the state of each operable link, where 0 is closed."""

    all_links: list[Link]  # the operable ones first
    chords: list[Link]  # see `FoundLinks`
    vertex_of_bus: pd.Series
    graph: trees.Graph
    start_tree: trees.Tree | None  # None where the ties are to be closed, and nothing is chosen
    devices: Devices
    variants: BranchVariants

    @cached_property
    def links(self) -> list[Link]:
        """The operable links."""
        return [link for link in self.all_links if link.operable]

    def decode(self, x: np.ndarray) -> np.ndarray:
        if self.start_tree is None or not self.n_choices:
            return super().decode(x)
        return trees.decode(self.graph, self.start_tree, x)

    def variation(self, settings: np.ndarray) -> Variation:
        variants = self.variants
        n_varied, n_states, _ = variants.admittances.shape
        choice = settings[:, variants.link] + n_states * np.arange(n_varied)
        return Variation(variants.branch, np.ascontiguousarray(choice), variants.admittances.reshape(-1, 4))

    def variation_along(self, operations: list[Operation]) -> Variation:
        return variation_along(self.devices, self.variants, self.links, operations)

    def n_operations(self, settings: np.ndarray) -> np.ndarray:
        return self.graph.operations[np.arange(len(self.links)), settings].sum(axis=1)

    def operations(self, setting: np.ndarray, links: Iterable[int] | None = None) -> list[Operation]:
        if links is None:
            links = np.flatnonzero(setting != self.given_setting).tolist()
        return [operation for link in links for operation in self.links[link].operations(setting[link])]

    def sequence(self, setting: np.ndarray, choose: ChooseStep) -> list[Step]:
        return safe_order(self.graph, self.given_setting, setting, choose)

    def is_radial(self, setting: np.ndarray) -> bool:
        """Tell whether a setting's closed links are a spanning tree."""
        closed = nx.MultiGraph(np.delete(self.graph.ends, np.flatnonzero(setting), axis=0).tolist())
        return len(closed) == self.graph.n_vertices and nx.is_tree(closed)


def find_topology(net: pp.pandapowerNet, grid: BalancedGrid, options: Options) -> Topology:
    """Return the topology of a solved net and its grid, in which those switches move that the options let move."""
    if not options.moves_switches:
        return Topology(grid=grid)
    refuse(device_faults(net, options.switches, options.lines))
    operable = operable_devices(net, options.switches, options.lines)
    found = find_links(net, grid, operable, keep_meshes=options.keep_meshes and options.reconfigure)
    if options.reconfigure:
        check_loops(found.links)
        can_move = any(link.operable for link in found.links)
    else:
        can_move = not all(link.is_closed for link in found.links)
    if can_move:
        return _switching(net, found, options)
    if found.notices:  # the only ties are unsafe ones
        return Topology(grid=grid, notices=found.notices, keeps_loops=bool(found.chords))
    raise InputError(no_tie_fault(net, found.locked_by_meshes))


def _switching(net: pp.pandapowerNet, found: FoundLinks, options: Options) -> Switching:
    operable = [link for link in found.links if link.operable]
    all_links = operable + [link for link in found.links if not link.operable]
    graph = trees.graph_of(all_links, options.max_operations)
    given = np.array([link.now for link in operable])
    tree = trees.tree_of(graph, given) if options.reconfigure else None
    start = np.zeros_like(given) if tree is None else tree.state

    needed = trees.count_operations(graph, start)
    if needed > graph.max_operations:
        goal = "open the network's loops" if options.reconfigure else "close the ties"
        remedy = "Raise it, or set keep_meshes=True (--keep-meshes)." if options.reconfigure else "Raise it."
        raise InputError(f"max_operations is {options.max_operations}, but it takes {needed} to {goal}. {remedy}")
    notices = list(found.notices)
    if options.reconfigure:
        notices += stuck_ties(found.links, found.locked_by_meshes)
        if needed:
            notices.append(
                "The network is meshed, or joins two sources. The plan must make it radial, which can raise the loss. "
                "To leave its closed loops as they are, set keep_meshes=True (--keep-meshes)."
            )
    grid, devices = closed_grid(net, operable), Devices(net)
    return Switching(
        grid=grid,
        notices=notices,
        given_setting=given,
        start_setting=start,
        n_choices=0 if tree is None else len(tree.ties),
        keeps_loops=bool(found.chords),
        all_links=all_links,
        chords=found.chords,
        vertex_of_bus=found.vertex_of_bus,
        graph=graph,
        start_tree=tree,
        devices=devices,
        variants=branch_variants(devices, grid, operable),
    )
