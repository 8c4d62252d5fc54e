"""The linear elements of a solved circuit: its lines, transformers, reactors, banks and sources, as OpenDSS builds them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...powerflow.phases.arrays import FIXED, Conductors
from ...powerflow.squares import Squares
from .nodes import Nodes, bus_of, phasors
from .program import Interface, active_text, enabled_elements

_OPEN_SIEMENS = 1e-10  # OpenDSS leaves 1e-12 in a conductor that is open


class Element(NamedTuple):
    """One element. Its conductors are those of the first terminal, then those of the second, and so on."""

    kind: str  # OpenDSS's class, in lower case
    name: str
    buses: list[str]  # by terminal
    references: np.ndarray  # by conductor: see `Nodes`
    n_phases: int
    normal_amperes: float
    y: np.ndarray  # (conductors, conductors), in siemens
    is_shunt: bool = False

    @property
    def full_name(self) -> str:
        return f"{self.kind}.{self.name}"

    @property
    def n_conductors(self) -> int:
        """Of one terminal."""
        return len(self.references) // len(self.buses)

    def conductors(self, terminal: int) -> np.ndarray:
        """List those of a terminal, which counts from 0."""
        return terminal * self.n_conductors + np.arange(self.n_conductors)

    @property
    def is_rated(self) -> bool:
        """Whether it is a line or a transformer that has a loading."""
        return self.kind in ("line", "transformer", "autotrans") and self.normal_amperes > 0

    @property
    def is_closed(self) -> bool:
        """Whether any current can pass from the first terminal to another."""
        n = self.n_conductors
        return any(abs(y) > _OPEN_SIEMENS for y in self.y[:n, n:].flat)


class Source(NamedTuple):
    """A voltage behind an impedance."""

    element: Element
    kv: np.ndarray  # by phase, complex
    rated_kv: float  # to ground


def active_y(circuit: Interface) -> np.ndarray:
    """Return the admittance matrix of the active element."""
    y = phasors(circuit.ActiveCktElement.Yprim)
    size = round(np.sqrt(len(y)))
    return y.reshape(size, size, order="F")


def _active(circuit: Interface, normal_amperes: float = 0.0, is_shunt: bool = False) -> Element:
    element = circuit.ActiveCktElement
    kind, _, name = element.Name.lower().partition(".")
    buses, references = [bus_of(terminal) for terminal in element.BusNames], np.array(element.NodeRef, dtype=np.int64)
    return Element(kind, name, buses, references, element.NumPhases, normal_amperes, active_y(circuit), is_shunt)


def read_elements(circuit: Interface) -> list[Element]:
    """Read all that carry power, but the sources."""
    elements, listed = [], circuit.PDElements
    more = listed.First
    while more:
        elements.append(_active(circuit, circuit.ActiveCktElement.NormalAmps, listed.IsShunt))
        more = listed.Next
    # As for a shunt, OpenDSS counts a fault's power as no loss.
    elements += [_active(circuit, is_shunt=True) for _ in enabled_elements(circuit, "Fault")]
    return elements


def read_sources(circuit: Interface) -> list[Source]:
    """Read the voltage sources."""
    sources = []
    for source in circuit.Vsources:
        n, element = source.Phases, _active(circuit)
        rated_kv = source.BasekV / (1 if n == 1 else 2 * np.sin(np.pi / n))
        turn = {"positive": -1, "negative": 1}.get(active_text(circuit, "Sequence"), 0)
        angles = np.radians(source.AngleDeg + turn * 360 / n * np.arange(n))
        sources.append(Source(element, rated_kv * source.pu * np.exp(1j * angles), rated_kv))
    return sources


def live_nodes(n_nodes: int, elements: list[Element], sources: list[Source], legs: np.ndarray) -> np.ndarray:
    """Tell which of OpenDSS's nodes have a path to a source. ``legs`` are pairs of references."""
    entries = Squares.of(np.array([len(element.y) for element in elements], dtype=np.int64))
    references = np.concatenate([np.zeros(0, np.int64), *(element.references for element in elements)])
    joins = abs(np.concatenate([np.zeros(0), *(element.y.ravel() for element in elements)])) > _OPEN_SIEMENS
    links = np.vstack([legs, np.column_stack([references[entries.row[joins]], references[entries.column[joins]]])])
    links = links[links.all(axis=1)] - 1  # ground joins nothing
    graph = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(n_nodes, n_nodes))
    _, island = connected_components(graph, directed=False)
    fed = np.concatenate([source.element.references for source in sources])
    return np.isin(island, island[fed[fed > 0] - 1])


class Stamp(NamedTuple):
    """An element in our terms."""

    nodes: np.ndarray  # by conductor
    y: np.ndarray  # (3, conductors, conductors), in siemens: the factors of 1, x and x^2. A fixed one has the first.
    device: int = FIXED


def conductors_of(stamps: list[Stamp], nodes: Nodes) -> Conductors:
    """Put the elements' conductors one after another, in per unit."""
    sizes = np.array([len(stamp.nodes) for stamp in stamps])
    node = np.concatenate([stamp.nodes for stamp in stamps])
    entries = Squares.of(sizes)
    row, column = entries.row, node[entries.column]
    y = np.zeros((len(row), 3), dtype=complex)
    for stamp, end in zip(stamps, np.cumsum(sizes**2).tolist()):
        y[end - len(stamp.nodes) ** 2 : end, : len(stamp.y)] = stamp.y.reshape(len(stamp.y), -1).T
    y *= (nodes.base_kv[node[row]] * nodes.base_kv[column])[:, None]
    kept = (column != nodes.ground) & y.any(axis=1)
    start = np.searchsorted(row[kept], np.arange(len(node) + 1))
    device = np.repeat([stamp.device for stamp in stamps], sizes)
    return Conductors(node, device, start, column[kept], y[kept, 0].copy(), y[kept, 1:].copy())
