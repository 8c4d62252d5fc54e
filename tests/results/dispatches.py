"""Dispatches of the IEEE 14-bus network, with prices and limits that are made up by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import pp_capacitor as pc
from pp_capacitor.question.violations import Violation
from pp_capacitor.results.dispatch_fields import BINDING_COLUMNS, UNIT_COLUMNS
from pp_capacitor.storage import typed_table

UNITS = [("ext_grid", 0, 1), ("gen", 2, 2), ("gen", 3, 3), ("gen", 6, 6), ("gen", 8, 8), ("shunt", 0, 9)]
BINDING = [
    ("line", 1, "max_loading_percent", 100, 12.5),
    ("gen", 8, "min_p_mw", 0, 4),
    ("bus", 6, "max_vm_pu", 1.06, 1234.56),
    ("gen", 3, "min_p_mw", 0, 3),
    ("gen", 6, "min_p_mw", 0, 2),
    ("gen", 2, "min_p_mw", 0, 1),
    ("shunt", 0, "max_step", 6, 0.25),
]


def priced():
    """P costs 30 plus the bus's number. Q is free but at buses 5, 13 and 14, and bus 7 has no price."""
    stored = pc.Dispatch.from_json(Path(__file__).parents[1] / "samples" / "dispatch_v2.json")
    buses = stored.buses.bus.to_numpy()
    prices = pd.DataFrame({"lam_p": 30.0 + buses, "lam_q": 1e-9}, index=buses)
    prices.loc[[5, 13, 14], "lam_q"] = [-2, 0.75, 0.5]
    prices.loc[7] = np.nan
    return replace(
        stored,
        cost=1010.0,
        relaxed_cost=1000.0,
        relaxed_loss_kw=stored.loss_kw / 1.02,
        prices=prices,
        units=typed_table(UNITS, UNIT_COLUMNS),
        binding=typed_table(BINDING, BINDING_COLUMNS),
    )


def infeasible():
    dispatch = priced()
    return replace(
        dispatch,
        feasible=False,
        violations=[Violation("line", 1, "loading_percent", 120, 100)],
        prices=dispatch.prices.iloc[:0],
        binding=dispatch.binding.assign(price=np.nan),
    )


def without_base():
    dispatch = priced()
    return replace(dispatch, base=None, settings=dispatch.settings | {"base_converges": False})
