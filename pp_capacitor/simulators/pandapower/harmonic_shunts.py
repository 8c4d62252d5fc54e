"""All that stands between a solved net's nodes and ground at a harmonic, but for the loads."""

from typing import NamedTuple

import numpy as np
import pandapower as pp

from ...powerflow.weak_grid import STIFF
from ..balanced_grid import BalancedGrid
from ..harmonic_model import ExistingBank
from .cells import flagged, floats
from .editing import DETUNING
from .grid_reader import grid_admittances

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
    """List the capacitive shunts that are on, and the sgens that have a detuning, as a ``constant_q`` plan's banks do."""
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
            mvar = floats(table, "q_mvar") * floats(table, "scaling") * (floats(table, DETUNING) >= 0)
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


def lacks_a_reactance(net: pp.pandapowerNet) -> np.ndarray:
    """Tell which gens don't give their subtransient reactance."""
    return ~((floats(net.gen, "xdss_pu") > 0) & (floats(net.gen, "sn_mva") > 0))


def _generator_impedances(net: pp.pandapowerNet) -> np.ndarray:
    gens, result = net.gen, net.res_gen.reindex(net.gen.index)
    bus_kv = net.bus.vn_kv[gens.bus].to_numpy(float)
    output_mva = np.hypot(floats(result, "p_mw", 0), floats(result, "q_mvar", 0))
    sn_mva = np.where(floats(gens, "sn_mva") > 0, floats(gens, "sn_mva"), np.maximum(output_mva, _LEAST_GEN_MVA))
    x_pu = np.where(floats(gens, "xdss_pu") > 0, floats(gens, "xdss_pu"), USUAL_XDSS_PU)
    rated = np.nan_to_num(floats(gens, "vn_kv") / bus_kv, nan=1.0)
    z = floats(gens, "rdss_ohm", 0) / bus_kv**2 + 1j * x_pu * rated**2 / sn_mva
    return np.where(flagged(gens, "slack") & lacks_a_reactance(net), 1 / STIFF, z)
