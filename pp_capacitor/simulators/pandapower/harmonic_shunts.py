"""All that stands between a solved net's nodes and ground at a harmonic, but for the loads."""

from typing import NamedTuple

import numpy as np
import pandapower as pp

from ...powerflow.weak_grid import STIFF
from ..balanced_grid import BalancedGrid
from ..harmonic_model import ExistingBank
from .cells import above_zero, flagged, floats
from .editing import DETUNING
from .grid_reader import grid_admittances
from .harmonic_sources import lacks_a_reactance

USUAL_XDSS_PU = 0.2  # of a generator that gives none
_LEAST_GEN_MVA = 1e-6


class ToGround(NamedTuple):
    """Impedances or admittances at the fundamental."""

    nodes: np.ndarray
    values: np.ndarray

    @classmethod
    def join(cls, parts: list["ToGround"]) -> "ToGround":
        """Put parts together, without what has no supply."""
        nodes = np.concatenate([np.zeros(0, np.int64), *(part.nodes for part in parts)])
        values = np.concatenate([np.zeros(0, complex), *(part.values for part in parts)])
        return cls(nodes[nodes >= 0], values[nodes >= 0])


def _live_nodes(net: pp.pandapowerNet, grid: BalancedGrid, kind: str) -> np.ndarray:
    """Return each element's node, or -1 if it is out of service or has no supply."""
    return np.where(flagged(net[kind], "in_service"), grid.nodes(net[kind].bus), -1)


def _shunt_mva(net: pp.pandapowerNet) -> np.ndarray:
    """Return what each shunt draws at 1 pu. The results have its step, its rating and its table in them."""
    result = net.res_shunt.reindex(net.shunt.index)
    vm_pu = floats(result, "vm_pu", 0)
    return (floats(result, "p_mw", 0) + 1j * floats(result, "q_mvar", 0)) / np.where(vm_pu > 0, vm_pu, 1) ** 2


def existing_banks(net: pp.pandapowerNet, grid: BalancedGrid) -> list[ExistingBank]:
    """List the capacitive shunts that are on, and a ``constant_q`` plan's banks: sgens with a detuning and no P."""
    banks = []
    for kind in ("shunt", "sgen"):
        table = net[kind]
        if not len(table) or (kind == "sgen" and DETUNING not in table):
            continue
        if kind == "shunt":
            bus_kv = net.bus.vn_kv[table.bus].to_numpy(float)
            per_unit = np.nan_to_num(bus_kv / floats(table, "vn_kv"), nan=1.0)
            mvar = -_shunt_mva(net).imag / per_unit**2
        else:
            per_unit = np.ones(len(table))
            is_a_bank = ~np.isnan(floats(table, DETUNING)) & (floats(table, "p_mw") == 0)
            mvar = np.where(is_a_bank, floats(table, "q_mvar") * floats(table, "scaling"), 0)
        nodes, detuning = _live_nodes(net, grid, kind), floats(table, DETUNING, 0) / 100
        for row in np.flatnonzero((nodes >= 0) & (mvar > 0)):
            legs, index, bus = [(nodes[row], grid.n_nodes)], int(table.index[row]), int(table.bus.iat[row])
            banks.append(ExistingBank(kind, index, bus, legs, per_unit[row], mvar[row], detuning[row]))
    return banks


def shunt_admittances(net: pp.pandapowerNet, grid: BalancedGrid) -> ToGround:
    """Return those whose G and B are side by side: the shunts, without the capacitance of the banks, and the wards'."""
    parts = []
    if len(net.shunt):
        mva = _shunt_mva(net)
        parts.append(ToGround(_live_nodes(net, grid, "shunt"), mva.real - 1j * np.maximum(mva.imag, 0)))
    for kind in ("ward", "xward"):
        if len(table := net[kind]):
            parts.append(ToGround(_live_nodes(net, grid, kind), floats(table, "pz_mw") - 1j * floats(table, "qz_mvar")))
    return ToGround.join(parts)


def source_impedances(net: pp.pandapowerNet, grid: BalancedGrid) -> ToGround:
    """Return those whose R and X are in series. A source of the fundamental is a short circuit behind its impedance."""
    y = grid_admittances(net).fillna(STIFF)
    parts = [ToGround(grid.nodes(net.ext_grid.bus[y.index]), 1 / y.to_numpy(complex))]
    if len(net.gen):
        parts.append(ToGround(_live_nodes(net, grid, "gen"), _generator_impedances(net)))
    if len(net.xward):
        inner = grid.circuit.ends[(grid.branches.element == "xward").to_numpy(), 1]
        parts.append(ToGround(inner, np.full(len(inner), 1 / STIFF)))
    return ToGround.join(parts)


def _generator_impedances(net: pp.pandapowerNet) -> np.ndarray:
    gens = net.gen
    bus_kv = net.bus.vn_kv[gens.bus].to_numpy(float)
    # A rating from the solved Q would change with the banks, and a net with its plan applied would give another study.
    sn_mva = above_zero(gens, "sn_mva", np.fmax(abs(floats(gens, "p_mw")), _LEAST_GEN_MVA))
    x_pu = above_zero(gens, "xdss_pu", USUAL_XDSS_PU) * (above_zero(gens, "vn_kv", bus_kv) / bus_kv) ** 2
    z = above_zero(gens, "rdss_ohm", 0.0) / bus_kv**2 + 1j * x_pu / sn_mva
    return np.where(flagged(gens, "slack") & lacks_a_reactance(net), 1 / STIFF, z)
