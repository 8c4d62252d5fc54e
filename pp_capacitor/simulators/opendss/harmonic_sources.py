"""What distorts in a circuit: its loads and generators, and its sources of current and of voltage, by their spectra."""

import cmath
import math
from collections import Counter

import numpy as np

from ...errors import some
from ...powerflow.harmonics.arrays import HIGHEST_ORDER
from ...powerflow.phases.arrays import Legs
from ...text import counted
from ..harmonic_model import Feed, Source, drawn_by_leg
from . import elements
from .grid_reader import Layout
from .harmonic_sampling import admittances_at
from .harmonic_units import UnitModel
from .program import Interface, active_text, enabled_elements
from .units import Unit

_SAME_ORDER = 0.01  # as in OpenDSS

Shares = dict[int, complex]  # by order


class SourceReader:
    """Reading collects ``sources``, the number of elements that they are, and the orders that can't be studied."""

    def __init__(self, circuit: Interface, layout: Layout, legs: Legs, models: list[UnitModel]) -> None:
        self.circuit, self.nodes, self.ends = circuit, layout.nodes, legs.ends
        self.sources: list[Source] = []
        self._n_with_spectrum: Counter[str] = Counter()
        self._left_out: set[float] = set()
        self._spectra: dict[str, dict[float, complex]] = {"": {}}
        first_leg = 0
        for unit, model in zip(layout.units, models):
            self._add(self._of_unit(unit, model, range(first_leg, first_leg + len(unit.legs))), model.spectrum)
            first_leg += len(unit.legs)
        for name in list(enabled_elements(circuit, "Isource")):
            self._add(self._of_current(name), self._spectrum_of(name))
        for source in layout.sources:
            self._add(self._of_voltage(source), self._spectrum_of(source.element.full_name))

    def _spectrum_of(self, element: str) -> str:
        self.circuit.SetActiveElement(element)
        return active_text(self.circuit, "Spectrum")

    def _add(self, sources: list[Source], spectrum: str) -> None:
        self.sources += sources
        if sources:
            self._n_with_spectrum[spectrum.lower()] += 1

    @property
    def n_distorting(self) -> int:
        return self._n_with_spectrum.total()

    def assumptions(self) -> list[str]:
        """State the spectra, so that a reader can check the study."""
        if not self._n_with_spectrum:
            return []
        spectra = some(f"{name} on {counted(n, 'element')}" for name, n in self._n_with_spectrum.most_common())
        sentences = [f"Spectra: {spectra}."]
        if "defaultload" in self._n_with_spectrum:
            sentences.append(
                "OpenDSS gives defaultload to each load that names no spectrum; a load that doesn't distort needs "
                "Spectrum=linear."
            )
        return sentences

    def notices(self) -> list[str]:
        """Name the orders that are left out."""
        if not self._left_out:
            return []
        orders = some(f"{order:g}" for order in sorted(self._left_out))
        return [f"The spectra's orders {orders} are left out: only whole ones from 2 to {HIGHEST_ORDER} are studied."]

    def _spectrum(self, name: str) -> dict[float, complex]:
        """Return each harmonic's share, with the time shifted so that the fundamental is at the angle zero."""
        if name not in self._spectra:
            self.circuit.SetActiveClass("Spectrum")
            self.circuit.ActiveClass.Name = name
            texts = (self.circuit.ActiveDSSElement.Properties(column).Val for column in ("Harmonic", "%Mag", "Angle"))
            orders, percent, degrees = (np.array(text.strip("[] ").replace(",", " ").split(), float) for text in texts)
            degrees = np.pad(degrees, (0, len(orders) - len(degrees)))
            degrees -= orders * degrees[np.round(orders) == 1][:1].sum()
            self._spectra[name] = dict(zip(orders.tolist(), percent / 100 * np.exp(1j * np.radians(degrees))))
        return self._spectra[name]

    def _shares(self, spectrum: dict[float, complex], multiple: float = 1.0) -> Shares:
        """Keep the orders that can be studied. A source's own frequency may be a ``multiple`` of the circuit's."""
        shares = {}
        for own, share in spectrum.items():
            order = own * multiple
            if not share or abs(order - 1) < _SAME_ORDER:
                continue
            if abs(order - round(order)) < _SAME_ORDER and 1 < round(order) <= HIGHEST_ORDER:
                shares[round(order)] = share
            else:
                self._left_out.add(order)
        return shares

    def _of_unit(self, unit: Unit, model: UnitModel, legs: range) -> list[Source]:
        shares = self._shares(self._spectrum(model.spectrum))
        if not shares:
            return []
        if unit.kind == "load":
            return [drawn_by_leg(leg, self.ends[leg], shares) for leg in legs]
        return [self._behind_an_impedance(model, legs, shares)] if model.ohms else []

    def _behind_an_impedance(self, model: UnitModel, legs: range, shares: Shares) -> Source:
        """A generator's spectrum is of the voltage behind its first phase. The other phases follow, 120 degrees apart."""
        first, second = self.ends[legs[0]].tolist()
        base_kv, orders = self.nodes.base_kv[first], np.array(list(shares))
        z = model.ohms / base_kv**2
        of_nodes: dict[int, complex] = {first: 1} if model.is_delta else {first: 1, second: -1}
        of_legs = {legs[0]: -z}
        if model.is_delta and len(legs) == 3:
            of_legs[legs[2]] = z
        gain = np.array(list(shares.values())) * model.leg_siemens(orders) * base_kv**2
        feeds = []
        for leg, across in zip(legs, _behind_the_legs(len(legs), model.is_delta, orders)):
            start, end = self.ends[leg].tolist()
            feeds += [Feed(start, dict(zip(shares, gain * across))), Feed(end, dict(zip(shares, -gain * across)))]
        return Source(feeds, of_nodes, of_legs)

    def _phases_of_active(self) -> dict[int, np.ndarray]:
        """Return, by order, the phasor of each phase of the active source, for a size of 1."""
        circuit, n_phases = self.circuit, self.circuit.ActiveCktElement.NumPhases
        name, scan_type = active_text(circuit, "Spectrum"), active_text(circuit, "ScanType")
        multiple = float(active_text(circuit, "Frequency")) / circuit.Solution.Frequency
        angle, phases = math.radians(float(active_text(circuit, "Angle"))), {}
        for order, share in self._shares(self._spectrum(name), multiple).items():
            own = order / multiple
            turns = {"positive": 1, "zero": 0}.get(scan_type, own)
            apart = np.exp(-2j * np.pi / n_phases * turns * np.arange(n_phases))
            phases[order] = share * cmath.rect(1, own * angle) * apart
        return phases

    def _steady(self, references: np.ndarray, ka: dict[int, np.ndarray]) -> list[Source]:
        """Make a source that no flow changes, from the kA into some conductors at each order."""
        feeds = [
            Feed(node, {order: currents[conductor] * self.nodes.base_kv[node] for order, currents in ka.items()})
            for conductor, node in enumerate(self.nodes.of_reference[references].tolist())
        ]
        return [Source(feeds, of_nodes={}, of_legs={})] if ka else []

    def _of_current(self, name: str) -> list[Source]:
        self.circuit.SetActiveElement(name)
        references, ka = np.array(self.circuit.ActiveCktElement.NodeRef), float(active_text(self.circuit, "Amps")) / 1e3
        return self._steady(
            references, {order: ka * np.append(own, -own) for order, own in self._phases_of_active().items()}
        )

    def _of_voltage(self, source: elements.Source) -> list[Source]:
        element, n_phases = source.element, len(source.kv)
        self.circuit.SetActiveElement(element.full_name)
        phases = self._phases_of_active()
        matrices = admittances_at(self.circuit, [element], np.array(list(phases))).reshape(-1, *element.y.shape)
        ka = {order: abs(source.kv[0]) * phases[order] @ y[:n_phases] for order, y in zip(phases, matrices)}
        return self._steady(element.references, ka)


def _behind_the_legs(n_legs: int, is_delta: bool, orders: np.ndarray) -> np.ndarray:
    """Return the voltage behind each leg of a generator, over that behind its first phase: (legs, orders)."""
    phases = np.exp(-2j * np.pi / 3 * np.outer(np.arange(n_legs), orders))
    if not is_delta:
        return phases
    next_phases = np.roll(phases, -1, axis=0)
    if n_legs < 3:  # the last leg of an open delta ends on a conductor that is no phase of the generator
        next_phases[-1] = 0
    return phases - next_phases
