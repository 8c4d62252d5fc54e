"""The buses and nodes of a circuit in OpenDSS, and their places in our arrays."""

import numpy as np
import pandas as pd

from .program import Interface

# Some models number a neutral among the first three nodes. A node that has less than this many pu is one.
_NEUTRAL_PU = 0.1


def phasors(values: np.ndarray) -> np.ndarray:
    """Read OpenDSS's pairs of real and imaginary parts."""
    return np.array(values, dtype=float).view(complex)


def bus_of(terminal: str) -> str:
    """Take the nodes off a name such as ``671.1.2``."""
    return terminal.partition(".")[0].lower()


def read_buses(circuit: Interface) -> pd.DataFrame:
    """Tabulate each bus's base ``vn_kv``, from line to line, and its ``x`` and ``y``."""
    rows = {}
    for bus in circuit.Buses:
        x, y = (bus.x, bus.y) if bus.Coorddefined else (np.nan, np.nan)
        rows[bus.Name] = bus.kVBase * np.sqrt(3), x, y
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), dtype=object), ["vn_kv", "x", "y"])
    return table.assign(vn_kv=table.vn_kv.round(9))


class Nodes:
    """Our nodes are OpenDSS's live ones, then one behind each phase of each source, and last ground.

    A reference is OpenDSS's number for a node: from 1 up, and 0 for ground. A dead node counts as ground.
    """

    def __init__(self, circuit: Interface, buses: pd.DataFrame, is_live: np.ndarray, inner_kv: np.ndarray) -> None:
        self.buses, self.is_live = buses, is_live
        bus, _, number = zip(*(name.lower().partition(".") for name in circuit.YNodeOrder))
        own_bus = buses.index.get_indexer(bus)
        self.bus = own_bus[is_live]  # a position in buses
        self.is_on_a_live_bus = np.append(False, np.isin(own_bus, self.bus))  # by reference
        self.number = np.array(number, dtype=np.int64)[is_live]
        self.n_own = int(is_live.sum())
        self.base_kv = np.concatenate([buses.vn_kv.to_numpy()[self.bus] / np.sqrt(3), inner_kv, [1.0]])
        self.ground = len(self.base_kv) - 1
        self.of_reference = np.append(self.ground, np.where(is_live, np.cumsum(is_live) - 1, self.ground))

    def voltage(self, circuit: Interface) -> np.ndarray:
        """Return the solved voltages of OpenDSS's own nodes, in pu."""
        return phasors(circuit.YNodeVarray)[self.is_live] / (1e3 * self.base_kv[: self.n_own])

    def by_phase(self, voltage: np.ndarray) -> np.ndarray:
        """Return the node of each phase of each bus, or ground: (buses, 3)."""
        table = np.full((len(self.buses), 3), self.ground)
        nodes = np.flatnonzero((self.number <= 3) & (abs(voltage[: self.n_own]) > _NEUTRAL_PU))
        table[self.bus[nodes], self.number[nodes] - 1] = nodes
        return table
