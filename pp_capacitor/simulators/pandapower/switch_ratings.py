"""The loading of switches against their ``in_ka``, also where ``runpp`` gives none."""

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from .element_tables import BRANCH_ENDS

_LSQR_TOLERANCE = 1e-12


def rated_ka(net: pp.pandapowerNet) -> pd.Series:
    """Return the rating of each switch that is closed and has one."""
    if "in_ka" not in net.switch or not len(net.switch):
        return pd.Series([], pd.Index([], dtype=np.int64), dtype=float)
    in_ka = pd.to_numeric(net.switch.in_ka, errors="coerce").astype(float)
    return in_ka[(in_ka > 0) & np.isfinite(in_ka) & net.switch.closed]


def _couplers(net: pp.pandapowerNet) -> pd.DataFrame:
    """Return the switches that fuse two buses."""
    switch = net.switch
    return switch[(switch.et == "b") & switch.closed & ~(switch.z_ohm > 0)]


def rated_couplers(net: pp.pandapowerNet) -> pd.Index:
    """Return the switches that fuse two buses and have a rating."""
    rated = rated_ka(net).index
    return rated.intersection(_couplers(net).index) if len(rated) else rated


def switch_loading(net: pp.pandapowerNet) -> pd.Series:
    """Return the loading in per cent of each closed and rated switch of a solved net."""
    in_ka = rated_ka(net)
    if in_ka.empty:
        return in_ka
    switches = net.switch.loc[in_ka.index]
    i_ka = net.res_switch.i_ka[in_ka.index].astype(float)
    for switch in switches[switches.et == "t3"].itertuples():
        for side in BRANCH_ENDS["trafo3w"]:
            if net.trafo3w.at[switch.element, f"{side}_bus"] == switch.bus:
                i_ka[switch.Index] = net.res_trafo3w.at[switch.element, f"i_{side}_ka"]
    if len(couplers := rated_couplers(net)):
        i_ka[couplers] = _coupler_ka(net)[couplers]
    return 100 * i_ka / in_ka


def _leaving_mva(net: pp.pandapowerNet) -> np.ndarray:
    """Return the MW + j Mvar that leave each bus by all but the couplers, which must therefore bring them."""
    leaving = np.nan_to_num((net.res_bus.p_mw + 1j * net.res_bus.q_mvar)[net.bus.index].to_numpy(complex))

    def add(buses: pd.Series, result: pd.DataFrame, end: str) -> None:
        power = (result[f"p_{end}_mw"] + 1j * result[f"q_{end}_mvar"])[buses.index]
        np.add.at(leaving, net.bus.index.get_indexer(buses), np.nan_to_num(power.to_numpy(complex)))

    for element, ends in BRANCH_ENDS.items():
        for end in ends:
            add(net[element][f"{end}_bus"], net[f"res_{element}"], end)
    between_buses = net.switch[net.switch.et == "b"]
    add(between_buses.bus, net.res_switch, "from")
    add(between_buses.element, net.res_switch, "to")
    return leaving


def _coupler_ka(net: pp.pandapowerNet) -> pd.Series:
    """Work out the couplers' currents from the balance of each bus. Those on a loop count as equal impedances."""
    leaving = _leaving_mva(net)
    couplers = _couplers(net)
    live = net.res_bus.vm_pu.dropna().index
    conducts = (couplers.bus.isin(live) & couplers.element.isin(live)).to_numpy(float)
    rows = net.bus.index.get_indexer(np.concatenate([couplers.bus, couplers.element]))
    columns = np.tile(np.arange(len(couplers)), 2)
    incidence = sparse.csr_array(
        (np.concatenate([-conducts, conducts]), (rows, columns)), shape=(len(net.bus), len(couplers))
    )
    p_mw, *_ = lsqr(incidence, leaving.real, atol=_LSQR_TOLERANCE, btol=_LSQR_TOLERANCE)
    q_mvar, *_ = lsqr(incidence, leaving.imag, atol=_LSQR_TOLERANCE, btol=_LSQR_TOLERANCE)
    kv = (net.res_bus.vm_pu * net.bus.vn_kv)[couplers.bus].to_numpy()
    return pd.Series(np.hypot(p_mw, q_mvar) / (np.sqrt(3) * kv), couplers.index)
