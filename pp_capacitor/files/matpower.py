"""A MATPOWER case as a pandapower network with the same admittance matrix.

pandapower's own converter renumbers the buses, and alters transformers that have charging or a tap on the low side.
"""

from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, announce, some
from ..storage import PathLike
from .case_angles import add_angle_limits
from .case_columns import ISOLATED, Case, tables
from .case_costs import add_costs
from .case_units import add_units, settle_reference
from .unrated import UNRATED_KA

_UNRATED_MVA = 99999.0  # pandapower needs a rating on every transformer
_ASSUMED_KV = 100.0
# Fields that change a study and have no place in the net: MATPOWER's extensions, and those of pandapower's to_mpc.
_LEFT_OUT = {"dcline", "A", "N", "reserves", "if", "softlims", "branch_g", "branch_r_asym", "branch_x_asym"}
_LEFT_OUT |= {"branch_g_asym", "branch_b_asym", "svc", "tcsc", "ssc", "vsc", "bus_dc", "branch_dc"}


def build_network(case: Case, path: PathLike, vn_kv: float | None) -> pp.pandapowerNet:
    """Build the net. Buses keep their numbers; branches and generators are indexed by their rows, from 1."""
    bus, gen, branch = tables(case, path)
    base_mva = _base_mva(case, path)
    notices = _fill_voltages(bus, path, vn_kv)
    notices += settle_reference(bus, gen, path)
    net = pp.create_empty_network(name=Path(path).stem, sn_mva=base_mva)
    _add_buses(net, bus, _bus_names(case, bus, path))
    _add_branches(net, branch)
    add_angle_limits(net, case, branch)
    units = add_units(net, bus, gen)
    notices += add_costs(net, units, case.get("gencost"), path)
    notices += _left_out_notices(case, path)
    announce(notices)
    return net


def _base_mva(case: Case, path: PathLike) -> float:
    base = case.get("baseMVA")
    if isinstance(base, np.ndarray) and base.size == 1:  # MATLAB holds a number as a matrix
        base = base.item()
    if not isinstance(base, float) or not 0 < base < np.inf:
        raise InputError(f"{path} has no baseMVA above 0. Set it to the base of the per-unit impedances.")
    return base


def _left_out_notices(case: Case, path: PathLike) -> list[str]:
    # A field that couldn't be worked out holds its fault.
    filled = {
        name.partition(".")[0]
        for name, value in case.items()
        if isinstance(value, dict | ValueError) or (isinstance(value, np.ndarray) and value.any())
    }
    if not (left_out := filled & _LEFT_OUT):
        return []
    return [
        f"{path}: left out, as in MATPOWER's plain power flow: {some(sorted(left_out))}. "
        "If it matters, add it to the net with pandapower."
    ]


def _fill_voltages(bus: pd.DataFrame, path: PathLike, vn_kv: float | None) -> list[str]:
    unknown = bus.BASE_KV == 0
    if vn_kv is not None and not unknown.any():
        raise InputError(f"{path} states its own voltages in baseKV. Leave out vn_kv (--vn-kv).")
    bus.loc[unknown, "BASE_KV"] = vn_kv or _ASSUMED_KV
    if vn_kv is not None or not unknown.any():
        return []
    return [
        f"{path} has baseKV 0 at {unknown.sum():,} of its buses, so {_ASSUMED_KV:g} kV is assumed there. Powers and "
        "per-unit voltages don't depend on it; for true currents give vn_kv (--vn-kv)."
    ]


def _bus_names(case: Case, bus: pd.DataFrame, path: PathLike) -> list[str]:
    names = case.get("bus_name")
    if not isinstance(names, list) or not names:
        return [str(number) for number in bus.index]
    if len(names) != len(bus):
        raise InputError(f"{path} has {len(names):,} names in bus_name for {len(bus):,} buses. Give one for each bus.")
    return [name.strip() if isinstance(name, str) else str(number) for number, name in zip(bus.index, names)]


def _add_buses(net: pp.pandapowerNet, bus: pd.DataFrame, names: list[str]) -> None:
    pp.create_buses(
        net,
        len(bus),
        bus.BASE_KV.to_numpy(),
        index=bus.index,
        name=names,
        zone=bus.ZONE.to_numpy(),
        in_service=(bus.BUS_TYPE != ISOLATED).to_numpy(),
        min_vm_pu=bus.VMIN.to_numpy(),
        max_vm_pu=bus.VMAX.to_numpy(),
    )
    if len(loaded := bus[(bus.PD != 0) | (bus.QD != 0)]):
        pp.create_loads(net, loaded.index, loaded.PD.to_numpy(), loaded.QD.to_numpy(), controllable=False)
    if len(shunted := bus[(bus.GS != 0) | (bus.BS != 0)]):
        _add_shunts(net, shunted.index, shunted.BS, p_mw=shunted.GS.to_numpy())


