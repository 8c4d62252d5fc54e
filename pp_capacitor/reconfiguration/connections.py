"""Reading from a net every element that conducts, or can be made to, as a link between two buses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import pandapower as pp

from .link import CLOSED, OPEN, Element, Link


class _Switch(NamedTuple):
    device: Element
    bus: int
    closed: bool


_SwitchesAt = Mapping[tuple[str, int], list[_Switch]]  # by the net's ``et`` and ``element``

# The branches that never open: the table, the ``et`` of its switches, and the columns of its ends.
_FIXED = [
    ("trafo", "t", "hv_bus", "lv_bus"),
    ("impedance", "", "from_bus", "to_bus"),
    ("tcsc", "", "from_bus", "to_bus"),
    ("trafo3w", "t3", "hv_bus", "mv_bus"),
    ("trafo3w", "t3", "hv_bus", "lv_bus"),
    ("trafo3w", "t3", "mv_bus", "lv_bus"),
]


def operable_devices(
    net: pp.pandapowerNet, switches: Iterable[int] | None, lines: Iterable[int] | None
) -> set[Element]:
    """Return the listed devices. By default they are the switches, or every line where the net has none."""
    if switches is None and lines is None:
        switches = net.switch.index[net.switch.et.isin(["l", "b"])].tolist()
        lines = [] if switches else net.line.index.tolist()
    return {Element("switch", int(i)) for i in switches or []} | {Element("line", int(i)) for i in lines or []}


def connections(net: pp.pandapowerNet, operable: set[Element]) -> list[Link]:
    """Return a link for each bus-bus switch, line and other branch."""
    switches_at = defaultdict(list)
    for row in net.switch[["bus", "element", "et", "closed"]].itertuples():
        switches_at[row.et, row.element].append(_Switch(Element("switch", row.Index), row.bus, row.closed))
    return [*_bus_switches(net, operable), *_lines(net, switches_at, operable), *_fixed_branches(net, switches_at)]


def _bus_switches(net: pp.pandapowerNet, operable: set[Element]) -> Iterator[Link]:
    for row in net.switch.loc[net.switch.et == "b", ["bus", "element", "closed"]].itertuples():
        device = Element("switch", row.Index)
        if device in operable:
            states = [frozenset(), frozenset([device])]
            yield Link((row.bus, row.element), [device], states, now=CLOSED if row.closed else OPEN)
        elif row.closed:
            yield Link((row.bus, row.element), [device])


def _lines(net: pp.pandapowerNet, switches_at: _SwitchesAt, operable: set[Element]) -> Iterator[Link]:
    """A line opens at any one of its operable devices, or stays open as it is."""
    for row in net.line[["from_bus", "to_bus", "in_service"]].itertuples():
        line = Element("line", row.Index)
        switches = sorted(switches_at["l", row.Index], key=lambda switch: switch.bus)
        is_closed = {switch.device: switch.closed for switch in switches} | {line: row.in_service}
        open_now = frozenset(device for device, closed in is_closed.items() if not closed)
        if open_now <= operable:
            ways_to_open = [frozenset([device]) for device in is_closed if device in operable]
            states = list(dict.fromkeys([frozenset(), open_now, *ways_to_open]))
            yield Link((row.from_bus, row.to_bus), [line], states, now=states.index(open_now))


def _fixed_branches(net: pp.pandapowerNet, switches_at: _SwitchesAt) -> Iterator[Link]:
    for table, kind, start, end in _FIXED:
        for row in net[table][net[table].in_service.to_numpy(bool)].itertuples():
            cut_off = {switch.bus for switch in switches_at[kind, row.Index] if not switch.closed}
            ends = getattr(row, start), getattr(row, end)
            # Two links join three windings. The third stands in for them when the high side is cut off.
            is_spare = start == "mv_bus" and row.hv_bus not in cut_off
            if not is_spare and cut_off.isdisjoint(ends):
                yield Link(ends, [Element(table, row.Index)])
