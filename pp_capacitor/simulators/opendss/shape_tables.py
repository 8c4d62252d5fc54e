"""A model's own yearly or daily shapes, as a `Load`.

Loads and generators have tables of the multipliers of P and of Q, with a column for each shape. Those whose shapes are of
actual powers have tables of kW and kvar, with a column for each unit. So has PV, which is not linear in its shapes. Its
tables also hold the irradiance and the temperature of which OpenDSS makes those powers.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from ...errors import InputError, some
from ...question.load import Load, over_time
from ...question.step_hours import HOURS_A_YEAR
from .feeder import Feeder
from .program import Interface, Program, active_text
from .shapes import Follower, Panel, find_followers, find_panels, load_shape, temperature_shape

SHAPE_KINDS = {"yearly": HOURS_A_YEAR, "daily": 24}  # and their hours
_SHORTEST_STEP_H = 0.25  # finer shapes are sampled


def read_shapes(feeder: Feeder, which: str) -> Load:
    """Read the shapes of one of `SHAPE_KINDS`. The step at 0:00 is OpenDSS's first, which it counts as ending later."""
    program = Program(feeder._commands)
    followers, panels = find_followers(program.circuit, which), find_panels(program.circuit, which)
    if not followers and not panels:
        raise InputError(
            f"No load, generator or PV system of {feeder.name} has a {which} shape. Give multipliers instead."
        )
    step_h = _step_hours(program.circuit, {unit.shape for unit in followers} | {pv.irradiance for pv in panels})
    hours = step_h * np.arange(1, round(SHAPE_KINDS[which] / step_h) + 1)

    columns: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    for unit in {(unit.kind, unit.is_actual, unit.column): unit for unit in followers}.values():
        for quantity, values in zip(unit.quantities, _powers(program, unit, hours)):
            columns[unit.kind, quantity][unit.column] = values
    for panel in panels:
        for quantity, values in _panel_columns(program, panel, hours).items():
            columns["pvsystem", quantity][panel.name] = values
    index = pd.to_timedelta(np.round(3600 * (hours - step_h)), unit="s")
    load = over_time(index, None, {key: pd.DataFrame(table, index) for key, table in columns.items()})
    return load._replace(remarks=(*load.remarks, *_unfollowed(program.circuit, which)))


def _step_hours(circuit: Interface, shapes: set[str]) -> float:
    intervals = [shape.HrInterval or 1.0 for shape in circuit.LoadShapes if shape.Name in shapes]
    return float(np.clip(min(intervals, default=1.0), _SHORTEST_STEP_H, 1))


def _powers(program: Program, unit: Follower, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    of_p, of_q = load_shape(program, unit.shape, hours)
    if not unit.is_actual:
        return of_p, of_p if of_q is None else of_q
    by_its_pf = unit.kvar_a_kw * of_p
    return of_p, by_its_pf if of_q is None else np.where(of_q == 0, by_its_pf, of_q)


def _panel_columns(program: Program, panel: Panel, hours: np.ndarray) -> dict[str, np.ndarray]:
    circuit = program.circuit
    circuit.PVSystems.Name = panel.name
    irradiance = np.full(len(hours), float(active_text(circuit, "Irradiance")))
    temperature = np.full(len(hours), float(active_text(circuit, "Temperature")))
    if panel.irradiance:
        irradiance *= load_shape(program, panel.irradiance, hours)[0]
    if panel.temperature:
        temperature = temperature_shape(program, panel.temperature, hours)
    weathers, of_step = np.unique(np.column_stack([irradiance, temperature]), axis=0, return_inverse=True)
    powers = []
    for weather in weathers.tolist():
        set_weather(program, panel.name, *weather)
        powers.append((circuit.PVSystems.kW, circuit.PVSystems.kvar))
    kw, kvar = np.array(powers)[of_step.ravel()].T
    return {"irradiance": irradiance, "temperature": temperature, "p_kw": kw, "q_kvar": kvar}


def set_weather(program: Program, name: str, irradiance: float, temperature: float) -> None:
    """Give a PV system its weather, and make it the active one. It comes from the dark, whatever went before."""
    program.run(f'Edit "PVSystem.{name}" Irradiance=0')
    program.run(f'Edit "PVSystem.{name}" Irradiance={irradiance:.17g} Temperature={temperature:.17g}')


def _unfollowed(circuit: Interface, which: str) -> list[str]:
    """Name the shapes that OpenDSS would follow and we don't."""
    names = []
    for kind, listed in {"vsource": circuit.Vsources, "isource": circuit.ISources}.items():
        names += [f"{kind}.{source.Name}" for source in listed if active_text(circuit, which)]
    if which == "yearly":
        names += [f"load.{load.Name} (CVRCurve)" for load in circuit.Loads if load.CVRcurve]
    if not names:
        return []
    return [f"Only shapes of power are followed. These are left out: {some(names)}."]
