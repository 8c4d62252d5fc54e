"""The limits of a net's buses and branches: the user's, else the net's own, else the defaults."""

import pandapower as pp
import pandas as pd

from ...question.limits import Limits
from ..element_limits import AT_THE_RATING, VM_MAX_PU, VM_MIN_PU, ElementLimits
from ..figures import RATED


def read_limits(net: pp.pandapowerNet, limits: Limits, default_loading: float = AT_THE_RATING) -> ElementLimits:
    """Give every bus and every branch its limits. ``default_loading`` is in per cent."""
    loading = {}
    for element in RATED:
        default = AT_THE_RATING if element == "switch" else default_loading  # a switch is rated only to be a limit
        limit = _inherit(limits.max_loading_percent, net[element], "max_loading_percent", default)
        if limits.max_loading_percent is None:
            limit = limit.mask(limit <= 0, default)  # in pandapower, zero means that none was given
        loading[element] = limit
    return ElementLimits(
        vm_min=_inherit(limits.vm_min_pu, net.bus, "min_vm_pu", VM_MIN_PU),
        vm_max=_inherit(limits.vm_max_pu, net.bus, "max_vm_pu", VM_MAX_PU),
        loading=loading,
    )


def _inherit(given: float | None, table: pd.DataFrame, column: str, default: float) -> pd.Series:
    if given is not None:
        return pd.Series(given, index=table.index, dtype=float)
    if column not in table:
        return pd.Series(default, index=table.index, dtype=float)
    return pd.to_numeric(table[column], errors="coerce").astype(float).fillna(default)
