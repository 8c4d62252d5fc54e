"""The lines, transformers and banks of a circuit at other frequencies, as OpenDSS itself builds them.

The circuit never enters OpenDSS's harmonic mode, which writes a file. These elements follow the frequency without it.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...powerflow.harmonics.arrays import HIGHEST_ORDER
from ...powerflow.phases.arrays import FIXED
from ...powerflow.squares import Squares
from ..harmonic_model import ExistingBank
from .devices import Device, move, read_positions
from .elements import Element
from .grid_reader import Layout
from .nodes import Nodes, phasors
from .program import Interface, active_text, rebuild_matrices
from .stepped_banks import siemens_that_are_on, switch_all_steps_on

# Reading a frequency takes as long as several flows, so a scan reads these few, and interpolates to within 0.2 %.
SAMPLED_ORDERS = HIGHEST_ORDER ** ((1 + chebyshev.chebpts2(10)) / 2)
_MOST_LEGS = 3
# OpenDSS gives a bank in delta a small leak to ground, which shows at high orders. So the first few samples are fitted.
_FITTED, _SAME_CURVE = 4, 2e-3


def admittances_at(circuit: Interface, elements: list[Element], orders: np.ndarray) -> np.ndarray:
    """Return the entries of the elements' matrices in siemens, one after another and column by column: (orders, entries)."""
    y = np.empty((len(orders), sum(element.y.size for element in elements)), dtype=complex)
    if not len(orders):
        return y
    indices = np.array([circuit.SetActiveElement(element.full_name) for element in elements])
    own_hz = circuit.Solution.Frequency
    last = _matrices_at(circuit, indices, own_hz * orders[-1])
    y[-1] = phasors(np.concatenate(last))
    # Most of a feeder's transformers and services have a twin, and reading is slow.
    distinct, twin = _twins(elements, last)
    for row, order in enumerate(orders[:-1]):
        read = _matrices_at(circuit, indices[distinct], own_hz * order)
        y[row] = phasors(np.concatenate([read[own] for own in twin]))
    circuit.Solution.Frequency = own_hz
    return y


def _matrices_at(circuit: Interface, indices: np.ndarray, hz: float) -> list[np.ndarray]:
    circuit.Solution.Frequency, by_index = hz, circuit.CktElements
    rebuild_matrices(circuit)
    return [by_index[index].Yprim for index in indices.tolist()]


def _twins(elements: list[Element], at_a_harmonic: list[np.ndarray]) -> tuple[np.ndarray, list[int]]:
    """Return the distinct elements, and which of those each is. Twins agree to the last bit at both frequencies."""
    numbers: dict[bytes, int] = {}
    keys = (element.y.tobytes() + y.tobytes() for element, y in zip(elements, at_a_harmonic))
    twin = [numbers.setdefault(key, len(numbers)) for key in keys]
    return np.unique(twin, return_index=True)[1], twin


