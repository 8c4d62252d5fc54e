"""Letting a grid give Q at a bus that has generators too.

``runpp`` leaves all of such a bus's Q to the generators, so a dispatch that it confirms can't use the grid's range. That
is only its way to share out a total, and the flow is the same. So where it costs something, the search is run again
with the grids taking their share.
"""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import some
from .linear_maps import linear_maps
from .model import OPFModel
from .record import Outcome, Record
from .sharing import shares_of_q
from .units import held_positions

_FREE = 1e-4  # a multiplier that is none
_WORTH_A_NOTICE = 2e-5  # the least gain, as a share of the objective


def _grids_beside_generators(units: pd.DataFrame) -> pd.Series:
    return (units.element == "ext_grid") & units.node.isin(units.node[units.element == "gen"])


def is_held_back(record: Record) -> bool:
    """Tell whether a search's best might be better if the grids gave Q."""
    units, best = record.model.units, record.best
    nodes = units.node[_grids_beside_generators(units)].to_numpy()
    if not len(nodes):
        return False
    if best.descent is None or not best.is_feasible:
        return True
    _, q_balances = record.formulation.network.balances.reshape(2, -1)
    return bool((abs(best.descent.multipliers[q_balances[nodes]]) > _FREE).any())


def is_worth_it(with_grids: Outcome, without: Outcome) -> bool:
    """Tell whether a result gains enough to make up for ``runpp``'s showing other shares."""
    if not without.is_feasible:
        return with_grids.rank < without.rank
    gain = without.rank.value - with_grids.rank.value
    return with_grids.is_feasible and gain > _WORTH_A_NOTICE * abs(without.rank.value)


def with_grids_giving_q(model: OPFModel) -> OPFModel:
    """Return the model in which the grids beside generators share by their ranges too."""
    units = model.units.copy()
    grids = _grids_beside_generators(units)
    units.loc[grids, ["share_min_q_mvar", "share_max_q_mvar"]] = units.loc[grids, ["min_q_mvar", "max_q_mvar"]].values
    notice = (
        f"In these figures ext_grid {some(units['index'][grids])} takes a share of its bus's Q, by its range. runpp gives "
        "the same flow, but leaves all of that Q to the bus's generators, so it may show them beyond their limits."
    )
    return replace(
        model,
        units=units,
        maps=linear_maps(model.grid, units, model.controls, model.dc_lines),
        first_descent=None,
        grids_give_q=True,
        notices=[*model.notices, notice],
    )


def share_q_anew(model: OPFModel, net: pp.pandapowerNet) -> None:
    """Correct the results of a solved net, at the buses where a grid takes a share."""
    held = held_positions(model.units, model.grid)
    rows = np.isin(held, held[_grids_beside_generators(model.units)])
    units, held = model.units[rows], held[rows]
    # A DC line's results are what flows into it.
    cells = [
        (net[f"res_{element}"], index, f"q_{end}_mvar" if end else "q_mvar", -1 if end else 1)
        for element, index, end in zip(units.element, units["index"], units.end)
    ]
    totals = np.bincount(held, [sign * table.at[index, column] for table, index, column, sign in cells])
    shares, at_no_supply = shares_of_q(units, held)
    for (table, index, column, sign), q_mvar in zip(cells, at_no_supply + shares * totals[held]):
        table.at[index, column] = sign * q_mvar
