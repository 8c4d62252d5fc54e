"""The bundled benchmark networks, indexed by the literature's bus and branch numbers."""

import numpy as np
import pandapower as pp
import pandas as pd

from . import bundled
from .errors import choice_faults, refuse

__all__ = ["load", "names"]

# pandapower needs a rating on every line. Its own converters use this one for "none".
UNRATED_KA = 99999.0


def names() -> list[str]:
    """Return the names that `load` takes."""
    return list(bundled.index())


def load(name: str) -> pp.pandapowerNet:
    """Build a new copy of a bundled network.

    Parameters
    ----------
    name
        One of `names`.
    """
    refuse(choice_faults("network", name, names()))
    folders = [bundled.FOLDER / folder for folder in (bundled.index()[name]["extends"], name) if folder]
    tables = {path.stem: pd.read_csv(path) for folder in folders for path in folder.glob("*.csv")}
    buses = tables["buses"].set_index("bus")
    # Transmission cases are in per unit on 100 MVA, at 60 Hz.
    net = pp.create_empty_network(name=name, **({"sn_mva": 100.0, "f_hz": 60.0} if "generators" in tables else {}))
    _add_buses(net, buses)
    _add_lines(net, tables["lines"].set_index("line"))
    if "generators" in tables:
        _add_generators(net, tables["generators"])
        _add_transformers_and_shunts(net, tables["transformers"], tables["shunts"])
    else:
        pp.create_ext_grid(net, buses.index[0])
    if "fuel_costs" in tables:
        net["fuel_cost"] = tables["fuel_costs"]
    return net


def _add_buses(net: pp.pandapowerNet, buses: pd.DataFrame) -> None:
    limits = {name: np.array(buses.get(name, default)) for name, default in [("min_vm_pu", 0.9), ("max_vm_pu", 1.05)]}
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
        cost = {name: row.pop(name) for name in ("cp1_eur_per_mw", "cp2_eur_per_mw2")}
        p_mw, controllable = row.pop("p_mw"), bool(row.pop("controllable", i > 0))
        if i == 0:
            pp.create_poly_cost(net, pp.create_ext_grid(net, controllable=controllable, **row), "ext_grid", **cost)
        else:
            index = pp.create_gen(net, p_mw=p_mw, controllable=controllable, index=row["bus"], **row)
            pp.create_poly_cost(net, index, "gen", **cost)


def _add_transformers_and_shunts(net: pp.pandapowerNet, transformers: pd.DataFrame, shunts: pd.DataFrame) -> None:
    for row in transformers.to_dict("records"):
        tap = {"tap_side": "hv", "tap_neutral": 0, "tap_changer_type": "Ratio"} if pd.notna(row["tap_pos"]) else {}
        voltages = {f"vn_{side}_kv": net.bus.vn_kv[row[f"{side}_bus"]] for side in ("hv", "lv")}
        ideal = {"vkr_percent": 0.0, "pfe_kw": 0.0, "i0_percent": 0.0, "max_loading_percent": 100.0}
        pp.create_transformer_from_parameters(net, index=row.pop("trafo"), **row, **tap, **voltages, **ideal)
    for row in shunts.itertuples():
        pp.create_shunt(net, row.bus, row.q_kvar / 1e3, step=row.step, max_step=row.max_step, index=row.bus)
    if "tap_max" in transformers:
        net.trafo["controllable"], net.shunt["controllable"] = net.trafo.tap_max.notna(), True
