"""The bundled benchmark networks, indexed by the literature's bus and branch numbers."""

from typing import Literal

import numpy as np
import pandapower as pp
import pandas as pd

from . import bundled
from .errors import choice_faults, refuse
from .files.opendss.model import read_model
from .files.unrated import UNRATED_KA
from .simulators.opendss.feeder import Feeder

__all__ = ["load", "names"]

# Transmission cases are in per unit on 100 MVA, at 60 Hz.
_TRANSMISSION_BASES = {"sn_mva": 100.0, "f_hz": 60.0}
# For a bus table that has no such columns.
_VOLTAGE_LIMITS = {"min_vm_pu": 0.9, "max_vm_pu": 1.05}

# The names in networks/index.csv, for editors to complete.
NetworkName = Literal[
    "feeder10", "feeder33", "feeder33_kashem", "feeder34", "feeder69", "feeder85", "feeder118", "feeder136", "ieee14",
    "ieee30", "ieee30_opf", "ieee30_opf_piecewise", "ieee30_opf_valve_point", "ieee13", "ieee34",
]  # fmt: skip


def names() -> list[str]:
    """Return the names that `load` takes."""
    return list(bundled.index())


def load(name: NetworkName | str) -> pp.pandapowerNet | Feeder:
    """Build a new copy of a bundled network: a pandapower net, or a `Feeder` for ``ieee13`` and ``ieee34``.

    Parameters
    ----------
    name
        One of `names`.
    """
    refuse(choice_faults("network", name, names()))
    model = bundled.FOLDER / name / "master.dss"
    if model.exists():
        return read_model(model)
    tables = _tables(name)
    buses = tables["buses"].set_index("bus")
    is_transmission = "generators" in tables
    bases = _TRANSMISSION_BASES if is_transmission else {}
    net = pp.create_empty_network(name=name, **bases)
    _add_buses(net, buses)
    _add_lines(net, tables["lines"].set_index("line"))
    if is_transmission:
        _add_generators(net, tables["generators"])
        _add_transformers_and_shunts(net, tables["transformers"], tables["shunts"])
    else:
        pp.create_ext_grid(net, buses.index[0])
    if "fuel_costs" in tables:
        net["fuel_cost"] = tables["fuel_costs"]
    return net


def _tables(name: str) -> dict[str, pd.DataFrame]:
    """Read a network's tables. One that extends another holds only those that differ."""
    base = bundled.index()[name]["extends"]
    folders = [base, name] if base else [name]
    return {path.stem: pd.read_csv(path) for folder in folders for path in (bundled.FOLDER / folder).glob("*.csv")}


def _add_buses(net: pp.pandapowerNet, buses: pd.DataFrame) -> None:
    limits = {name: np.array(buses.get(name, default)) for name, default in _VOLTAGE_LIMITS.items()}
    index = buses.index.to_numpy()
    pp.create_buses(net, len(buses), vn_kv=buses.vn_kv.to_numpy(), index=index, name=index.astype(str).astype(object))
    net.bus = net.bus.assign(**limits)
    loads = buses[(buses.p_kw != 0) | (buses.q_kvar != 0)]
    index = loads.index.to_numpy()
    pp.create_loads(net, index, p_mw=loads.p_kw.to_numpy() / 1e3, q_mvar=loads.q_kvar.to_numpy() / 1e3, index=index)


def _add_lines(net: pp.pandapowerNet, lines: pd.DataFrame) -> None:
    pp.create_lines_from_parameters(
        net,
        lines.from_bus.to_numpy(),
        lines.to_bus.to_numpy(),
        length_km=1.0,
        r_ohm_per_km=lines.r_ohm.to_numpy(),
        x_ohm_per_km=lines.x_ohm.to_numpy(),
        c_nf_per_km=lines.c_nf.to_numpy() if "c_nf" in lines else 0.0,
        max_i_ka=UNRATED_KA,
        in_service=lines.in_service.to_numpy(bool),
        index=lines.index.to_numpy(),
    )
    if "rating_mva" in lines:
        net.line["max_i_ka"] = lines.rating_mva.to_numpy() / np.sqrt(3) / net.bus.vn_kv[lines.from_bus].to_numpy()
        net.line["max_loading_percent"] = 100.0


def _add_generators(net: pp.pandapowerNet, generators: pd.DataFrame) -> None:
    for i, row in enumerate(generators.to_dict("records")):
        is_slack = i == 0
        cost = {name: row.pop(name) for name in ("cp1_eur_per_mw", "cp2_eur_per_mw2")}
        p_mw = row.pop("p_mw")
        controllable = bool(row.pop("controllable", not is_slack))
        if is_slack:
            index = pp.create_ext_grid(net, controllable=controllable, **row)
            pp.create_poly_cost(net, index, "ext_grid", **cost)
        else:
            index = pp.create_gen(net, p_mw=p_mw, controllable=controllable, index=row["bus"], **row)
            pp.create_poly_cost(net, index, "gen", **cost)


def _add_transformers_and_shunts(net: pp.pandapowerNet, transformers: pd.DataFrame, shunts: pd.DataFrame) -> None:
    for row in transformers.to_dict("records"):
        index = row.pop("trafo")
        if pd.notna(row["tap_pos"]):
            row.update(tap_side="hv", tap_neutral=0, tap_changer_type="Ratio")
        pp.create_transformer_from_parameters(
            net,
            index=index,
            vn_hv_kv=net.bus.vn_kv[row["hv_bus"]],
            vn_lv_kv=net.bus.vn_kv[row["lv_bus"]],
            vkr_percent=0.0,
            pfe_kw=0.0,
            i0_percent=0.0,
            max_loading_percent=100.0,
            **row,
        )
    for row in shunts.itertuples():
        pp.create_shunt(net, row.bus, row.q_kvar / 1e3, step=row.step, max_step=row.max_step, index=row.bus)
    if "tap_max" in transformers:
        net.trafo["controllable"] = net.trafo.tap_max.notna()
        net.shunt["controllable"] = True
