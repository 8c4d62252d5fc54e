"""The load shapes and temperature shapes of a circuit: who follows which, and their values at given hours."""

import json
from typing import NamedTuple

import numpy as np

from .program import Interface, Program, active_text


class Follower(NamedTuple):
    """A load or a generator that has a shape."""

    kind: str
    name: str
    shape: str
    is_actual: bool  # the shape is in kW and kvar, and else in multiples of the unit's own
    kvar_a_kw: float  # where a shape of actual powers has no kvar

    @property
    def column(self) -> str:
        """Its name in the tables. Units may share multipliers, but actual powers replace each one's own."""
        return self.name if self.is_actual else self.shape

    @property
    def quantities(self) -> tuple[str, str]:
        """Those of the tables that have its P and its Q."""
        return ("p_kw", "q_kvar") if self.is_actual else ("p_pu", "q_pu")


class Panel(NamedTuple):
    """A PV system that has a shape of irradiance or of temperature. The other may be ""."""

    name: str
    irradiance: str
    temperature: str


def find_followers(circuit: Interface, which: str) -> list[Follower]:
    """List those that have a "yearly" or a "daily" shape. OpenDSS gives a load its daily shape for want of a yearly one."""
    is_actual = {shape.Name: shape.UseActual for shape in circuit.LoadShapes}
    found = []
    for kind, listed in {"load": circuit.Loads, "generator": circuit.Generators}.items():
        for unit in listed:
            if (shape := active_text(circuit, which)) and active_text(circuit, "Status") != "fixed":
                keeps_its_pf = is_actual[shape] and kind == "load" and unit.kW and _is_given_by_pf(circuit)
                kvar_a_kw = unit.kvar / unit.kW if keeps_its_pf else 0.0
                found.append(Follower(kind, unit.Name, shape, is_actual[shape], kvar_a_kw))
    return found


def _is_given_by_pf(circuit: Interface) -> bool:
    return "PF" in json.loads(circuit.ActiveDSSElement.ToJSON())


def find_panels(circuit: Interface, which: str) -> list[Panel]:
    """Likewise. A PV system that has no yearly shape repeats its daily one."""
    panels = []
    for unit in circuit.PVSystems:
        irradiance = active_text(circuit, which) or active_text(circuit, "Daily")
        temperature = active_text(circuit, "T" + which) or active_text(circuit, "TDaily")
        if irradiance or temperature:
            panels.append(Panel(unit.Name, irradiance, temperature))
    return panels


def load_shape(program: Program, name: str, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a shape's values of P, and those of Q if it has any."""
    shape = program.circuit.LoadShapes
    shape.Name = name
    if not shape.Npts:
        return np.ones(len(hours)), None
    holds = program.run(f'? "LoadShape.{name}.Interpolation"').lower() == "edge"
    timing, of_p, of_q = (shape.HrInterval, shape.TimeArray, hours, holds), shape.Pmult, shape.Qmult
    has_q = len(of_q) == len(of_p) and (len(of_q) > 1 or of_q.any())  # for none, dss-python gives one zero
    return _sampled(of_p, *timing), _sampled(of_q, *timing) if has_q else None


def temperature_shape(program: Program, name: str, hours: np.ndarray) -> np.ndarray:
    """Return a shape's temperatures. dss-python has no interface for these, so they are read as text."""

    def numbers(quantity: str) -> np.ndarray:
        return np.array(program.run(f'? "TShape.{name}.{quantity}"').strip("[]() ").replace(",", " ").split(), float)

    return _sampled(numbers("Temp"), numbers("Interval").item(), numbers("Hour"), hours)


def _sampled(
    points: np.ndarray, interval_h: float, at_hours: np.ndarray, hours: np.ndarray, holds: bool = False
) -> np.ndarray:
    """Read a shape as OpenDSS does: its first point is at the end of the first interval, and it repeats.

    A shape with no interval has its points ``at_hours``. Between them it runs straight, or ``holds`` the last value.
    """
    if interval_h > 0:
        intervals = np.floor(hours / interval_h) if holds else np.rint(hours / interval_h)
        return points[(intervals.astype(np.int64) - 1) % len(points)]
    within = np.where(hours > at_hours[-1], hours % at_hours[-1], hours)
    if at_hours[0] > 0:  # it rises from nothing to its first point
        at_hours, points = np.append(0, at_hours), np.append(0, points)
    if holds:
        return points[np.searchsorted(at_hours, within, side="right") - 1]
    return np.interp(within, at_hours, points)
