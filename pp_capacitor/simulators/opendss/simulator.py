"""OpenDSS as a `Simulator`. The interface has the meaning of each method."""

import hashlib
import time
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import __version__
from ...errors import InputError, some
from ...powerflow.changes import Operation
from ...question.catalogue import LOW_VOLTAGE_KV, takes_banks_by_default
from ...question.question import Question
from ..element_limits import ElementLimits
from ..figures import OPENDSS, BeyondLimit, Extremes, Provenance
from ..grid import Bank
from ..interface import Compiled, LoadEffect, StartingPoint
from ..phase_grid import PhaseGrid
from ..simulated_flows import hand_over_notice
from . import coverage
from .branches import length_notices
from .checks import check_circuit, check_layout
from .devices import find_devices, read_positions
from .dss_engine import DssEngine
from .engine_choice import checked_engine
from .feeder import Feeder
from .grid_reader import Layout, read_grid
from .harmonic_model import FeederHarmonics
from .limits_reader import limit_notices, read_limits
from .notices import leftover_notices, supply_notices
from .program import Program, require_dss
from .session import FeederSession, Model, load_model, run_flow, was_solved
from .shaped_load import feeder_load
from .solution import FeederSolution, Meter
from .stepped_banks import find_stepped_banks


class OpenDssSimulator:
    """A feeder that OpenDSS has solved, for one question."""

    name = flow_name = OPENDSS
    ignores_shifts, controls_answer_banks = False, True

    def __init__(self, feeder: Feeder, question: Question) -> None:
        self.question, started = question, time.monotonic()
        program = load_model(feeder)
        check_circuit(program)
        circuit = program.circuit
        enabled, devices = coverage.enabled_by_kind(circuit), find_devices(circuit)
        start, self._was_solved = read_positions(circuit, devices), was_solved(feeder)
        run_control, has_controls = bool(question.options.run_control), bool(coverage.controls_among(enabled))
        self.controlled = run_control and has_controls and circuit.Solution.ControlMode != coverage.OFF
        if failure := run_flow(program, run_control):
            remedy = ", and that its controls settle, or hold them with run_control=False" if self.controlled else ""
            raise InputError(
                f"OpenDSS finds no solution for {feeder.name} as it is given: {failure}. Check its loads and impedances{remedy}."
            )
        self.flow_seconds = time.monotonic() - started

        self._leftovers = leftover_notices(circuit, run_control and has_controls)
        layout = Layout.of(circuit, devices)
        check_layout(circuit, layout)
        meter = Meter(circuit, layout)
        readings, load = meter.read(circuit), feeder_load(circuit, question, layout.units)
        self._unmodelled = coverage.left_to_opendss(enabled, layout.units)
        own_controls = coverage.controls_left_to_opendss(circuit, enabled, devices) if self.controlled else []
        self._unmodelled += own_controls
        stepped_banks = find_stepped_banks(circuit, own_controls, devices)
        self._unfollowed_taps = coverage.regulators_without_a_device(own_controls, devices)
        self.grid, self._slots = read_grid(circuit, layout, start, self._was_solved)
        self.bus_kv = layout.nodes.buses.vn_kv
        self._base = FeederSolution(readings, self.grid, layout)
        self._model = Model(feeder, self.grid, meter, load, run_control and not has_controls, stepped_banks)
        self._provenance = _provenance(feeder, layout)
        self._spare_program: Program | None = program  # spares `harmonic_model` loading the feeder again

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_spare_program": None}  # an instance of OpenDSS can't be pickled

    def compile(self, grid: PhaseGrid) -> Compiled:
        if self._unmodelled:
            return self.take_over(grid, some(self._unmodelled, most=4))
        engine = checked_engine(grid, self._slots, self._base.readings, self.controlled, self._was_solved)
        if engine is None:
            return self.take_over(grid, "this feeder's base case, where it differs from OpenDSS")
        return Compiled(engine, None, [])

    def take_over(self, grid: PhaseGrid, unmodelled: str) -> Compiled:
        return Compiled(DssEngine(self._model, self.controlled), None, [hand_over_notice(unmodelled, "OpenDSS")])

    def notices(self, grid: PhaseGrid) -> list[str]:
        of_limits = limit_notices(self._base, self.question.limits)
        of_lengths = length_notices(self._base.layout.branch_table)
        return self._leftovers + supply_notices(self._base) + of_limits + of_lengths + self._model.load.notices()

    def limits(self) -> ElementLimits:
        return read_limits(self._base, self.question.limits)

    def default_sites(self, grid: PhaseGrid) -> pd.Index:
        """The primary buses. Low-voltage ones count if the feeder has no other lines, or if the catalogue names their level."""
        buses = grid.ways.buses.unique().difference(grid.source_buses, sort=False)
        table = self._base.layout.branch_table
        if (self.bus_kv[table.from_bus[table.element == "line"]] < LOW_VOLTAGE_KV).all():
            return buses
        return buses[takes_banks_by_default(self.question.catalogue, self.bus_kv[buses])]

    def load_effect(self, grid: PhaseGrid) -> LoadEffect:
        return self._model.load.effect(grid)

    def harmonic_model(self, grid: PhaseGrid) -> FeederHarmonics:
        program, self._spare_program = self._spare_program, None
        if program is None:
            program = load_model(self._model.feeder)
            run_flow(program, bool(self.question.options.run_control))
        layout, stepped_banks = self._base.layout, self._model.stepped_banks
        model = FeederHarmonics(program, layout, grid, self._slots, self.question, stepped_banks)
        if self._unfollowed_taps:
            model.notices.append(
                f"The harmonic flow holds the tap of {some(self._unfollowed_taps)} where it is with no plan."
            )
        return model

    def solve(
        self, step: int, operations: Sequence[Operation] = (), banks: Sequence[Bank] = (), on: Iterable[bool] = ()
    ) -> FeederSolution | None:
        if self.question.load.kind == "constant" and not banks:
            return self._base
        session = self.session(operations, banks)
        session.set_step(step)
        session.switch_banks(on)
        return session.solve(self.controlled)

    def session(self, operations: Sequence[Operation], banks: Sequence[Bank]) -> FeederSession:
        return FeederSession(self._model, banks)

    def follow_operations(
        self, step: int, operations: Sequence[Operation], after: Sequence[int]
    ) -> Iterator[Extremes | None]:
        raise NotImplementedError("`feeder_outline` refuses every question that moves a switch.")

    def unit_notices(self, beyond_limits: set[BeyondLimit]) -> list[str]:
        return []

    def names(self, element: str, ids: ArrayLike) -> list[str]:
        return [""] * np.size(ids)  # they go by their names already

    def source_buses(self, grid: PhaseGrid) -> np.ndarray:
        return grid.source_buses.to_numpy()

    def provenance(self) -> Provenance:
        return self._provenance

    def starting_point(self) -> StartingPoint:
        return StartingPoint(None, None, None)  # the model's own files are that

    def inputs(self) -> dict[str, object]:
        return {
            "commands": "\n".join(command.text for command in self._model.feeder._commands),
            "controlled": self.controlled,
        }


def _provenance(feeder: Feeder, layout: Layout) -> Provenance:
    """The fingerprint is of the buses and what joins them, so a change of loads or taps keeps it."""
    shape = layout.branch_table[["element", "index", "from_bus", "to_bus"]].to_numpy().tolist()
    fingerprint = hashlib.sha256(repr(sorted(shape)).encode()).hexdigest()[:16]
    versions = {"pp_capacitor": __version__, "dss-python": require_dss().__version__}
    digest = hashlib.sha256(repr([command.text for command in feeder._commands]).encode()).hexdigest()[:16]
    return Provenance(
        network=feeder.name, fingerprint=fingerprint, versions=versions, simulator=OPENDSS, model_digest=digest
    )
