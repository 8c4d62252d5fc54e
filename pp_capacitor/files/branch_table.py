"""Feeders from a table of branches, with or without a table of buses."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..errors import InputError, announce, number_faults, refuse, some
from ..networks import UNRATED_KA
from ..storage import MAX_BUSES, PathLike
from ..tables import Table, read_sheets, read_table
from ..tables.cells import Formula
from .branch_fields import BRANCH_FIELDS, BUS_FIELDS
from .branch_values import MAX_KV, Lines, has_loads, marked_sources, read_lines, read_loads_kva, read_voltage_kv
from .topology import NO_BUS, Ends, Label, find_source, indices, key, labels, repeats

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_OTHER_ELEMENTS = ("generators", "transformers", "shunts", "loads")
_MIN_KV = 0.01


class _Feeder(NamedTuple):
    """What the tables say, free of faults."""

    vn_kv: float
    buses: list[Label]
    # For each bus:
    names: list[str]
    load_kva: np.ndarray
    is_source: np.ndarray
    # For each branch:
    ends: Ends
    lines: Lines


def read_branch_table(path: PathLike, *, vn_kv: float | None = None, buses: PathLike | None = None) -> pp.pandapowerNet:
    """Build a feeder from a table with a row for each branch.

    Parameters
    ----------
    path
        A CSV, TSV, text or xlsx file, or a folder with a branch table and a bus table.
    vn_kv
        The nominal line-to-line voltage, unless a column gives it.
    buses
        A file with the bus table. Without any bus table, a row's load is at the far end of its branch.
    """
    branch, bus = _tables(Path(path), buses)
    feeder = _read_feeder(path, branch, bus, vn_kv)
    if not feeder.is_source.any():
        source = find_source(branch.source, feeder.names, feeder.ends, feeder.lines.in_service, feeder.load_kva != 0)
        feeder.is_source[source] = True
        if (loops := feeder.lines.in_service.sum() - len(feeder.buses) + 1) > 0:
            announce([f"{branch.source} has {loops} closed loop(s). If ties are open, say so in a column status."])
    branch.announce_spare()
    if bus is not None:
        bus.announce_spare()
    return _build(feeder, name=Path(path).resolve().stem)


def _tables(path: Path, buses: PathLike | None) -> tuple[Table, Table | None]:
    """Tell the branch table and the bus table from other sheets or files."""
    sheets = [sheet for file in _files(path) for sheet in read_sheets(file)]
    if not sheets:
        raise InputError(f"{path} holds no CSV or xlsx file. Give a branch table, or a folder with one.")
    tables = [Table(sheet, BRANCH_FIELDS) for sheet in sheets]
    branch_tables = [table for table in tables if "from_bus" in table and "to_bus" in table]
    if not branch_tables:  # the likeliest one's faults will say what it lacks
        branch_tables = [max(tables, key=lambda table: len(table.columns))]
    rest = [Table(sheet, BUS_FIELDS) for sheet, table in zip(sheets, tables) if table not in branch_tables]
    if buses is None:
        bus_tables = [table for table in rest if "bus" in table and len(table.columns) > 1]
    else:
        bus_tables = [read_table(buses, BUS_FIELDS)]
    for kind, several in [("branch", branch_tables), ("bus", bus_tables)]:
        if len(several) > 1:
            raise InputError(f"There are several {kind} tables: {'; '.join(t.source for t in several)}. Keep one.")
    announce(f"{table.source} is not used." for table in rest if table not in bus_tables)
    return branch_tables[0], bus_tables[0] if bus_tables else None


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    visible = (file for file in path.iterdir() if not file.name.startswith((".", "~")))  # ~ marks Excel's lock files
    files = sorted(file for file in visible if file.suffix.lower() in _SUFFIXES)
    if others := [file.name for file in files if file.stem.lower() in _OTHER_ELEMENTS]:
        raise InputError(f"{path} has {some(others)}. Only buses and lines are read: use a pandapower file.")
    return files


def _read_feeder(path: PathLike, branch: Table, bus: Table | None, vn_kv: float | None) -> _Feeder:
    """Read as much as can be read, and then raise all the faults at once."""
    tables = [branch] if bus is None else [branch, bus]
    load_table = _load_table(branch, bus)
    faults = number_faults("vn_kv", vn_kv, _MIN_KV, MAX_KV)
    if vn_kv is None and not any("vn_kv" in table for table in tables):
        faults.append(f"{path} gives no voltage. Give it in kV with --vn-kv (vn_kv= in Python), or in a column vn_kv.")
    if load_table is not branch and has_loads(branch):
        faults.append(f"Both {branch.source} and {load_table.source} have loads. Keep them in one.")

    def refuse_any_faults() -> None:
        refuse(faults + [fault for table in tables for fault in table.faults])

    lines = read_lines(branch)
    load_kva = read_loads_kva(load_table)
    has_ends = branch.require("from_bus", "to_bus")
    has_buses = bus is None or bus.require("bus")
    if not (has_ends and has_buses):
        refuse_any_faults()
    known, ends = _buses(branch, bus)
    if load_table is branch:
        _check_one_load_a_bus(branch, ends.to_bus, load_kva)
    is_source = np.zeros(len(known), dtype=bool) if bus is None else marked_sources(bus)
    kv = read_voltage_kv(bus if bus is not None and "vn_kv" in bus else branch, vn_kv)
    refuse_any_faults()

    if load_table is branch:
        load_kva = _sum_by_bus(load_kva, ends.to_bus, len(known))
    return _Feeder(kv, known, _names(bus, known), load_kva, is_source, ends, lines)


def _load_table(branch: Table, bus: Table | None) -> Table:
    """Return the table that holds the loads, or that should."""
    if bus is None or (has_loads(branch) and not has_loads(bus)):
        return branch
    return bus


def _check_one_load_a_bus(table: Table, far_ends: np.ndarray, kva: np.ndarray) -> None:
    # A tie's row may repeat its far end's load or add to it, and nothing tells which.
    loaded = np.flatnonzero((kva != 0) & (far_ends != NO_BUS))
    again = loaded[repeats(far_ends[loaded].tolist())]
    table.complain("to_bus", again, "An earlier row gives that bus a load too. Give its whole load in one row")


def _sum_by_bus(kva: np.ndarray, at: np.ndarray, n_buses: int) -> np.ndarray:
    return np.bincount(at, kva.real, n_buses) + 1j * np.bincount(at, kva.imag, n_buses)


def _buses(branch: Table, bus: Table | None) -> tuple[list[Label], Ends]:
    """Return the buses, and where among them the branches end."""
    from_labels, to_labels = labels(branch, "from_bus"), labels(branch, "to_bus")
    if bus is None:
        known = _in_order_of_mention(from_labels, to_labels)
    else:
        known = labels(bus, "bus")
        bus.complain("bus", repeats(known), "An earlier row has that bus. Give each bus one row")
    if len(known) > MAX_BUSES:
        raise InputError(f"{branch.source} has {len(known):,} buses, and the limit is {MAX_BUSES:,}. Split it up.")
    position = _positions(bus, known)

    def look_up(column: str, given: list[Label]) -> np.ndarray:
        found = np.array([position.get(key(label), NO_BUS) for label in given], dtype=int)
        unknown = (found == NO_BUS) & ~branch.blank(column)
        branch.complain(column, np.flatnonzero(unknown), "The bus table has no such bus. Add it")
        return found

    ends = Ends(look_up("from_bus", from_labels), look_up("to_bus", to_labels))
    looped = (ends.from_bus == ends.to_bus) & (ends.from_bus != NO_BUS) & ~branch.blank("to_bus")
    branch.complain("to_bus", np.flatnonzero(looped), "The branch starts there too. Give two different buses")
    return known, ends


def _in_order_of_mention(from_labels: list[Label], to_labels: list[Label]) -> list[Label]:
    first_spelling: dict[Label, Label] = {}
    for pair in zip(from_labels, to_labels):
        for label in pair:
            first_spelling.setdefault(key(label), label)
    return list(first_spelling.values())


def _positions(bus: Table | None, known: list[Label]) -> dict[Label, int]:
    """Return each bus's position by its `key`. Branches may name a bus that the bus table both numbers and names."""
    by_label = {key(label): i for i, label in enumerate(known)}
    if bus is None:
        return by_label
    names = [key(name) for name in _names(bus, known)]
    ambiguous = {names[i] for i in repeats(names)}
    return {name: i for i, name in enumerate(names) if name not in ambiguous} | by_label


