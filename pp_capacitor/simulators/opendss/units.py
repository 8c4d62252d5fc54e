"""The loads, generators, PV and storage of a solved circuit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...powerflow.phases.arrays import Legs
from ...powerflow.phases.laws import LAW
from .load_models import AS_LOAD_MODEL, FIXED_Q_MODELS, Behaviour, law_of
from .nodes import Nodes
from .program import Interface

_VARIABLE = 0  # the status of a load that LoadMult scales


class Unit(NamedTuple):
    """A load or a generator."""

    kind: str  # OpenDSS's class, in lower case
    name: str
    legs: list[tuple[int, int]]  # the references of each one's ends
    leg_kv: float
    kva: complex  # that it draws at its rating, in all
    scaled_kva: complex  # the part of that which a multiplier of the loads scales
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
    element, multiplier = circuit.ActiveCktElement, circuit.Solution.LoadMult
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
        own, variable = complex(load.kW, load.kvar), 0j
        if load.Status == _VARIABLE:
            variable = own.real + 0j if model in FIXED_Q_MODELS else own
        legs, leg_kv = _legs(element, load.IsDelta, load.kV)
        yield Unit("load", load.Name, legs, leg_kv, own + (multiplier - 1) * variable, multiplier * variable, behaviour)


def _generators(circuit: Interface) -> Iterator[Unit]:
    element = circuit.ActiveCktElement

    def text(name: str) -> str:
        return element.Properties(name).Val.lower()

    for kind, listed in {
        "generator": circuit.Generators,
        "pvsystem": circuit.PVSystems,
        "storage": circuit.Storages,
    }.items():
        for unit in listed:
            model, switches = int(text("Model")), ["Balanced"] if kind == "generator" else ["Balanced", "LimitCurrent"]
            lacking = [f"{name}=yes" for name in switches if text(name) == "yes"]
            if model not in AS_LOAD_MODEL[kind]:
                lacking.append(f"model={model}")
            if kind != "generator" and text("ControlMode") != "gfl":
                lacking.append("ControlMode=GFM")
            behaviour = Behaviour(AS_LOAD_MODEL[kind].get(model, 0), float(text("VMinpu")), float(text("VMaxpu")))
            legs, leg_kv = _legs(element, text("Conn") in ("delta", "ll"), float(text("kV")))
            given = (
                complex(float(text("kW")), float(text("kvar"))) if kind == "storage" else complex(unit.kW, unit.kvar)
            )
            yield Unit(kind, unit.Name, legs, leg_kv, -given, 0j, behaviour, ", ".join(lacking))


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
