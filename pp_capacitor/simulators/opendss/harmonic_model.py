"""An OpenDSS circuit as a `HarmonicModel`, by phase. It follows OpenDSS's harmonic mode, and keeps no instance of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...errors import some
from ...powerflow.arrays import Variation
from ...powerflow.harmonics.arrays import Loads, Moving
from ...powerflow.phases.arrays import FIXED, Legs
from ...powerflow.slots import LEG_SIGNS, Slots
from ...question.question import Question
from ..harmonic_model import HarmonicModel, harmonic_circuit, source_arrays
from ..phase_grid import PhaseGrid
from .coverage import enabled_by_kind, left_to_opendss
from .grid_reader import Layout
from .harmonic_banks import BankReader
from .harmonic_elements import SampledElements
from .harmonic_sampling import admittances_at, interpolated
from .harmonic_sources import SourceReader
from .harmonic_units import UnitModel, read_unit_models
from .program import Interface, Program
from .stepped_banks import SteppedBank
from .units import Unit, unit_of_leg


class _Impedance(NamedTuple):
    """One that doesn't follow the load."""

    ends: tuple[int, int]
    siemens_at: Callable[[np.ndarray], np.ndarray]  # orders


class FeederHarmonics(HarmonicModel):
    """Its entries are those that a control moves, then the others' sum in each slot, and then the units' own impedances.

    ``program`` has been solved, and its devices may be anywhere. ``slots`` are the fundamental's.
    """

    def __init__(
        self,
        program: Program,
        layout: Layout,
        grid: PhaseGrid,
        slots: Slots,
        question: Question,
        stepped_banks: list[SteppedBank],
    ) -> None:
        circuit, phases, load_model = program.circuit, grid.circuit, question.options.harmonic_load_model
        self.base_kv, self.voltage, self._controls = layout.nodes.base_kv, phases.voltage, phases.controls
        sampled = SampledElements(circuit, layout, stepped_banks)
        capacitors = sampled.capacitors
        self.existing, self._position_of_bank = capacitors.banks, capacitors.position_of_bank
        self.load_model, self.assumptions, self.notices = load_model or "own", _assumptions(capacitors), []

        pairs = np.vstack([sampled.ends, *(np.array(bank.legs) for bank in self.existing)])
        if not slots.has_room_for(pairs):
            pairs = np.vstack([pairs, phases.legs.ends, phases.ports.ends.reshape(-1, 2)])
            slots = Slots(grid.n_nodes, pairs, phases.known)
        self._n_devices, (self._device, self._power) = len(layout.devices), sampled.moved_by()
        self._sampled_x = phases.controls.x(sampled.positions)
        into_entries = self._lay_out(sampled, slots)
        self._sampled, self._exact = sampled.siemens @ into_entries, {}

        models = read_unit_models(program, layout.units, load_model)
        loads = _loads([models[unit] for unit in unit_of_leg(layout.units)], phases.legs, slots)
        self._impedances = _own_impedances(models, layout.units, phases.legs, slots.ground)
        ends = np.array([own.ends for own in self._impedances], dtype=np.int64).reshape(-1, 2)
        self.entry_slots = np.append(self.entry_slots, slots.of_legs(ends).ravel())
        self.circuit = harmonic_circuit(slots, loads, phases.ports.ends, phases.ports.per_unit, self.existing)
        if question.harmonics:
            reader = SourceReader(circuit, layout, phases.legs, models)
            self.sources, self.n_distorting = source_arrays(reader.sources, self.circuit), reader.n_distorting
            siemens = admittances_at(circuit, sampled.elements, self.sources.orders)[:, sampled.kept]
            self._exact = dict(zip(self.sources.orders.tolist(), siemens @ into_entries))
            self.assumptions = reader.assumptions() + self.assumptions
            self.notices = reader.notices() + _left_out(circuit)
            if capacitors.held:
                self.notices.append(f"The harmonic flow holds {some(capacitors.held)} as it is with no plan.")

    def _lay_out(self, sampled: SampledElements, slots: Slots) -> sparse.csr_array:
        """Set the slots of the elements' entries. Return the matrix that takes OpenDSS's own, in siemens, to those."""
        own_slots, moves = slots.at(*sampled.ends.T), sampled.device != FIXED
        others, summed_in = np.unique(own_slots[~moves], return_inverse=True)
        self.entry_slots = np.append(own_slots[moves], others)
        entry = np.cumsum(moves) - 1
        entry[~moves] = moves.sum() + summed_in
        per_unit = self.base_kv[sampled.ends].prod(axis=1)
        return sparse.csr_array((per_unit, entry, np.arange(len(entry) + 1)), (len(entry), len(self.entry_slots)))

    def entries(self, orders: np.ndarray) -> np.ndarray:
        y = interpolated(self._sampled, orders)
        for row, order in enumerate(orders.tolist()):
            if order in self._exact:
                y[row] = self._exact[order]
        if not self._impedances:
            return y
        of_legs = (own.siemens_at(orders) * self.base_kv[min(own.ends)] ** 2 for own in self._impedances)
        return np.hstack([y, *(np.outer(own, LEG_SIGNS) for own in of_legs)])

    def moving(
        self, orders: np.ndarray, entries: np.ndarray, variation: Variation | None, positions: np.ndarray
    ) -> Moving:
        n_moving = len(self._device)
        if not n_moving:
            return Moving.nothing()
        distinct, choice = np.unique(positions[:, : self._n_devices], axis=0, return_inverse=True)
        x = np.array([self._controls.x(row) for row in distinct])
        gained = (x / self._sampled_x)[:, self._device] ** self._power - 1
        y = np.ascontiguousarray(entries[:, None, :n_moving] * gained)
        return Moving(self.entry_slots[None, :n_moving].copy(), choice.reshape(-1, 1), y)

    def demand(self, change: np.ndarray, grid_demand: np.ndarray) -> np.ndarray:
        return grid_demand

    def existing_are_on(self, positions: np.ndarray) -> np.ndarray:
        is_on = super().existing_are_on(positions)
        for bank, column in enumerate(self._position_of_bank):
            if column != FIXED:
                is_on[:, bank] = positions[:, column] > 0
        return is_on


