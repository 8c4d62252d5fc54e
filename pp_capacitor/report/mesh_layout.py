"""Places for the buses of a meshed network, at distances like those along its branches.

This is the sparse stress model of Ortmann, Klimenta and Brandes (J. Graph Algorithms Appl. 21, 2017), started from the
pivot scaling of Brandes and Pich (Graph Drawing 2006). A bus keeps its distance only from the buses near it and from
some far-flung *pivots*, so the work grows in step with the network. A point is the complex number x + iy.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

_MOST_PIVOTS = 300  # a network of up to this many buses keeps every distance
_MOST_PIVOT_SPRINGS = 200_000  # a larger one has fewer pivots, which holds its time to a second or two
_FEWEST_PIVOTS = 40
_MOST_BRANCHES_CROSSED = 50  # at a bus with more, the pairs of its neighbours would be too many to keep apart
_ROUNDS = 150  # later ones change little that the eye can see
_STEP = 0.8  # of the way to where a bus is pulled. All move at once, so whole steps would swing to and fro.
_NUDGE = 0.05  # buses with the same neighbours start at one point, and must be parted
_ISLAND_GAP = 3.0  # about the length of a branch


class _Springs(NamedTuple):
    """Each pulls a ``bus`` to lie at a ``length`` from an ``anchor``."""

    bus: np.ndarray
    anchor: np.ndarray
    length: np.ndarray
    weight: np.ndarray


def mesh_places(graph: nx.Graph) -> pd.DataFrame:
    """Return ``x`` and ``y`` by bus: the largest island at the top, and the others in rows below it."""
    islands = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    points = _in_rows([_island_points(graph, buses) for buses in islands])
    return pd.DataFrame({"x": points.real, "y": points.imag}, index=np.concatenate(islands))


def _in_rows(islands: list[np.ndarray]) -> np.ndarray:
    width = np.ptp(islands[0].real)
    left = top = bottom = 0.0
    placed = []
    for points in islands:
        if left > 0 and left + np.ptp(points.real) > width:
            left, top = 0.0, bottom - _ISLAND_GAP
        moved = points + complex(left - points.real.min(), top - points.imag.max())
        left, bottom = moved.real.max() + _ISLAND_GAP, min(bottom, moved.imag.min())
        placed.append(moved)
    return np.concatenate(placed)


def _island_points(graph: nx.Graph, buses: list[int]) -> np.ndarray:
    if len(buses) <= 2:
        return _ISLAND_GAP * np.arange(len(buses), dtype=complex)
    lengths = _branch_lengths(graph, buses)
    pivots, distances = _far_flung(lengths)
    parts = [_pivot_springs(pivots, distances)]
    if len(pivots) < len(buses):
        parts.append(_near_springs(lengths))
    springs = _Springs(*map(np.concatenate, zip(*parts)))
    return _lying_flat(_relaxed(_first_points(pivots, distances), springs))


def _branch_lengths(graph: nx.Graph, buses: list[int]) -> sparse.csr_array:
    """Make the branches of a busy bus longer, to give its neighbours room."""
    links = nx.to_scipy_sparse_array(graph, buses, weight=None, format="coo")
    degree = links.sum(axis=1)
    return sparse.csr_array((np.sqrt(degree[links.row] + degree[links.col]), (links.row, links.col)), links.shape)


def _far_flung(lengths: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Choose pivots, each the furthest from those before it. Return them, and their distances by pivot and bus."""
    n_buses = lengths.shape[0]
    n_pivots = min(n_buses, _MOST_PIVOTS, max(_MOST_PIVOT_SPRINGS // n_buses, _FEWEST_PIVOTS))
    pivots, distances = [], []
    to_nearest = np.full(n_buses, np.inf)
    for _ in range(n_pivots):
        pivots.append(to_nearest.argmax())
        distances.append(dijkstra(lengths, indices=pivots[-1]))
        to_nearest = np.minimum(to_nearest, distances[-1])
    return np.array(pivots), np.array(distances)


def _pivot_springs(pivots: np.ndarray, distances: np.ndarray) -> _Springs:
    """Tie each bus to each pivot, which pulls for those buses of its region that lie within half the distance."""
    region = distances.argmin(axis=0)
    stands_for = np.array(
        [np.searchsorted(np.sort(row[region == i]), row / 2, side="right") for i, row in enumerate(distances)]
    )
    pivot, bus = np.nonzero(distances)
    length = distances[pivot, bus]
    return _Springs(bus, pivots[pivot], length, stands_for[pivot, bus] / length**2)


def _near_springs(lengths: sparse.csr_array) -> _Springs:
    """Tie each bus to those that are one or two branches away."""
    branches = lengths.tocoo()
    one = pd.DataFrame({"bus": branches.row, "anchor": branches.col, "length": branches.data})
    crossed = one[one.groupby("anchor").bus.transform("size") <= _MOST_BRANCHES_CROSSED]
    paths = crossed.merge(crossed, on="anchor", suffixes=("", "_beyond"))
    two = pd.DataFrame({"bus": paths.bus, "anchor": paths.bus_beyond, "length": paths.length + paths.length_beyond})
    near = pd.concat([one, two[two.bus != two.anchor]]).groupby(["bus", "anchor"], as_index=False).length.min()
    length = near.length.to_numpy()
    return _Springs(near.bus.to_numpy(), near.anchor.to_numpy(), length, 1 / length**2)


def _first_points(pivots: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Project the distances on their two main axes."""
    centred = distances**2 - (distances**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    # An axis may come out with either sign, so each is turned to one that is the same on any machine.
    signs = np.where(axes[:2] @ np.sqrt(np.arange(axes.shape[1])) < 0, -1, 1)
    x, y = (signs * np.sqrt(sizes[:2]))[:, None] * axes[:2]
    points = x + 1j * y
    points *= distances.sum() / np.abs(points - points[pivots, None]).sum()
    return points + _NUDGE * np.exp(1j * np.arange(len(points)))


def _relaxed(points: np.ndarray, springs: _Springs) -> np.ndarray:
    """Move each bus, round after round, toward the mean of the places where its springs would have it."""
    each_spring = np.arange(len(springs.bus))
    share = springs.weight / np.bincount(springs.bus, springs.weight)[springs.bus]
    mean_by_bus = sparse.csr_array((share.astype(complex), (springs.bus, each_spring)))
    for _ in range(_ROUNDS):
        apart = points[springs.bus] - points[springs.anchor]
        stretch = springs.length / np.maximum(np.abs(apart), np.finfo(float).eps) - 1
        points = points + _STEP * (mean_by_bus @ (stretch * apart))
    return points


def _lying_flat(points: np.ndarray) -> np.ndarray:
    """Turn the longest axis across the page."""
    centred = points - points.mean()
    return centred * np.exp(-0.5j * np.angle(np.sum(centred**2)))