def interpolated(sampled: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return admittances at any orders, from their rows at `SAMPLED_ORDERS`."""
    weights = _terms(orders) @ _from_samples()
    return (sampled.T @ weights.T).T  # in the layout that `HarmonicModel.fixed` reads fastest


@functools.cache
def _from_samples() -> np.ndarray:
    return np.linalg.inv(_terms(SAMPLED_ORDERS))


def _terms(orders: np.ndarray) -> np.ndarray:
    """A capacitance, and an R-L branch times a polynomial in the order's logarithm."""
    polynomials = chebyshev.chebvander(2 * np.log(orders) / np.log(HIGHEST_ORDER) - 1, len(SAMPLED_ORDERS) - 2)
    return np.column_stack([orders, polynomials / (1 + 1j * orders[:, None])])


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
    ``device`` are of those. The stepped banks are numbered on from the devices. ``positions`` are where the devices
    were, and ``full_siemens`` are the stepped banks' with every step on.
    """

    def __init__(self, circuit: Interface, layout: Layout, stepped_banks: list[str]) -> None:
        _switch_controlled_banks_on(circuit, layout.devices, stepped_banks)
        self.positions, nodes = read_positions(circuit, layout.devices), layout.nodes
        self.full_siemens = siemens_that_are_on(circuit, stepped_banks)
        self.elements = [*layout.branches, *layout.shunts, *(source.element for source in layout.sources)]
        entries, siemens = _Entries.of(self.elements, nodes), admittances_at(circuit, self.elements, SAMPLED_ORDERS)
        self.kept = (entries.row != nodes.ground) & (entries.column != nodes.ground) & siemens.any(axis=0)
        self.banks: list[ExistingBank] = []
        self.device_of_bank: list[int] = []
        self.odd_banks: list[str] = []  # which stay among the elements
        self.tuned_in_series: list[str] = []  # likewise
        winding_of = {device.element: device.winding for device in layout.devices} | dict.fromkeys(stepped_banks, 0)
        number_of = {name: number for number, name in enumerate(winding_of)}
        device, power = np.full(len(self.kept), FIXED), np.zeros(len(self.kept))
        starts = np.searchsorted(entries.element, np.arange(len(self.elements) + 1)).tolist()
        for element, own in zip(self.elements, map(slice, starts, starts[1:])):
            number = number_of.get(element.full_name, FIXED)
            if number != FIXED:
                device[own], power[own] = number, _powers_of_x(element, winding_of[element.full_name], entries, own)
            if element.kind != "capacitor" or not self.kept[own].any():
                continue
            if len(set(element.buses)) > 1:
                if _has_a_reactor(siemens[:, own]):
                    self.tuned_in_series.append(element.full_name)
            elif bank := _as_bank(circuit, element, siemens[:, own], nodes):
                self.banks.append(bank)
                self.device_of_bank.append(number)
                self.kept[own] = False
            else:
                self.odd_banks.append(element.full_name)
        self.siemens, self.device, self._power = siemens[:, self.kept], device[self.kept], power[self.kept]
        self.ends = np.column_stack([entries.row, entries.column])[self.kept]

    def moved_by(self) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each entry that a control moves, its device and the power of that one's x (see `Conductors`)."""
        moves = self.device != FIXED
        return self.device[moves], self._power[moves]


def _switch_controlled_banks_on(circuit: Interface, devices: list[Device], stepped_banks: list[str]) -> None:
    """A bank that is off shows nothing of itself."""
    for device in devices:
        if not device.winding:
            move(circuit, device, 1.0)
    if stepped_banks:
        switch_all_steps_on(circuit, stepped_banks)
        rebuild_matrices(circuit)


def _powers_of_x(element: Element, winding: int, entries: _Entries, own: slice) -> np.ndarray | int:
    """A bank's entries have x as a factor once. A regulator's have it for each of their ends on the tapped winding."""
    if not winding:
        return 1
    tapped = element.conductors(winding - 1)
    return np.isin(entries.row_conductor[own], tapped).astype(int) + np.isin(entries.column_conductor[own], tapped)


def _has_a_reactor(sampled: np.ndarray) -> bool:
    """Tell that of a capacitor, from its entries at `SAMPLED_ORDERS`. Without one, they rise in step with the order."""
    size = abs(sampled).max(axis=1) / SAMPLED_ORDERS
    return not np.allclose(size, size[0], rtol=_SAME_CURVE, atol=0)


def _as_bank(circuit: Interface, element: Element, sampled: np.ndarray, nodes: Nodes) -> ExistingBank | None:
    """Describe a bank by its entries at `SAMPLED_ORDERS`. None is for one that isn't equal legs of R, L and C in series."""
    n_phases, size = element.n_phases, len(element.references)
    is_delta = len(element.buses) == 1
    pairs = [(k, (k + 1) % size if is_delta else k + n_phases) for k in range(n_phases)]
    matrices = sampled.reshape(-1, size, size)
    y = np.column_stack([-matrices[:, start, end] for start, end in pairs])
    if n_phases > _MOST_LEGS or not y.all():
        return None
    z, orders = 1 / y, SAMPLED_ORDERS
    of_l_and_c = np.column_stack([orders, -1 / orders])
    (x_l, x_c), *_ = np.linalg.lstsq(of_l_and_c[:_FITTED], z[:_FITTED, 0].imag)
    r = z[0, 0].real
    if x_c <= x_l or not np.allclose(
        z, (r + 1j * of_l_and_c @ [x_l, x_c])[:, None], rtol=_SAME_CURVE, atol=_SAME_CURVE * x_c / HIGHEST_ORDER
    ):
        return None

    circuit.SetActiveElement(element.full_name)
    rated_kv = float(active_text(circuit, "kV")) / (np.sqrt(3) if not is_delta and n_phases > 1 else 1)
    node = nodes.of_reference[element.references].tolist()
    legs = [(node[start], node[end]) for start, end in pairs if node[start] != nodes.ground]
    if not legs:
        return None
    detuning = max(x_l / x_c, 0.0)
    across_kv = rated_kv * (1 - detuning)  # at which its capacitor, behind the reactor, is at its rating
    mvar = len(legs) * across_kv**2 / (x_c - x_l)
    per_unit = nodes.base_kv[legs[0][0]] / across_kv
    return ExistingBank("capacitor", element.name, element.buses[0], legs, per_unit, mvar, detuning, r / x_c)
