"""A MATPOWER case's generators."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError
from ..storage import PathLike
from .case_columns import PV, REF

_LIMITS = {"min_p_mw": "PMIN", "max_p_mw": "PMAX", "min_q_mvar": "QMIN", "max_q_mvar": "QMAX"}


def add_units(net: pp.pandapowerNet, bus: pd.DataFrame, gen: pd.DataFrame, path: PathLike) -> pd.DataFrame:
    """Add each generator as an ext_grid, a gen or (at a PQ bus) an sgen, and return them with that table in ``et``."""
    kind = gen.GEN_BUS.map(bus.BUS_TYPE)
    running = gen.GEN_STATUS > 0
    slacks = gen[running & (kind == REF)].drop_duplicates("GEN_BUS")
    if slacks.empty:
        raise InputError(f"{path} has no generator in service at a bus of type 3. Give the supplying bus both.")
    gen = gen.assign(et=np.where(kind.isin([PV, REF]), "gen", "sgen"))
    gen.loc[slacks.index, "et"] = "ext_grid"
    # Where the generators of one bus disagree, MATPOWER holds the last one's voltage.
    gen["VG"] = gen.GEN_BUS.map(gen[running].groupby("GEN_BUS").VG.last()).fillna(gen.VG)
    for column in _LIMITS.values():
        gen[column] = gen[column].where(np.isfinite(gen[column]))  # pandapower writes no limit as NaN

    for i, unit in gen[gen.et == "ext_grid"].iterrows():
        limits = {name: unit[column] for name, column in _LIMITS.items()}
        pp.create_ext_grid(net, unit.GEN_BUS, unit.VG, bus.VA[unit.GEN_BUS], index=i, controllable=True, **limits)
    for et, create, set_point in [("gen", pp.create_gens, "VG"), ("sgen", pp.create_sgens, "QG")]:
        if len(units := gen[gen.et == et]):
            create(
                net,
                units.GEN_BUS.to_numpy(),
                units.PG.to_numpy(),
                units[set_point].to_numpy(),
                index=units.index,
                in_service=running[units.index].to_numpy(),
                controllable=True,
                **{name: units[column].to_numpy() for name, column in _LIMITS.items()},
            )
    return gen
