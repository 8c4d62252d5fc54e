"""Profiles as ``runpp`` takes them, where it holds generators to their limits."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ...question.load import Load
from . import capability


def clipped(net: pp.pandapowerNet, load: Load) -> Load:
    """Clip the tables of gens and sgens, as the net's ``enforce_q_lims`` and ``enforce_p_lims`` do."""
    tables = dict(load.tables)
    if net.user_pf_options.get("enforce_q_lims") and (q_mvar := _clipped_q(net, load)) is not None:
        tables["sgen", "q_mvar"] = q_mvar
    if net.user_pf_options.get("enforce_p_lims"):
        for element in ("gen", "sgen"):
            if (p_mw := tables.get((element, "p_mw"))) is not None:
                tables[element, "p_mw"] = _within(p_mw, *capability.own_range(net[element], "p_mw"))
    return load._replace(tables=tables)


def _within(table: pd.DataFrame, low: pd.Series, high: pd.Series) -> pd.DataFrame:
    values = np.clip(table.to_numpy(float), low[table.columns].to_numpy(), high[table.columns].to_numpy())
    return pd.DataFrame(values, table.index, table.columns)


def _clipped_q(net: pp.pandapowerNet, load: Load) -> pd.DataFrame | None:
    """Return the sgens' Q. One with a curve follows its P, also where it has no profile of Q."""
    nothing = pd.DataFrame(index=load.index)
    given = load.tables.get(("sgen", "q_mvar"), nothing)
    p_mw = load.tables.get(("sgen", "p_mw"), nothing)
    q_mvar = _within(given, *capability.q_range(net, "sgen", net.sgen.p_mw))
    for index, curve in capability.curves(net, "sgen").items():
        if index in p_mw:
            wanted = given[index].to_numpy(float) if index in given else net.sgen.at[index, "q_mvar"]
            q_mvar[index] = np.clip(wanted, *curve.at(p_mw[index].to_numpy(float)))
    return q_mvar if len(q_mvar.columns) else None


def moving_q_limits(net: pp.pandapowerNet, load: Load) -> str | None:
    """Name the generators whose Q limits move from step to step, which the kernels don't follow."""
    if not net.user_pf_options.get("enforce_q_lims"):
        return None
    moving = [index for index in capability.curves(net, "gen") if index in load.tables.get(("gen", "p_mw"), ())]
    return f"the capability curve of gen {some(moving)} under a profile" if moving else None
