"""A radial network in the terms of the branch-flow model. Powers are in MW and Mvar, voltages in per unit.

Node 0 stands for all the sources. Every other node has one branch that feeds it, which shares its number. With P + jQ
the power that leaves that branch's series impedance r + jx, v = |V|^2 at the node, and l = (P^2 + Q^2) / v:

    P = demand + g v + the sum over its children of (P + r l)
    Q = demand - b v - banks + the sum over its children of (Q + x l)
    v = gain * (the parent's v) - 2 (r P + x Q) - (r^2 + x^2) l

The loss and every limit on a voltage or a current are linear in a node's P, Q, l and v.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...powerflow.arrays import Circuit
from ...study.study import Study
from ..branches import PiModel, most_current
from ..caps import highest_voltages, voltage_range

# The columns of a flow, and of whatever is linear in one.
P, Q, L, V = range(4)

LEEWAY = 1e-7  # on every limit, for the plans that the search's tolerance lets through
_LOWEST_V = 1e-6  # stands for no lower limit, since l is divided by v


class Rows(NamedTuple):
    """The limits: ``slopes`` times the flow of ``node`` is at most ``cap``. They are sorted by node."""

    node: np.ndarray
    slopes: np.ndarray  # (rows, 4)
    cap: np.ndarray


class Feeder(NamedTuple):
    """A value for each node. A parent comes before its children."""

    parent: np.ndarray
    gain: np.ndarray  # of v, by a transformer's ratio; at a source, times the source's v
    r: np.ndarray
    x: np.ndarray
    g: np.ndarray  # the shunts at the node, those of its branches' ends included
    b: np.ndarray
    loss_g: np.ndarray  # the part of g whose power counts as loss
    v_low: np.ndarray
    v_high: np.ndarray
    demand: np.ndarray  # (states, nodes), complex
    per_mw: np.ndarray  # (states,): what a MW of loss adds to the objective
    rows: Rows
    first_row: np.ndarray  # (nodes + 1,)
    site_node: np.ndarray  # (sites,)
    as_shunt: bool


class _Link(NamedTuple):
    """The branches, in parallel, by which one node of the circuit feeds another."""

    parent: int
    child: int
    branches: list[int]


def feeder_of(study: Study) -> Feeder | None:
    """Return the study's network as a tree, or None if it has no such form."""
    circuit = study.circuit
    links = _links(circuit)
    if links is None or not circuit.counts_as_loss.all():
        return None
    own_y = [_from_the_parent(circuit, link) for link in links]
    joint_y = np.array([y.sum(axis=0) for y in own_y]).reshape(-1, 4)
    _, y_ft, y_tf, _ = joint_y.T
    if not np.allclose(abs(y_ft), abs(y_tf), rtol=1e-9, atol=0):  # as with unlike phase shifts in parallel
        return None
    models = [PiModel.of(y) for y in joint_y]

    parents, children = [link.parent for link in links], [link.child for link in links]
    position = np.zeros(circuit.n_nodes, dtype=np.int64)
    position[children] = 1 + np.arange(len(links))
    vm_low, vm_high = voltage_range(study).low, highest_voltages(study)
    unit_v = np.where(position == 0, vm_high**2, 1.0)  # node 0 has a v of 1, whatever the sources hold

    def at_nodes(of_circuit: np.ndarray) -> np.ndarray:
        return np.bincount(position, of_circuit * unit_v)

    ends_y = _shunts_of_branches(circuit, links, models)
    z = np.array([0j, *(model.z for model in models)])
    v_low = np.append(1.0, np.maximum(vm_low[children] ** 2 - LEEWAY, _LOWEST_V))
    v_high = np.append(1.0, vm_high[children] ** 2 + LEEWAY)
    rows = _sorted([_voltage_rows(v_low, v_high), _current_rows(study, links, own_y, models)])
    return Feeder(
        parent=np.append(0, position[parents]),
        gain=np.append(1.0, unit_v[parents] / [model.ratio_squared for model in models]),
        r=z.real.copy(),
        x=z.imag.copy(),
        g=at_nodes((circuit.shunt_y + ends_y).real),
        b=at_nodes((circuit.shunt_y + ends_y).imag),
        loss_g=at_nodes(ends_y.real),
        v_low=v_low,
        v_high=v_high,
        demand=np.ascontiguousarray(study.states.demand[:, [circuit.sources[0], *children]]),
        per_mw=1e3 * study.weights,
        rows=rows,
        first_row=np.searchsorted(rows.node, np.arange(len(z) + 1)),
        site_node=position[study.sites.nodes],
        as_shunt=study.question.as_shunt,
    )


