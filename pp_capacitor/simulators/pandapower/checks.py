"""Faults in a net that pandapower would report obscurely, or not at all."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ...question.harmonic_limits import harmonic_limits_set
from ...question.limits import Limits
from ...question.options import Options
from ...question.question import Outline
from .cells import numbers_only
from .editing import DETUNING
from .harmonic_sources import has_sources, source_faults

_PHASE_POWERS = ["p_a_mw", "p_b_mw", "p_c_mw", "q_a_mvar", "q_b_mvar", "q_c_mvar", "scaling"]
_NUMBERS = {
    "bus": ["vn_kv"],
    "load": ["p_mw", "q_mvar", "scaling", *(f"const_{kind}_percent" for kind in ("z_p", "i_p", "z_q", "i_q"))],
    "asymmetric_load": _PHASE_POWERS,
    "asymmetric_sgen": _PHASE_POWERS,
    "sgen": ["p_mw", "q_mvar", "scaling"],
    "storage": ["p_mw", "q_mvar", "scaling"],
    "motor": ["pn_mech_mw", "cos_phi", "efficiency_percent", "loading_percent", "scaling"],
    "ward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"],
    "xward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar", "r_ohm", "x_ohm", "vm_pu"],
    "shunt": ["p_mw", "q_mvar", "step"],
    "gen": ["p_mw", "vm_pu", "scaling"],
    "ext_grid": ["vm_pu", "va_degree"],
    "line": ["length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "g_us_per_km", "parallel"],
    "trafo": ["sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent", "parallel"],
    "trafo3w": ["sn_hv_mva", "sn_mv_mva", "sn_lv_mva", "vk_hv_percent", "vk_mv_percent", "vk_lv_percent"],
    "impedance": ["rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"],
    "switch": [],
}
_POSITIVE = {"vn_kv", "vn_hv_kv", "vn_lv_kv", "vm_pu", "sn_mva", "parallel"}
_BUS_COLUMNS = ["bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"]
_LEAST_DETUNING = 0.3  # per cent, which tunes to the 18th order. Less is a fraction.
SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}


def net_faults(net: pp.pandapowerNet) -> list[str]:
    """List what must be mended before a power flow can run."""
    if not isinstance(net, pp.pandapowerNet):
        return [
            f"The network is a {type(net).__name__}, not a pandapowerNet. "
            "Get one from pp_capacitor.networks.load(name) or pp_capacitor.read_network(path)."
        ]
    if broken := [table for table in _NUMBERS if not isinstance(net.get(table), pd.DataFrame)]:
        return [f"net.{some(broken)} is missing or no table. Build the network with pandapower's create functions."]
    faults = [fault for table in _NUMBERS if len(net[table]) for fault in _table_faults(net, table)]
    try:
        return faults + _source_faults(net) + _impedance_faults(net) + _switch_faults(net)
    except (TypeError, ValueError, AttributeError):
        if not faults:
            raise
        return faults  # they kept the other checks from running


def _table_faults(net: pp.pandapowerNet, table: str) -> list[str]:
    frame = net[table]
    faults = []
    if not frame.index.is_unique:
        faults.append(f"net.{table} repeats the index {some(frame.index[frame.index.duplicated()])}. Renumber it.")
    for column in _NUMBERS[table]:
        faults += _number_faults(frame, table, column)
    state = "closed" if table == "switch" else "in_service"
    if state not in frame or frame[state].dtype.kind != "b" or frame[state].hasnans:
        faults.append(f"net.{table}.{state} is missing, or not all True or False. Fill it in, and use astype(bool).")
    for column in frame.columns:
        if column in _BUS_COLUMNS:
            faults += _bus_faults(net, table, column)
    return faults


def _number_faults(frame: pd.DataFrame, table: str, column: str) -> list[str]:
    if column not in frame:
        return [f"net.{table} has no column {column}. Add it, or run pandapower.convert_format(net)."]
    values = numbers_only(frame[column])
    faults = []
    if column == "length_km" and (rows := frame.index[values < 0]).size:
        faults.append(f"net.line.length_km is negative in row {some(rows)}. Give a positive length.")
    if (rows := frame.index[~np.isfinite(values)]).size:
        faults.append(f"net.{table}.{column} is NaN or no number in row {some(rows)}. Fill it in, or drop the row.")
    if column in _POSITIVE and (rows := frame.index[values <= 0]).size:
        faults.append(f"net.{table}.{column} is zero or negative in row {some(rows)}. Give a positive value.")
    return faults


def _bus_faults(net: pp.pandapowerNet, table: str, column: str) -> list[str]:
    buses = net[table][column]
    faults = []
    if buses.dtype.kind not in "iu":
        faults.append(f"net.{table}.{column} has the type {buses.dtype}. Convert it with astype(int).")
    if (is_unknown := ~buses.isin(net.bus.index).to_numpy()).any():
        unknown = buses[is_unknown]
        faults.append(
            f"net.{table}.{column} names the unknown bus {some(unknown)} in row {some(unknown.index)}. "
            "Use an index of net.bus."
        )
    return faults


def _source_faults(net: pp.pandapowerNet) -> list[str]:
    live = net.bus.index[net.bus.in_service.to_numpy(bool)]
    grids = net.ext_grid.in_service & net.ext_grid.bus.isin(live)
    slack_gens = net.gen.in_service & net.gen.slack & net.gen.bus.isin(live)
    if grids.any() or slack_gens.any():
        return []
    return ["The network has no source. Add an ext_grid (or a gen with slack=True), in service on a live bus."]


def _impedance_faults(net: pp.pandapowerNet) -> list[str]:
    faults = []
    line = net.line
    no_impedance = line.in_service & (line.length_km * (line.r_ohm_per_km.abs() + line.x_ohm_per_km.abs()) == 0)
    if no_impedance.any():
        faults.append(
            f"net.line has no impedance in row {some(line.index[no_impedance])}. Give it a length_km and "
            "r_ohm_per_km or x_ohm_per_km, or replace it with a bus-bus switch."
        )
    if len(net.trafo) and (rows := net.trafo.index[net.trafo.vkr_percent.abs() > net.trafo.vk_percent.abs()]).size:
        faults.append(f"net.trafo.vkr_percent is above vk_percent in row {some(rows)}. It is the real part: swap them.")
    return faults


def _switch_faults(net: pp.pandapowerNet) -> list[str]:
    if not len(net.switch):
        return []
    faults = []
    for kind, table in SWITCHED_TABLES.items():
        if (rows := net.switch.index[(net.switch.et == kind) & ~net.switch.element.isin(net[table].index)]).size:
            faults.append(
                f"net.switch.element names an unknown {table} in row {some(rows)}. Use an index of net.{table}."
            )
    return faults


def net_outline(net: object, options: Options) -> Outline:
    """Describe what should be a net, with its faults and those of any options that only a feeder offers."""
    faults = net_faults(net)
    is_sound = not faults
    if isinstance(options.limits, Limits) and options.limits.max_unbalance_percent is not None:
        faults.append(
            "Limits.max_unbalance_percent needs a three-phase feeder from an OpenDSS model: "
            "a pandapower network is solved as balanced. Leave it out."
        )
    if not isinstance(net, pp.pandapowerNet):
        return Outline(faults)
    buses, distorts = net.get("bus"), has_sources(net)
    if is_sound:
        faults += _detuning_faults(net) + _harmonic_faults(net, options)
    return Outline(faults, buses.index if isinstance(buses, pd.DataFrame) else None, tables=net, distorts=distorts)


def _harmonic_faults(net: pp.pandapowerNet, options: Options) -> list[str]:
    if not options.studies_harmonics(has_sources(net)):
        return []
    if has_sources(net):
        return source_faults(net)
    asked = some(f"Limits.{name}" for name in harmonic_limits_set(options.limits)) or "A harmonic study"
    return [
        f"{asked} needs sources of harmonics, and the network has none. Add them with "
        "pp_capacitor.create_harmonic_source, or --harmonics FILE."
    ]


def _detuning_faults(net: pp.pandapowerNet) -> list[str]:
    """A bank that is there already may well be a filter, so any tuning passes."""
    faults = []
    for table in ("shunt", "sgen"):
        if DETUNING in net[table]:
            cells = net[table][DETUNING].dropna()
            percent = numbers_only(cells)
            if len(rows := cells.index[~((percent == 0) | ((percent >= _LEAST_DETUNING) & (percent < 100)))]):
                faults.append(
                    f"net.{table}.{DETUNING} is a fraction, or no number under 100, in row {some(rows)}. "
                    "Give the reactor in per cent of the capacitor's reactance, such as 7."
                )
    return faults