def _loads(of_legs: list[UnitModel], legs: Legs, slots: Slots) -> Loads:
    parallel, series = np.array([own.parallel for own in of_legs]), np.array([own.series for own in of_legs])
    return Loads(legs, slots.of_legs(legs.ends), parallel, series, least_conductance=-np.inf)


def _own_impedances(models: list[UnitModel], units: list[Unit], legs: Legs, ground: int) -> list[_Impedance]:
    """List the legs of motors and generators, and the loads' ways from their star points to ground."""
    impedances, last_unit = [], None
    for unit, (start, end) in zip(unit_of_leg(units).tolist(), legs.ends.tolist()):
        model = models[unit]
        if model.ohms:
            impedances.append(_Impedance((start, end), model.leg_siemens))
        if model.neutral_ohms and end != ground and unit != last_unit:
            impedances.append(_Impedance((end, ground), model.neutral_siemens))
        last_unit = unit
    return impedances


def _assumptions(capacitors: BankReader) -> list[str]:
    sentences = []
    if capacitors.odd:
        sentences.append(
            f"The steps or the phases of {some(capacitors.odd)} differ, so its duty is not checked, and a scan is rough "
            "if it has reactors. Give each step a Capacitor of its own."
        )
    if capacitors.tuned_in_series:
        sentences.append(
            f"A scan is rough, since the series {some(capacitors.tuned_in_series)} has an R or an XL. Give that as a Reactor."
        )
    return sentences


def _left_out(circuit: Interface) -> list[str]:
    enabled = {kind: names for kind, names in enabled_by_kind(circuit).items() if kind != "isource"}
    names = left_to_opendss(enabled, units=[])
    return [f"The harmonic flow leaves out {some(names)}."] if names else []
