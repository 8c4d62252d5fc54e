"""The entries that a circuit's lines, transformers and other linear elements have in the harmonic matrices."""

from typing import NamedTuple

import numpy as np

from ...powerflow.phases.arrays import FIXED
from ...powerflow.squares import Squares
from .devices import Device, move, read_positions
from .elements import Element
from .grid_reader import Layout
from .harmonic_banks import BankReader
from .harmonic_sampling import SAMPLED_ORDERS, admittances_at
from .nodes import Nodes
from .program import Interface
from .stepped_banks import SteppedBank


class _Entries(NamedTuple):
    """Where the entries of `admittances_at` belong."""

    element: np.ndarray  # a position in the list
    row_conductor: np.ndarray
    column_conductor: np.ndarray
    row: np.ndarray  # a node
    column: np.ndarray

    @classmethod
    def of(cls, elements: list[Element], nodes: Nodes) -> "_Entries":
        node = nodes.of_reference[np.concatenate([element.references for element in elements])]
        sizes = np.array([len(element.references) for element in elements])
        element, column, row, first = Squares.of(sizes)  # transposed, as OpenDSS goes column by column
        return cls(element, row - first, column - first, node[row], node[column])


class SampledElements:
    """A solved circuit's elements at `SAMPLED_ORDERS`. Its banks are described apart, since they may be tuned.

    ``kept`` picks, from the entries of `admittances_at`, those that belong in the matrix. ``siemens``, ``ends`` and
    ``device`` are of those. ``positions`` are where the devices were.
    """

    def __init__(self, circuit: Interface, layout: Layout, stepped_banks: list[SteppedBank]) -> None:
        for bank_device in layout.devices:
            if not bank_device.winding:
                move(circuit, bank_device, 1.0)  # a bank that is off shows nothing of itself
        self.positions, nodes = read_positions(circuit, layout.devices), layout.nodes
        self.elements = [*layout.branches, *layout.shunts, *(source.element for source in layout.sources)]
        entries, siemens = _Entries.of(self.elements, nodes), admittances_at(circuit, self.elements, SAMPLED_ORDERS)
        self.kept = (entries.row != nodes.ground) & (entries.column != nodes.ground) & siemens.any(axis=0)
        self.capacitors = BankReader(circuit, nodes, stepped_banks)
        number_of = {device.element: number for number, device in enumerate(layout.devices)}
        device, power = np.full(len(self.kept), FIXED), np.zeros(len(self.kept))
        starts = np.searchsorted(entries.element, np.arange(len(self.elements) + 1)).tolist()
        for element, own in zip(self.elements, map(slice, starts, starts[1:])):
            number = number_of.get(element.full_name, FIXED)
            if number != FIXED:
                device[own], power[own] = number, _powers_of_x(element, layout.devices[number], entries, own)
            if self.capacitors.takes(element, siemens[:, own], number):
                self.kept[own] = False
        self.siemens, self.device, self._power = siemens[:, self.kept], device[self.kept], power[self.kept]
        self.ends = np.column_stack([entries.row, entries.column])[self.kept]

    def moved_by(self) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each entry that a control moves, its device and the power of that one's x (see `Conductors`)."""
        moves = self.device != FIXED
        return self.device[moves], self._power[moves]


def _powers_of_x(element: Element, device: Device, entries: _Entries, own: slice) -> np.ndarray | int:
    """A bank's entries have x as a factor once. A regulator's have it for each of their ends on the tapped winding."""
    if not device.winding:
        return 1
    tapped = element.conductors(device.winding - 1)
    return np.isin(entries.row_conductor[own], tapped).astype(int) + np.isin(entries.column_conductor[own], tapped)