def _names(bus: Table | None, known: list[Label]) -> list[str]:
    if bus is None or "name" not in bus:
        return list(map(str, known))
    given = bus.cells("name")
    return [str(label if name == "" or isinstance(name, Formula) else name) for name, label in zip(given, known)]


def _build(feeder: _Feeder, name: str) -> pp.pandapowerNet:
    net = pp.create_empty_network(name=name)
    index = indices(feeder.buses)
    pp.create_buses(net, len(index), vn_kv=feeder.vn_kv, index=index, name=np.array(feeder.names, dtype=object))
    _add_lines(net, feeder, index)
    if (loaded := feeder.load_kva != 0).any():
        mva = feeder.load_kva[loaded] / 1e3
        pp.create_loads(net, index[loaded], p_mw=mva.real, q_mvar=mva.imag, index=index[loaded])
    for source in index[feeder.is_source]:
        pp.create_ext_grid(net, source)
    for element in ("bus", "line", "load"):  # so that the order of the rows makes no difference
        net[element] = net[element].sort_index()
    return net


def _add_lines(net: pp.pandapowerNet, feeder: _Feeder, bus_index: np.ndarray) -> None:
    lines = feeder.lines
    rating_ka = lines.max_i_ka
    if lines.rating_mva is not None:
        rating_ka = lines.rating_mva / np.sqrt(3) / feeder.vn_kv
    limits = {"max_i_ka": np.full(len(lines.numbers), UNRATED_KA)}
    if rating_ka is not None:
        limits["max_i_ka"] = np.where(rating_ka > 0, rating_ka, UNRATED_KA)
        limits["max_loading_percent"] = np.full(len(lines.numbers), 100.0)
    pp.create_lines_from_parameters(
        net,
        bus_index[feeder.ends.from_bus],
        bus_index[feeder.ends.to_bus],
        length_km=lines.length_km,
        r_ohm_per_km=lines.r_ohm_per_km,
        x_ohm_per_km=lines.x_ohm_per_km,
        c_nf_per_km=lines.c_nf_per_km,
        in_service=lines.in_service,
        index=lines.numbers,
        name=lines.names,
        **limits,
    )