def _links(circuit: Circuit) -> list[_Link] | None:
    """Walk out from the sources. Return None if a node is fed in two ways, or in none."""
    beside: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for branch, (start, end) in enumerate(circuit.ends.tolist()):
        if start != end:
            beside[start][end].append(branch)
            beside[end][start].append(branch)
    links, waiting = [], circuit.sources.tolist()
    reached = set(waiting)
    while waiting:
        node = waiting.pop()
        for child, branches in beside[node].items():
            if child in reached:
                return None
            del beside[child][node]
            reached.add(child)
            waiting.append(child)
            links.append(_Link(node, child, branches))
    return links if links and len(reached) == circuit.n_nodes else None


def _is_turned(circuit: Circuit, link: _Link) -> np.ndarray:
    return circuit.ends[link.branches, 0] != link.parent


def _from_the_parent(circuit: Circuit, link: _Link) -> np.ndarray:
    """Return the admittances of a link's branches, with the parent as their from end."""
    y = circuit.branch_y[link.branches]
    return np.where(_is_turned(circuit, link)[:, None], y[:, ::-1], y)


def _shunts_of_branches(circuit: Circuit, links: list[_Link], models: list[PiModel]) -> np.ndarray:
    """Return the admittance that branches add at each node of the circuit. One from a node to itself is all shunt."""
    y = np.zeros(circuit.n_nodes, dtype=complex)
    for link, model in zip(links, models):
        y[link.parent] += model.y_from
        y[link.child] += model.y_to
    start, end = circuit.ends.T
    np.add.at(y, start[start == end], circuit.branch_y[start == end].sum(axis=1))
    return y


def _voltage_rows(v_low: np.ndarray, v_high: np.ndarray) -> Rows:
    nodes = np.arange(1, len(v_low))
    slopes = np.zeros((len(nodes), 4))
    slopes[:, V] = 1
    return Rows(np.tile(nodes, 2), np.vstack([-slopes, slopes]), np.append(-v_low[nodes], v_high[nodes]))


def _current_rows(study: Study, links: list[_Link], own_y: list[np.ndarray], models: list[PiModel]) -> Rows:
    """Hold the current at each end of each rated branch. Each row is in shares of its limit's square."""
    most = most_current(study) * study.network.load_mva
    nodes, slopes = [], []
    for node, (link, y, model) in enumerate(zip(links, own_y, models), start=1):
        _, _, joint_y_tf, _ = y.sum(axis=0)
        for branch, is_turned, by_end in zip(link.branches, _is_turned(study.circuit, link), y.reshape(-1, 2, 2)):
            for (by_parent, by_child), limit in zip(by_end, most[branch, ::-1] if is_turned else most[branch]):
                if 0 < limit < np.inf:
                    # The parent's voltage is -(I + V / z) / y_tf, with I the series current and V the child's voltage.
                    per_i = -by_parent / joint_y_tf / limit
                    per_v = by_child / limit + per_i / model.z
                    mixed = 2 * per_v * per_i.conjugate()
                    nodes.append(node)
                    slopes.append([mixed.real, -mixed.imag, abs(per_i) ** 2, abs(per_v) ** 2])
    return Rows(np.array(nodes, dtype=np.int64), np.reshape(slopes, (-1, 4)), np.full(len(nodes), 1 + 10 * LEEWAY))


def _sorted(parts: list[Rows]) -> Rows:
    rows = Rows._make(np.concatenate(columns) for columns in zip(*parts))
    order = rows.node.argsort(kind="stable")
    return Rows._make(column[order] for column in rows)
