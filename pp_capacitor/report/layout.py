"""Where to draw each bus: by its geodata, as a mesh, or as a tree that grows from the sources."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..question.buses import Bus
from .drawable import SolvedNetwork
from .mesh_layout import mesh_places

_ROOT = object()  # a node above all the sources, which makes one tree of the network. No bus can have its name.
_BUSES_PER_PLACE = 10  # geodata with more buses than this to each distinct point are too sparse to draw
_BUSES_PER_LOOP = 100  # a network with more buses than this to each loop is still clearest as a tree


class Positions(NamedTuple):
    """``x`` and ``y`` by bus, and where they come from."""

    places: pd.DataFrame
    kind: Literal["geodata", "mesh", "tree"]


def _graph(buses: pd.DataFrame, branches: pd.DataFrame) -> nx.Graph:
    graph = nx.Graph(zip(branches.from_bus.tolist(), branches.to_bus.tolist()))
    graph.add_nodes_from(buses.bus.tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def is_meshed(result: SolvedNetwork) -> bool:
    """Tell whether the closed branches make too many loops for a tree. Parallel branches make none."""
    graph = _graph(result.buses, result.branches[result.branches.closed])
    n_loops = graph.number_of_edges() - len(graph) + nx.number_connected_components(graph)
    return n_loops * _BUSES_PER_LOOP >= len(graph)


def supply_tree(result: SolvedNetwork) -> nx.DiGraph:
    """Return the shortest paths from the sources along closed branches, with each other island hung on too."""
    graph = _graph(result.buses, result.branches[result.branches.closed])
    graph.add_edges_from((_ROOT, bus) for bus in result.buses.bus[result.buses.source].tolist())
    graph.add_edges_from([(_ROOT, min(part)) for part in nx.connected_components(graph) if _ROOT not in part])
    return nx.bfs_tree(graph, _ROOT)


def depths(tree: nx.DiGraph) -> pd.Series:
    """Count the branches between each bus and its source."""
    return pd.Series({bus: depth - 1 for bus, depth in nx.shortest_path_length(tree, _ROOT).items() if bus != _ROOT})


def segments(places: pd.DataFrame, starts: Iterable[Bus], ends: Iterable[Bus]) -> np.ndarray:
    """Return the lines between pairs of buses, by line, end and coordinate."""
    return np.stack([places.loc[starts].to_numpy(float), places.loc[ends].to_numpy(float)], axis=1)


def tree_segments(tree: nx.DiGraph, places: pd.DataFrame) -> np.ndarray:
    """Return the `segments` of a supply tree's branches."""
    edges = [(parent, child) for parent, child in tree.edges if parent != _ROOT]
    return segments(places, [parent for parent, _ in edges], [child for _, child in edges])


def positions(result: SolvedNetwork) -> Positions:
    """Place the buses by their geodata, if they have enough, and else by their branches."""
    tree = supply_tree(result)
    given = result.buses.set_index("bus")[["x", "y"]]
    n_distinct = len(given.dropna().drop_duplicates())
    if n_distinct > max(len(given) // _BUSES_PER_PLACE, 1):
        return Positions(_filled_in(given, tree), "geodata")
    if is_meshed(result):
        return Positions(mesh_places(_graph(result.buses, result.branches)), "mesh")
    return Positions(_as_tree(tree), "tree")


def _filled_in(given: pd.DataFrame, tree: nx.DiGraph) -> pd.DataFrame:
    """Put a bus that has no place of its own on a neighbour."""
    place = {bus: (x, y) for bus, x, y in given.dropna().itertuples()}
    downward = list(tree.edges)
    upward = [(child, parent) for parent, child in reversed(downward)]
    for bus, neighbour in downward + upward:
        if bus in place and neighbour != _ROOT:
            place.setdefault(neighbour, place[bus])
    return pd.DataFrame.from_dict(place, orient="index", columns=["x", "y"]).reindex(given.index)


def _as_tree(tree: nx.DiGraph) -> pd.DataFrame:
    """Let the longest branch go straight on, and the others take the rows below it."""
    buses = [bus for bus in tree if bus != _ROOT]  # breadth first
    n_rows: dict[Bus, int] = {}
    length: dict[Bus, int] = {}
    for bus in reversed(buses):
        n_rows[bus] = max(sum(n_rows[child] for child in tree[bus]), 1)
        length[bus] = 1 + max((length[child] for child in tree[bus]), default=0)

    row: dict[object, int] = {_ROOT: 0}
    for parent in tree:
        free_row = row[parent]
        for child in sorted(tree[parent], key=lambda child: -length[child]):
            row[child] = free_row
            free_row += n_rows[child]
    return pd.DataFrame({"x": depths(tree), "y": pd.Series({bus: -row[bus] for bus in buses})}, dtype=float)
