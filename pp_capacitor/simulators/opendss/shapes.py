"""A model's own yearly or daily shapes, as a `Load`.

The tables of loads and generators have multipliers of P and of Q, and a column for each shape. PV is not linear in its
shape, so its tables have a column for each unit: the irradiance and the temperature that OpenDSS is given, and the kW
and kvar that it makes of them.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import InputError, some
from ...question.load import Load, over_time
from ...question.question import Question
from ...question.step_hours import HOURS_A_YEAR
from .feeder import Feeder
from .feeder_load import FeederLoad
from .load_models import FIXED_Q_MODELS
from .program import Interface, Program
from .units import Unit

SHAPE_KINDS = {"yearly": HOURS_A_YEAR, "daily": 24}  # and their hours
_SHORTEST_STEP_H = 0.25  # finer shapes are sampled


class _Follower(NamedTuple):
    """A load or a generator that has a shape."""

    kind: str
    name: str
    shape: str
    column: str  # the shape's name; for one of actual kW, the unit's own, since its multipliers are its own
    kva: complex  # as written in the model


def _text(circuit: Interface, name: str) -> str:
    return circuit.ActiveCktElement.Properties(name).Val.lower()


def _numbers(text: str) -> np.ndarray:
    return np.array(text.strip("[]() ").replace(",", " ").split(), dtype=float)


def _shape_name(circuit: Interface, which: str, prefix: str = "") -> str:
    """Return the active unit's shape. One with no yearly shape repeats its daily one."""
    return _text(circuit, prefix + which) or _text(circuit, prefix + "daily")


def _followers(circuit: Interface, which: str) -> list[_Follower]:
    is_actual = {shape.Name: shape.UseActual for shape in circuit.LoadShapes}
    found = []
    for kind, listed in {"load": circuit.Loads, "generator": circuit.Generators}.items():
        for unit in listed:
            if (shape := _shape_name(circuit, which)) and _text(circuit, "status") != "fixed":
                kva = complex(float(_text(circuit, "kw")), float(_text(circuit, "kvar")))
                found.append(
                    _Follower(kind, unit.Name, shape, unit.Name + " alone" if is_actual[shape] else shape, kva)
                )
    return found


