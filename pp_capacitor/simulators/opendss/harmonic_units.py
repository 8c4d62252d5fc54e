"""The impedance of a circuit's loads and generators at a harmonic, as OpenDSS's harmonic mode has it."""

from typing import NamedTuple

import numpy as np

from ...question.options import HarmonicLoadModel
from ..harmonic_model import LOAD_SHARES
from .program import Interface, Program, active_text
from .units import Unit

_SOLID_OHMS = 1e-6 + 0j  # as in OpenDSS


class UnitModel(NamedTuple):
    """A load has shares of its power, and perhaps a motor. A generator is a voltage behind an impedance."""

    spectrum: str  # its name, or "" for none
    parallel: float = 0.0
    series: float = 0.0
    ohms: complex = 0j  # of a leg of the motor, or of a phase of the generator; zero for neither
    is_load: bool = True
    is_delta: bool = False
    neutral_ohms: complex = 0j  # from a load's star point to ground; zero for no such path

    def leg_siemens(self, orders: np.ndarray) -> np.ndarray:
        """Return the admittance that each leg has, whatever its power."""
        if self.is_load:
            return 1 / (self.ohms.real + 1j * self.ohms.imag * orders)
        y = 1 / self.ohms / (3 if self.is_delta else 1)
        return y.real + 1j * y.imag / orders

    def neutral_siemens(self, orders: np.ndarray) -> np.ndarray:
        """OpenDSS keeps this one as it is at the fundamental."""
        return np.full(len(orders), 1 / self.neutral_ohms)


def read_unit_models(program: Program, units: list[Unit], chosen: HarmonicLoadModel | None) -> list[UnitModel]:
    """Read each unit's. A ``chosen`` model replaces the loads' own."""
    circuit = program.circuit
    if chosen is None and program.run("Get NeglectLoadY").lower() == "yes":
        chosen = "none"
    loads = [_load(circuit, load, chosen) for load in circuit.Loads]  # in the order of the units
    return loads + [_generator(circuit, unit) for unit in units[len(loads) :]]


def _load(circuit: Interface, load: Interface, chosen: HarmonicLoadModel | None) -> UnitModel:
    model = UnitModel(load.Spectrum)
    if load.Rneut >= 0 and not load.IsDelta and chosen != "none":
        model = model._replace(neutral_ohms=complex(load.Rneut, load.Xneut) or _SOLID_OHMS)
    if chosen is not None:
        parallel, series = LOAD_SHARES[chosen]
        return model._replace(parallel=parallel, series=series)
    series, motor_pu = load.pctSeriesRL / 100, float(active_text(circuit, "puXHarm"))
    if not (motor_pu > 0 and series and load.kva):
        return model._replace(parallel=1 - series, series=series)
    x_ohm, x_over_r = motor_pu * 1e3 * load.kV**2 / (load.kva * series), float(active_text(circuit, "XRHarm"))
    r_ohm = x_ohm / x_over_r if x_over_r > 0 else 0.0
    return model._replace(parallel=1 - series, ohms=complex(r_ohm, x_ohm))


def _generator(circuit: Interface, unit: Unit) -> UnitModel:
    circuit.SetActiveElement(f"{unit.kind}.{unit.name}")

    def number(name: str) -> float:
        return float(active_text(circuit, name))

    per_unit = 1j * number("Xdpp") if unit.kind == "generator" else complex(number("%R"), number("%X")) / 100
    ohms = per_unit * 1e3 * number("kV") ** 2 / number("kVA") if number("kVA") else 0j
    is_delta = active_text(circuit, "Conn") in ("delta", "ll")
    return UnitModel(active_text(circuit, "Spectrum"), ohms=ohms, is_load=False, is_delta=is_delta)
