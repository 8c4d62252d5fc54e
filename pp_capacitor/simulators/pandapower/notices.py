"""Naming what a net holds that the figures leave out."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ..balanced_grid import BalancedGrid
from . import coverage, runpp
from .cells import flagged, floats
from .element_tables import CONVERTERS, DC_NETWORK
from .switch_ratings import rated_couplers

SUMMED_PHASES = (
    "They are summed, as in runpp, so the voltages, loadings and losses hold for no single phase. "
    "Check the result with runpp_3ph."
)
_AC_FLOW = {"ac": True, "mode": "pf"}


def net_notices(net: pp.pandapowerNet, grid: BalancedGrid, run_control: bool = False) -> list[str]:
    """List all the notices about a solved net and its grid."""
    return [
        *_unsupplied(net, grid),
        *_idle_controllers(net, run_control),
        *_idle_taps(net),
        *_idle_curves(net),
        *_unbalance(net),
        *_unchecked(net, grid),
        *_ignored_options(net),
        *_poor_start(net),
    ]


def _unsupplied(net: pp.pandapowerNet, grid: BalancedGrid) -> list[str]:
    notices = []
    for name, tables in [
        ("load", ["load", "asymmetric_load", "motor", "storage", "ward", "xward"]),
        ("generation", ["gen", "sgen", "asymmetric_sgen"]),
    ]:
        buses = np.concatenate([net[table].bus.to_numpy(int)[net[table].in_service.to_numpy(bool)] for table in tables])
        if len(cut_off := pd.unique(buses[grid.nodes(buses) < 0])):
            notices.append(f"The {name} at bus {some(cut_off)} has no supply, and is left out of every figure.")
    return notices


def _idle_controllers(net: pp.pandapowerNet, run_control: bool) -> list[str]:
    idle = net.controller.index[net.controller.in_service.to_numpy(bool)]
    if run_control or idle.empty:
        return []
    return [f"Controller {some(idle)} is left idle, as in runpp without run_control."]


def _idle_taps(net: pp.pandapowerNet) -> list[str]:
    idle = []
    for element in ("trafo", "trafo3w"):
        if len(taps := net[element]):
            off_neutral = abs(floats(taps, "tap_pos") - floats(taps, "tap_neutral")) > 0
            acts = pd.notna(np.asarray(taps.get("tap_changer_type"))) | flagged(taps, "tap_dependency_table")
            idle += [f"{element} {index}" for index in taps.index[flagged(taps, "in_service") & off_neutral & ~acts]]
    if not idle:
        return []
    return [
        f"The tap of {some(idle)} is off its neutral position, but has no tap_changer_type. As in runpp, it does nothing."
    ]


def _idle_curves(net: pp.pandapowerNet) -> list[str]:
    if "q_capability_characteristic" in net:
        return []
    marked = any(flagged(net[element], "reactive_capability_curve").any() for element in ("gen", "sgen"))
    if not marked and not len(net.get("q_capability_curve_table", ())):
        return []
    return [
        "The reactive capability curves are not kept, as in pandapower, until its "
        "create_q_capability_characteristics_object(net) has built them from net.q_capability_curve_table."
    ]


def _unbalance(net: pp.pandapowerNet) -> list[str]:
    unequal = []
    for element in ("asymmetric_load", "asymmetric_sgen"):
        if len(table := net[element]):
            power = np.column_stack([table[f"p_{phase}_mw"] + 1j * table[f"q_{phase}_mvar"] for phase in "abc"])
            rows = table.index[table.in_service & ~np.isclose(power, power[:, :1], atol=0).all(axis=1)]
            if len(rows):
                unequal.append(f"{element} {some(rows)}")
    if not unequal:
        return []
    return [f"The network is unbalanced: the phases of {' and '.join(unequal)} differ. {SUMMED_PHASES}"]


def _unchecked(net: pp.pandapowerNet, grid: BalancedGrid) -> list[str]:
    notices = []
    if uncounted := coverage.in_service(net, [*CONVERTERS, *DC_NETWORK]):
        notices.append(f"The loss in {'; '.join(uncounted)} is not counted, and no limit is checked there.")
    if len(unseen := rated_couplers(net).difference(grid.rated_switches)):
        notices.append(
            f"Switch {some(unseen)} fuses its buses, so the search can't see its current. Its in_ka is checked only "
            "on the result. Give it a small z_ohm, and the search keeps that limit too."
        )
    for protection in coverage.in_service(net, ["protection"]):
        notices.append(f"The settings of {protection} are not checked.")
    return notices


def _ignored_options(net: pp.pandapowerNet) -> list[str]:
    ignored = [
        f"{name}={value!r}"
        for name, value in net.user_pf_options.items()
        if name not in coverage.OPTIONS or (name in _AC_FLOW and value != _AC_FLOW[name])
    ]
    if not ignored:
        return []
    return [f"Of the net's user_pf_options, {some(ignored)} is ignored. The figures are those of an AC power flow."]


def _poor_start(net: pp.pandapowerNet) -> list[str]:
    if not runpp.default_start_fails(net):
        return []
    return [
        "A plain runpp starts a network with FACTS devices flat, and behind this one's phase shifts it misses the "
        "solution. These figures start from the shifts. To check them, pass runpp those angles as init_va_degree."
    ]
