"""The ways to connect a new bank at each bus: in wye on any of its phases, or where it has no ground, in delta."""

import itertools

import numpy as np
import pandas as pd

from ...powerflow.phases.arrays import MOST_LEGS_A_BANK, Ports
from ...question.buses import PHASES
from ..grid import Connections


def ways_to_connect(
    buses: pd.Index, phase_nodes: np.ndarray, has_ground: np.ndarray, ground: int
) -> tuple[Connections, Ports]:
    """List them by name, and as the kernels take them, with no impedances yet."""
    rows, ends = [], []
    for bus, nodes, is_wye in zip(buses, phase_nodes.tolist(), has_ground.tolist()):
        own = [phase for phase in range(3) if nodes[phase] != ground]
        for n_phases in range(len(own), 0 if is_wye else 1, -1):
            for phases in itertools.combinations(own, n_phases):
                chosen = [nodes[phase] for phase in phases]
                legs = [(node, ground) for node in chosen] if is_wye else list(itertools.combinations(chosen, 2))
                rows.append((bus, "".join(PHASES[phase] for phase in phases), is_wye, len(legs)))
                ends.append(legs + [(ground, ground)] * (MOST_LEGS_A_BANK - len(legs)))
    bus, names, wye, n_legs = zip(*rows)
    per_unit = np.where(wye, 1.0, 1 / np.sqrt(3))
    on_phases, connection = np.array(names, dtype=object), np.where(wye, "wye", "delta").astype(object)
    connections = Connections(pd.Index(bus, dtype=object), np.arange(len(rows)), on_phases, connection)
    return connections, Ports(np.array(ends), np.array(n_legs), per_unit, impedance=np.zeros(len(ends), complex))


def no_ports() -> Ports:
    """Return those of a circuit whose grounding is not yet known."""
    return Ports(
        np.zeros((0, MOST_LEGS_A_BANK, 2), dtype=np.int64),
        np.zeros(0, dtype=np.int64),
        np.zeros(0),
        np.zeros(0, complex),
    )
