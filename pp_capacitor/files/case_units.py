"""A MATPOWER case's generators."""

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, some
from ..storage import PathLike
from .case_columns import PV, REF

_LIMITS = {"min_p_mw": "PMIN", "max_p_mw": "PMAX", "min_q_mvar": "QMIN", "max_q_mvar": "QMAX"}
# runpp shares a bus's Q by the generators' ranges, and equally if none has any. This much keeps each at its own Q.
_SLIVER_MVAR = 1e-5


def settle_reference(bus: pd.DataFrame, gen: pd.DataFrame, path: PathLike) -> list[str]:
    """Make sure of a reference bus with a running generator, as MATPOWER's bustypes.m does. Return the notices."""
    is_supplied = bus.index.isin(gen.GEN_BUS[gen.GEN_STATUS > 0])
    is_reference = bus.BUS_TYPE == REF
    notices = []
    if len(idle := bus.index[is_reference & ~is_supplied]):
        notices.append(
            f"{path}: bus {some(idle)} is of type 3 but has no generator in service, so it is a load bus, as in MATPOWER."
        )
    if (is_reference & is_supplied).any():
        return notices
    candidates = bus.index[(bus.BUS_TYPE == PV) & is_supplied]
    if candidates.empty:
        raise InputError(
            f"{path} has no generator in service at a bus of type 3 or 2. Give the supplying bus type 3 and a generator."
        )
    bus.loc[candidates[0], "BUS_TYPE"] = REF
    return [
        f"{path} has no generator in service at a bus of type 3, so its first PV bus, {candidates[0]}, is the "
        "reference, as in MATPOWER. If another bus supplies the network, give that one type 3 and a generator."
    ]


def add_units(net: pp.pandapowerNet, bus: pd.DataFrame, gen: pd.DataFrame) -> pd.DataFrame:
    """Add each generator as an ext_grid, a gen or (at a PQ bus) an sgen, and return them with that table in ``et``."""
    kind = gen.GEN_BUS.map(bus.BUS_TYPE)
    running = gen.GEN_STATUS > 0
    slacks = gen[running & (kind == REF)].drop_duplicates("GEN_BUS")
    gen = gen.assign(et=np.where(kind.isin([PV, REF]), "gen", "sgen"))
    gen.loc[slacks.index, "et"] = "ext_grid"
    # Where the generators of one bus disagree, MATPOWER holds the last one's voltage.
    gen["VG"] = gen.GEN_BUS.map(gen[running].groupby("GEN_BUS").VG.last()).fillna(gen.VG)
    gen.loc[_fixed_and_unequal(gen[running & (gen.et != "sgen")]), "QMAX"] += _SLIVER_MVAR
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


def _fixed_and_unequal(gen: pd.DataFrame) -> pd.Index:
    """Find the generators of each bus at which all have a fixed Q, but not the same."""
    is_gen = gen.et == "gen"  # to runpp, a grid's Q is fixed at 0
    by_bus = gen.assign(width=(gen.QMAX - gen.QMIN).where(is_gen, 0), q=gen.QMAX.where(is_gen, 0)).groupby("GEN_BUS")
    return gen.index[is_gen & (by_bus.width.transform("max") == 0) & (by_bus.q.transform("nunique") > 1)]
