"""The loads, generators, PV and storage of a solved circuit."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...powerflow.phases.arrays import Legs
from ...powerflow.phases.laws import LAW
from .elements import active_y
from .load_models import AS_LOAD_MODEL, FIXED_Q_MODELS, Behaviour, law_of
from .nodes import Nodes
from .program import Interface, active_text, rebuild_matrices

_VARIABLE = 0  # the status of a load that LoadMult scales
_FIXED_Q_GENERATORS = (4, 5)  # of their models


class Unit(NamedTuple):
    """A load or a generator."""

    kind: str  # OpenDSS's class, in lower case
    name: str
    legs: list[tuple[int, int]]  # the references of each one's ends
    leg_kv: float
    kva: complex  # that it draws at its rating, in all
    scaled_kva: complex  # the part of that which a multiplier of the loads scales
    factor: float  # by which the circuit's multiplier and its growth have scaled the powers that the model writes
    behaviour: Behaviour
    unmodelled: str = ""  # what the kernels lack of it


def read_units(circuit: Interface) -> list[Unit]:
    """Read them all, the loads first."""
    return [*_loads(circuit), *_generators(circuit)]


def _legs(element: Interface, is_delta: bool, kv: float) -> tuple[list[tuple[int, int]], float]:
    references, n_phases = element.NodeRef.tolist(), element.NumPhases
    if is_delta:
        return [(references[k], references[(k + 1) % len(references)]) for k in range(n_phases)], kv
    return [(references[k], references[-1]) for k in range(n_phases)], kv / np.sqrt(3) if n_phases in (2, 3) else kv


def _loads(circuit: Interface) -> Iterator[Unit]:
    element, multiplier, has_grown = circuit.ActiveCktElement, circuit.Solution.LoadMult, circuit.Solution.Year != 0
    if has_grown:
        rebuild_matrices(circuit)
    for load in circuit.Loads:
        model = int(load.Model)
        behaviour = Behaviour(
            model,
            load.Vminpu,
            load.Vmaxpu,
            float(element.Properties("VLowpu").Val),
            exponents=(load.CVRwatts, load.CVRvars) if model == 4 else (),
            zipv=tuple(load.ZIPV.tolist()) if model == 8 else (),
        )
        legs, leg_kv = _legs(element, load.IsDelta, load.kV)
        own, is_variable = complex(load.kW, load.kvar), load.Status == _VARIABLE
        factor = multiplier if is_variable else 1.0
        if has_grown and own:  # OpenDSS tells a load's growth only by its admittance
            siemens = active_y(circuit)[0, 1 if load.IsDelta else -1]
            factor = 1e3 * abs(siemens) * leg_kv**2 * len(legs) / abs(own)
        steady = 1j * own.imag if model in FIXED_Q_MODELS else 0j
        scaled = factor * (own - steady)
        yield Unit("load", load.Name, legs, leg_kv, steady + scaled, scaled if is_variable else 0j, factor, behaviour)


def _generators(circuit: Interface) -> Iterator[Unit]:
    for unit in circuit.Generators:
        factor, kvar = 1.0 if active_text(circuit, "Status") == "fixed" else circuit.Solution.GenMult, unit.kvar
        if unit.Model in _FIXED_Q_GENERATORS and factor:
            kvar /= factor  # OpenDSS reports it scaled, but doesn't scale it
        yield _generator(circuit, "generator", unit.Name, complex(unit.kW, kvar), factor)
    for unit in circuit.PVSystems:
        yield _generator(circuit, "pvsystem", unit.Name, complex(unit.kW, unit.kvar))
    for unit in circuit.Storages:
        kva = complex(float(active_text(circuit, "kW")), float(active_text(circuit, "kvar")))
        yield _generator(circuit, "storage", unit.Name, kva)


def _generator(circuit: Interface, kind: str, name: str, given_kva: complex, factor: float = 1.0) -> Unit:
    """Read the active element."""
    text = partial(active_text, circuit)
    model, switches = int(text("Model")), ["Balanced"] if kind == "generator" else ["Balanced", "LimitCurrent"]
    lacking = [f"{switch}=yes" for switch in switches if text(switch) == "yes"]
    if model not in AS_LOAD_MODEL[kind]:
        lacking.append(f"model={model}")
    if kind != "generator" and text("ControlMode") != "gfl":
        lacking.append("ControlMode=GFM")
    is_delta = text("Conn") in ("delta", "ll")
    legs, leg_kv = _legs(circuit.ActiveCktElement, is_delta, float(text("kV")))
    behaviour = Behaviour(
        AS_LOAD_MODEL[kind].get(model, 0),
        float(text("VMinpu")),
        float(text("VMaxpu")),
        # OpenDSS turns a wye's admittance into a delta's, even for a single leg that is rated between the phases.
        impedance_share=1 / 3 if is_delta and len(legs) == 1 else 1.0,
    )
    return Unit(kind, name, legs, leg_kv, -given_kva, 0j, factor, behaviour, ", ".join(lacking))


def leg_references(units: list[Unit]) -> np.ndarray:
    """Return the ends of all the legs: (legs, 2)."""
    return np.array([leg for unit in units for leg in unit.legs], dtype=np.int64).reshape(-1, 2)


def unit_of_leg(units: list[Unit]) -> np.ndarray:
    """Return the position of each leg's unit."""
    return np.repeat(np.arange(len(units)), [len(unit.legs) for unit in units])


def legs_of(units: list[Unit], nodes: Nodes) -> Legs:
    """Put the units' legs one after another."""
    ends, of_leg = nodes.of_reference[leg_references(units)], unit_of_leg(units)
    number_of = {behaviour: number for number, behaviour in enumerate(dict.fromkeys(unit.behaviour for unit in units))}
    return Legs(
        ends=ends,
        per_unit=nodes.base_kv[ends.min(axis=1)] / np.array([unit.leg_kv for unit in units])[of_leg],
        law=np.array([number_of[unit.behaviour] for unit in units], dtype=np.int64)[of_leg],
        laws=np.array([law_of(behaviour) for behaviour in number_of], dtype=LAW),
    )


def leg_shares(units: list[Unit], legs: Legs) -> np.ndarray:
    """Return the MVA of each leg for a kVA of its unit. One with no supply has none."""
    n_legs = np.array([len(unit.legs) for unit in units])[unit_of_leg(units)]
    return (legs.ends[:, 0] != legs.ends[:, 1]) / n_legs / 1e3
