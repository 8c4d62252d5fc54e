"""Ties that must never close on a live network: their sides differ in vector group, or in voltage level."""

import re
from collections import defaultdict

import pandapower as pp
import pandas as pd

from ..errors import some
from .link import Link

_MOST_DEGREES = 15  # half of the 30 from one vector group to the next
_MOST_RATIO = 1.25  # 20 and 24 kV are two names for one level


def _named_clock(trafo: pd.Series, winding: int) -> int | None:
    """Read a lower winding's clock number from a name such as "Dyn11" or "YN0yn0d5", if there is one to tell."""
    match = re.fullmatch(r"([A-Z])N?\d*((?:[a-z]n?\d*)+)", str(trafo.get("vector_group")))
    if match is None:
        return None
    high_side, others = match.groups()
    lower = re.findall(r"([a-z])n?(\d*)", others)
    if winding >= len(lower):
        return None
    kind, clock = lower[winding]
    if clock:
        return int(clock)
    # A star against a delta or a zigzag has an odd clock, so it is at least not in phase.
    is_odd = (high_side == "Y") != (kind in "ya")
    return 1 if is_odd and not trafo.filter(like="shift").any() else None


def _shift(trafo: pd.Series, column: str, winding: int, by_name: bool) -> float:
    """Return how far a winding lags the first. A shift of 0 is pandapower's default, so there the name counts."""
    clock = _named_clock(trafo, winding)
    if clock is not None and (by_name or not trafo[column]):
        return 30.0 * clock
    return float(trafo[column])


def _lag(net: pp.pandapowerNet, link: Link, by_name: bool) -> float:
    """Return how far a link's second end lags its first, in degrees, at no load."""
    table, index = link.members[0]
    if table == "trafo":
        return _shift(net.trafo.loc[index], "shift_degree", 0, by_name)
    if table == "trafo3w":
        trafo = net.trafo3w.loc[index]
        lags = {
            trafo.hv_bus: 0.0,
            trafo.mv_bus: _shift(trafo, "shift_mv_degree", 0, by_name),
            trafo.lv_bus: _shift(trafo, "shift_lv_degree", 1, by_name),
        }
        start, end = link.ends
        return lags[end] - lags[start]
    return 0.0


def _nominal_angles(net: pp.pandapowerNet, links: list[Link], by_name: bool) -> dict[int, float]:
    """Return each bus's angle at no load. The solved angles won't do: ``calculate_voltage_angles`` may be off."""
    lag_to: dict[int, dict[int, float]] = defaultdict(dict)
    for link in links:
        if link.is_closed:
            (start, end), lag = link.ends, _lag(net, link, by_name)
            lag_to[start][end], lag_to[end][start] = lag, -lag
    grids, slacks = net.ext_grid[net.ext_grid.in_service], net.gen[net.gen.in_service & net.gen.slack]
    angles: dict[int, float] = {}
    for source, angle in [*zip(grids.bus, grids.va_degree), *((bus, 0.0) for bus in slacks.bus)]:
        if source not in angles:
            angles[source] = angle
            reached = [source]
            for above in reached:  # which grows meanwhile
                for below, lag in lag_to[above].items():
                    if below not in angles:
                        angles[below] = angles[above] - lag
                        reached.append(below)
    return angles


def without_unsafe_ties(net: pp.pandapowerNet, links: list[Link]) -> tuple[list[Link], list[str]]:
    """Leave out the open links between buses that can't be paralleled. Return the others, and notices.

    The others all agree with one angle for each bus, so no order of switching them parallels such buses either.
    """
    # Where a transformer's shift and its name disagree, either may be the right one.
    readings = [_nominal_angles(net, links, by_name) for by_name in (False, True)]
    kept, out_of_phase, other_level = [], [], []
    for link in links:
        if link.is_closed:
            kept.append(link)
            continue
        [name], (start, end) = link.members, link.ends
        low_kv, high_kv = sorted(net.bus.vn_kv.at[bus] for bus in link.ends)
        differences = [angles.get(start, 0.0) - angles.get(end, 0.0) for angles in readings]
        degrees = max(abs((difference + 180) % 360 - 180) for difference in differences)
        if degrees >= _MOST_DEGREES:
            out_of_phase.append(f"{name} ({degrees:.0f} degrees)")
        elif high_kv > _MOST_RATIO * low_kv:
            other_level.append(f"{name} ({low_kv:g} and {high_kv:g} kV)")
        else:
            kept.append(link)
    notices = []
    if out_of_phase:
        notices.append(
            f"The tie at {some(out_of_phase)} is left open: its sides differ in vector group, so closing it is a short "
            "circuit. If they are in phase, mend the transformers' shift_degree and vector_group, or the sources' "
            "va_degree."
        )
    if other_level:
        notices.append(f"The tie at {some(other_level)} is left open: it joins two voltage levels.")
    return kept, notices