def _add_shunts(net: pp.pandapowerNet, buses: ArrayLike, supplied_mvar: pd.Series, **columns: ArrayLike) -> None:
    buses = np.asarray(buses)
    pp.create_shunts(net, buses, -supplied_mvar.to_numpy(), vn_kv=net.bus.vn_kv[buses].to_numpy(), **columns)


def _add_branches(net: pp.pandapowerNet, branch: pd.DataFrame) -> None:
    branch = branch.assign(
        from_kv=net.bus.vn_kv[branch.F_BUS].to_numpy(),
        to_kv=net.bus.vn_kv[branch.T_BUS].to_numpy(),
        ratio=branch.TAP.replace(0, 1),
        rated=(branch.RATE_A > 0) & np.isfinite(branch.RATE_A),
        closed=branch.BR_STATUS > 0,
    )
    is_line = (branch.ratio == 1) & (branch.SHIFT == 0) & (branch.from_kv == branch.to_kv)
    if is_line.any():
        _add_lines(net, branch[is_line])
    if not is_line.all():
        _add_transformers(net, branch[~is_line])


def _add_lines(net: pp.pandapowerNet, line: pd.DataFrame) -> None:
    base_ohm = line.from_kv**2 / net.sn_mva
    pp.create_lines_from_parameters(
        net,
        line.F_BUS.to_numpy(),
        line.T_BUS.to_numpy(),
        length_km=1.0,
        r_ohm_per_km=(line.BR_R * base_ohm).to_numpy(),
        x_ohm_per_km=(line.BR_X * base_ohm).to_numpy(),
        c_nf_per_km=(line.BR_B / base_ohm / (2 * np.pi * net.f_hz) * 1e9).to_numpy(),
        max_i_ka=np.where(line.rated, line.RATE_A / (np.sqrt(3) * line.from_kv), UNRATED_KA),
        index=line.index,
        in_service=line.closed.to_numpy(),
        max_loading_percent=100.0,
    )


def _add_transformers(net: pp.pandapowerNet, trafo: pd.DataFrame) -> None:
    """MATPOWER's ratio and shift are at the from end, whichever side that is."""
    down = trafo.from_kv >= trafo.to_kv
    sn_mva = np.where(trafo.rated, trafo.RATE_A, _UNRATED_MVA)
    percent = 100 * sn_mva / net.sn_mva
    pp.create_transformers_from_parameters(
        net,
        np.where(down, trafo.F_BUS, trafo.T_BUS),
        np.where(down, trafo.T_BUS, trafo.F_BUS),
        sn_mva=sn_mva,
        vn_hv_kv=np.where(down, trafo.from_kv, trafo.to_kv),
        vn_lv_kv=np.where(down, trafo.to_kv, trafo.from_kv),
        vkr_percent=trafo.BR_R.to_numpy() * percent,
        # pandapower takes the sign of the reactance from vk_percent.
        vk_percent=np.where(trafo.BR_X < 0, -percent, percent) * np.hypot(trafo.BR_R, trafo.BR_X).to_numpy(),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=np.where(down, trafo.SHIFT, -trafo.SHIFT),
        tap_side=np.where(down, "hv", "lv").tolist(),
        tap_neutral=0,
        tap_pos=np.sign(trafo.ratio - 1).to_numpy(),
        tap_step_percent=100 * (trafo.ratio - 1).abs().to_numpy(),
        tap_changer_type="Ratio",
        index=trafo.index,
        in_service=trafo.closed.to_numpy(),
        max_loading_percent=100.0,
    )
    if len(charged := trafo[trafo.BR_B != 0]):
        _add_charging(net, charged)


def _add_charging(net: pp.pandapowerNet, trafo: pd.DataFrame) -> None:
    """A pandapower transformer's shunt branch is inductive only, so the charging stands beside it."""
    half_mvar = trafo.BR_B * net.sn_mva / 2
    names = [f"charging of trafo {i}" for i in trafo.index]
    live = net.bus.in_service
    closed = trafo.closed.to_numpy() & live[trafo.F_BUS].to_numpy() & live[trafo.T_BUS].to_numpy()
    _add_shunts(net, trafo.F_BUS, half_mvar / trafo.ratio**2, name=names, in_service=closed)
    _add_shunts(net, trafo.T_BUS, half_mvar, name=names, in_service=closed)
