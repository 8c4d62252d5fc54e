"""What generators can give: their limits and capability curves, read as ``runpp`` reads them."""

from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ..figures import BeyondLimit
from .cells import flagged, floats

SLACK_MW = 1e-4  # what a power may pass a limit by, unreported


class Curve(NamedTuple):
    """A unit's limits of Q at some values of P. They are straight in between, and flat beyond the ends."""

    p_mw: np.ndarray
    min_q_mvar: np.ndarray
    max_q_mvar: np.ndarray

    def at(self, p_mw: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Return the least and the most Mvar."""
        return np.interp(p_mw, self.p_mw, self.min_q_mvar), np.interp(p_mw, self.p_mw, self.max_q_mvar)

    def covers(self, p_mw: float) -> bool:
        """Tell whether a power lies between the ends. An end point, where a unit often rests, belongs to the curve."""
        return self.p_mw[0] - SLACK_MW <= p_mw <= self.p_mw[-1] + SLACK_MW


def curves(net: pp.pandapowerNet, element: str) -> dict[int, Curve]:
    """Return the capability curves of the gens or the sgens in service, by their index."""
    if "q_capability_characteristic" not in net or element not in ("gen", "sgen"):
        return {}
    table = net[element]
    found = {}
    for index in table.index[flagged(table, "reactive_capability_curve") & flagged(table, "in_service")]:
        row = net.q_capability_characteristic.loc[table.at[index, "id_q_capability_characteristic"]]
        low, high = row.q_min_characteristic, row.q_max_characteristic
        p_mw = np.union1d(low.x_vals, high.x_vals).astype(float)
        found[index] = Curve(p_mw, low(p_mw), high(p_mw))
    return found


def own_range(table: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """Return the columns ``min_`` and ``max_`` of a power, infinite where there is no limit."""
    low, high = floats(table, f"min_{column}", -np.inf), floats(table, f"max_{column}", np.inf)
    return pd.Series(low, table.index), pd.Series(high, table.index)


def q_range(net: pp.pandapowerNet, element: str, p_mw: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each unit's least and most Mvar at these powers. A curve takes the place of its columns."""
    low, high = own_range(net[element], "q_mvar")
    for index, curve in curves(net, element).items():
        low[index], high[index] = curve.at(p_mw[index])
    return low, high


def clipped_powers(net: pp.pandapowerNet, element: str) -> pd.DataFrame:
    """Return a table with the powers that ``runpp`` takes, under the net's own options, before any scaling."""
    table = net[element].copy()
    options = net.user_pf_options
    if element == "sgen" and options.get("enforce_q_lims"):
        table["q_mvar"] = table.q_mvar.clip(*q_range(net, element, table.p_mw))
    if element in ("gen", "sgen") and options.get("enforce_p_lims"):
        table["p_mw"] = table.p_mw.clip(*own_range(table, "p_mw"))
    return table


def beyond_limits(net: pp.pandapowerNet) -> set[BeyondLimit]:
    """Find the units of a solved net that are beyond their own limits."""
    found: set[BeyondLimit] = set()
    live = net.res_bus.vm_pu.dropna().index

    def check(quantity: str, element: str, bus: str, values: pd.Series, limits: tuple[pd.Series, pd.Series]) -> None:
        table = net[element]
        low, high = limits
        beyond = (values.to_numpy() < low.to_numpy() - SLACK_MW) | (values.to_numpy() > high.to_numpy() + SLACK_MW)
        supplied = flagged(table, "in_service") & np.isin(table[bus], live)
        found.update(BeyondLimit(quantity, element, index) for index in table.index[beyond & supplied])

    for element in ("ext_grid", "gen", "sgen"):
        if len(net[element]):
            result = net[f"res_{element}"].reindex(net[element].index)
            set_p_mw = net[element].get("p_mw", result.p_mw)
            check("P", element, "bus", result.p_mw, own_range(net[element], "p_mw"))
            # res_sgen shows Q as it was before a curve clipped it.
            if element != "sgen" or not net.user_pf_options.get("enforce_q_lims"):
                check("Q", element, "bus", result.q_mvar, q_range(net, element, set_p_mw))
    if len(net.dcline):
        most = net.dcline.max_p_mw.astype(float)
        check("P", "dcline", "from_bus", net.dcline.p_mw, (-most, most))
        for end in ("from", "to"):
            given = -net.res_dcline[f"q_{end}_mvar"].reindex(net.dcline.index)
            check("Q", "dcline", f"{end}_bus", given, own_range(net.dcline, f"q_{end}_mvar"))
    return found


def limit_notices(net: pp.pandapowerNet, found: set[BeyondLimit]) -> list[str]:
    """Put what `beyond_limits` found into words."""
    sources = []
    by_quantity: dict[str, list[str]] = {"P": [], "Q": []}
    for quantity, element, index in sorted(found):
        if element == "ext_grid" or (element == "gen" and net.gen.at[index, "slack"]):
            sources.append(f"{quantity} of {element} {index}")
        else:
            by_quantity[quantity].append(f"{element} {index}")
    notices = []
    if by_quantity["Q"]:
        notices.append(
            f"The Q limits of {some(by_quantity['Q'])} are exceeded in these figures, as runpp allows by default. "
            "To keep them, set enforce_q_lims=True (--enforce-q-lims)."
        )
    if by_quantity["P"]:
        notices.append(f"The min_p_mw or max_p_mw of {some(by_quantity['P'])} is exceeded in these figures.")
    if sources:
        notices.append(
            f"A source is outside the range that the net gives it, which runpp never keeps: {some(sources)}."
        )
    return notices
