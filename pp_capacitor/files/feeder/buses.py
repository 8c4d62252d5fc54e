"""A feeder's buses: those that its tables list or mention, with their names and loads, and where the branches end."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...storage import MAX_BUSES
from ...tables import Table
from ...tables.cells import Formula
from .choice import FeederTables
from .topology import NO_BUS, Ends, Label, key, labels, repeats


class Buses(NamedTuple):
    """The buses. The bus table's rows come first, and then those that only branches mention."""

    labels: list[Label]
    names: list[str]
    ends: Ends
    of_loads: np.ndarray  # the position of each load's bus


def read_buses(tables: FeederTables, closed: np.ndarray) -> Buses:
    """Find the buses. A wrong one becomes a fault of its table."""
    branch, bus = tables.branch, tables.bus
    known = [] if bus is None else _each_once(bus)
    names = _names(bus, known)
    position = _positions(known, names)
    from_labels, to_labels = labels(branch, "from_bus"), labels(branch, "to_bus")
    # A bus needs no row of its own. But one that only an open branch mentions is more likely misspelt.
    for start, end, is_closed in zip(from_labels, to_labels, closed):
        for label in (start, end):
            if (is_closed or bus is None) and key(label) not in position:
                position[key(label)] = len(known)
                known.append(label)
                names.append(str(label))
    if len(known) > MAX_BUSES:
        raise InputError(f"{branch.source} has {len(known):,} buses, and the limit is {MAX_BUSES:,}. Split it up.")

    def look_up(table: Table, column: str, given: list[Label]) -> np.ndarray:
        found = np.array([position.get(key(label), NO_BUS) for label in given], dtype=int)
        unknown = (found == NO_BUS) & ~table.blank(column)
        table.complain(
            column, np.flatnonzero(unknown), "The bus table has no such bus, nor has a closed branch. Add it"
        )
        return found

    ends = Ends(look_up(branch, "from_bus", from_labels), look_up(branch, "to_bus", to_labels))
    looped = (ends.from_bus == ends.to_bus) & (ends.from_bus != NO_BUS) & ~branch.blank("to_bus")
    branch.complain("to_bus", np.flatnonzero(looped), "The branch starts there too. Give two different buses")
    if tables.load is branch:
        of_loads = ends.to_bus
    elif tables.load is bus:
        of_loads = np.arange(len(tables.load.rows))
    else:
        of_loads = look_up(tables.load, "bus", _each_once(tables.load))
    return Buses(known, names, ends, of_loads)


def _each_once(table: Table) -> list[Label]:
    given = labels(table, "bus")
    table.complain("bus", repeats(given), "An earlier row has that bus. Give each bus one row")
    return given


def _names(bus: Table | None, known: list[Label]) -> list[str]:
    if bus is None or "name" not in bus:
        return list(map(str, known))
    given = bus.cells("name")
    return [str(label if name == "" or isinstance(name, Formula) else name) for name, label in zip(given, known)]


def _positions(known: list[Label], names: list[str]) -> dict[Label, int]:
    """Return each bus's position by its `key`. Branches may name a bus that the bus table both numbers and names."""
    keys = [key(name) for name in names]
    ambiguous = {keys[i] for i in repeats(keys)}
    by_name = {name: i for i, name in enumerate(keys) if name not in ambiguous}
    return by_name | {key(label): i for i, label in enumerate(known)}