def _sampled(points: np.ndarray, interval_h: float, at_hours: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Read a shape as OpenDSS does: its first point is at the end of the first interval, and it repeats."""
    if interval_h > 0:
        return points[(np.rint(hours / interval_h).astype(np.int64) - 1) % len(points)]
    return np.interp(np.where(hours > at_hours[-1], hours % at_hours[-1], hours), at_hours, points)


def _load_shape(circuit: Interface, name: str, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a shape's values of P, and those of Q if it has any."""
    shape = circuit.LoadShapes
    shape.Name = name
    of_p, of_q = shape.Pmult, shape.Qmult
    if not shape.Npts:
        return np.ones(len(hours)), None
    has_q = len(of_q) == len(of_p) and of_q.any()
    timing = shape.HrInterval, shape.TimeArray, hours
    return _sampled(of_p, *timing), _sampled(of_q, *timing) if has_q else None


def _multipliers(circuit: Interface, unit: _Follower, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    of_p, of_q = _load_shape(circuit, unit.shape, hours)
    if unit.column != unit.shape:  # actual kW and kvar, which no multiplier of the circuit's scales
        factor = circuit.Solution.LoadMult if unit.kind == "load" else circuit.Solution.GenMult
        if not unit.kva.real or (of_q is not None and not unit.kva.imag):
            raise InputError(f"{unit.kind}.{unit.name} has a shape of actual powers, but no kW or kvar. Give it both.")
        of_p = of_p / (factor * unit.kva.real)
        of_q = None if of_q is None else of_q / (factor * unit.kva.imag)
    return of_p, of_p if of_q is None else of_q


def _pv_columns(program: Program, name: str, which: str, hours: np.ndarray) -> dict[str, np.ndarray]:
    circuit = program.circuit
    circuit.PVSystems.Name = name
    shape, warmth = _shape_name(circuit, which), _shape_name(circuit, which, prefix="t")
    irradiance, temperature = (
        np.full(len(hours), float(_text(circuit, name))) for name in ("irradiance", "temperature")
    )
    if shape:
        irradiance *= _load_shape(circuit, shape, hours)[0]
    if warmth:
        points, interval, at_hours = (
            _numbers(program.run(f"? TShape.{warmth}.{name}")) for name in ("temp", "interval", "hour")
        )
        temperature = _sampled(points, interval.item(), at_hours, hours)
    weathers, of_step = np.unique(np.column_stack([irradiance, temperature]), axis=0, return_inverse=True)
    powers = []
    for weather in weathers:
        _set_weather(program, name, *weather)
        powers.append((circuit.PVSystems.kW, circuit.PVSystems.kvar))
    kw, kvar = np.array(powers)[of_step.ravel()].T
    return {"irradiance": irradiance, "temperature": temperature, "p_kw": kw, "q_kvar": kvar}


def _set_weather(program: Program, name: str, irradiance: float, temperature: float) -> None:
    program.circuit.PVSystems.Name = name
    element = program.circuit.ActiveCktElement
    element.Properties("Temperature").Val, element.Properties("Irradiance").Val = str(temperature), str(irradiance)


def read_shapes(feeder: Feeder, which: str) -> Load:
    """Read the shapes of one of `SHAPE_KINDS`. The step at 0:00 is OpenDSS's first, which it counts as ending later."""
    program = Program(feeder._commands)
    circuit = program.circuit
    followers = _followers(circuit, which)
    pv_shapes = {pv.Name: _shape_name(circuit, which) for pv in circuit.PVSystems}
    used = {unit.shape for unit in followers} | set(pv_shapes.values()) - {""}
    if not used:
        raise InputError(
            f"No load, generator or PV system of {feeder.name} has a {which} shape. Give multipliers instead."
        )
    intervals = [shape.HrInterval or 1.0 for shape in circuit.LoadShapes if shape.Name in used]
    step_h = float(np.clip(min(intervals), _SHORTEST_STEP_H, 1))
    hours = step_h * np.arange(1, round(SHAPE_KINDS[which] / step_h) + 1)

    columns: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    for unit in {(unit.kind, unit.column): unit for unit in followers}.values():
        columns[unit.kind, "p_pu"][unit.column], columns[unit.kind, "q_pu"][unit.column] = _multipliers(
            circuit, unit, hours
        )
    for name in (name for name, shape in pv_shapes.items() if shape):
        for quantity, values in _pv_columns(program, name, which, hours).items():
            columns["pvsystem", quantity][name] = values
    index = pd.to_timedelta(hours - step_h, unit="h")
    return over_time(index, None, {key: pd.DataFrame(table, index) for key, table in columns.items()})


class ShapedLoad(FeederLoad):
    """The `Load` of `read_shapes`."""

    def __init__(self, given: Load, units: list[Unit], circuit: Interface, which: str) -> None:
        super().__init__(given, units, circuit.Solution.LoadMult)
        self.followers = _followers(circuit, which)
        labels = [(kind, quantity, column) for (kind, quantity), table in given.tables.items() for column in table]
        self.place = {label: place for place, label in enumerate(labels)}  # in a row of values
        self.pv_names = list(given.tables.get(("pvsystem", "p_kw"), []))

    def write(self, program: Program, values: np.ndarray) -> None:
        circuit, place = program.circuit, self.place
        for unit in self.followers:
            listed = circuit.Loads if unit.kind == "load" else circuit.Generators
            listed.Name = unit.name
            of_q = 1 if self._keeps_q(unit.kind, unit.name) else values[place[unit.kind, "q_pu", unit.column]]
            listed.kW = unit.kva.real * values[place[unit.kind, "p_pu", unit.column]]
            listed.kvar = unit.kva.imag * of_q
        for name in self.pv_names:
            _set_weather(
                program, name, *(values[place["pvsystem", what, name]] for what in ("irradiance", "temperature"))
            )

    @cached_property
    def _position(self) -> dict[tuple[str, str], int]:
        return {(unit.kind, unit.name): position for position, unit in enumerate(self.units)}

    def _keeps_q(self, kind: str, name: str) -> bool:
        return self.units[self._position[kind, name]].behaviour.model in FIXED_Q_MODELS

    def _per_unit(self) -> tuple[np.ndarray, sparse.csr_array]:
        own, kva = np.ones(len(self.place)), sparse.lil_array((len(self.place), len(self.units)), dtype=complex)
        for unit in self.followers:
            position = self._position[unit.kind, unit.name]
            drawn = self.units[position].kva
            kva[self.place[unit.kind, "p_pu", unit.column], position] = drawn.real
            if not self._keeps_q(unit.kind, unit.name):
                kva[self.place[unit.kind, "q_pu", unit.column], position] = 1j * drawn.imag
        for name in self.pv_names:
            position = self._position["pvsystem", name]
            of_p, of_q = self.place["pvsystem", "p_kw", name], self.place["pvsystem", "q_kvar", name]
            own[of_p], own[of_q] = -self.units[position].kva.real, -self.units[position].kva.imag
            kva[of_p, position], kva[of_q, position] = -1, -1j
        return own, kva.tocsr()

    def notices(self) -> list[str]:
        moving = {(unit.kind, unit.name) for unit in self.followers} | {("pvsystem", name) for name in self.pv_names}
        still = [f"{unit.kind}.{unit.name}" for unit in self.units if unit.kva and (unit.kind, unit.name) not in moving]
        remarks = [f"These keep one power all year, since they are storage, are fixed or have no shape: {some(still)}."]
        return self.given.notices() + (remarks if still else [])


def feeder_load(circuit: Interface, question: Question, units: list[Unit]) -> FeederLoad:
    """Return the question's load for a circuit."""
    if question.load.scale is None:
        return ShapedLoad(question.load, units, circuit, str(question.options.profile))
    return FeederLoad(question.load, units, circuit.Solution.LoadMult)
