"""Feeders from a table of branches, with or without tables of buses and loads."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ...errors import announce, number_faults, refuse, some
from ...storage import PathLike
from ...tables import Table
from ...tables.headers import recognise
from ..unrated import UNRATED_KA
from .advice import VOLTAGE_ADVICE, unclear_error
from .branch_fields import BUS_FIELDS
from .branch_values import (
    MAX_KV,
    Lines,
    has_loads,
    is_per_unit,
    marked_sources,
    read_lines,
    read_loads_kva,
    read_voltage_kv,
)
from .buses import read_buses
from .candidates import read_candidates
from .choice import FeederTables, Unclear, announce_unread, choose_tables
from .column_options import Columns, read_options
from .topology import NO_BUS, Ends, Label, check_connected_to_sources, find_source, indices, parts, repeats, roots
from .type_codes import Rows, sources_by_code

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


def read_branch_table(
    path: PathLike,
    *,
    vn_kv: float | None = None,
    buses: PathLike | None = None,
    columns: Columns | None = None,
    bus_columns: Columns | None = None,
    base_mva: float | None = None,
) -> pp.pandapowerNet:
    """Build a feeder from a table with a row for each branch. The options are those of `read_network`."""
    options = read_options(columns, bus_columns)
    candidates = read_candidates(Path(path), buses, options)
    try:
        tables = choose_tables(candidates, options)
    except Unclear as reason:
        raise unclear_error(
            str(reason), candidates, has_voltage=vn_kv is not None, is_per_unit=base_mva is not None
        ) from None
    has_voltage = vn_kv is not None or any("vn_kv" in table for table in tables.each)
    _check_base(tables, base_mva, has_voltage)
    faults = number_faults("vn_kv", vn_kv, _MIN_KV, MAX_KV)
    if not has_voltage:
        faults.append(f"{path} gives no voltage. Give it in kV with --vn-kv (vn_kv= in Python), or in a column vn_kv.")
    feeder = _read_feeder(tables, vn_kv, base_mva or 1.0, faults)  # with no base, no column uses it
    feeder = feeder._replace(is_source=_sources(tables, feeder))
    _announce_shape(tables.branch.source, feeder)
    announce_unread(candidates, tables)
    return _build(feeder, name=Path(path).resolve().stem)


def _check_base(tables: FeederTables, base_mva: float | None, has_voltage: bool) -> None:
    """Make sure that there is a base if a column is in per unit, and only then."""
    for table in tables.each:
        if per_unit := [table.label(table.columns[name]) for name in table.columns if is_per_unit(table, name)]:
            if base_mva is not None:
                return
            remedy = "Give the base power in MVA, as in base_mva=100 (--base-mva 100)."
            raise table.doubt(
                f"has column {some(per_unit)} in per unit, and no base",
                remedy if has_voltage else f"{remedy} {VOLTAGE_ADVICE}",
            )
    if base_mva is not None:
        raise tables.branch.doubt(
            "has no column in per unit",
            "Leave out base_mva (--base-mva), or name such columns r_pu, x_pu, p_pu or q_pu in columns (--columns).",
        )


def _read_feeder(tables: FeederTables, vn_kv: float | None, base_mva: float, faults: list[str]) -> _Feeder:
    """Read as much as can be read, and then raise all the faults at once, after the given ones."""
    branch, bus, load = tables
    if load is not branch and has_loads(branch):
        faults = [*faults, f"Both {branch.source} and {load.source} have loads. Keep them in one."]
    levels_kv = [read_voltage_kv(table, vn_kv) for table in tables.each if "vn_kv" in table]
    kv = levels_kv[0] if levels_kv else read_voltage_kv(branch, vn_kv)
    if any(abs(level - kv) > 0 for level in levels_kv):
        faults = [
            *faults,
            f"The tables give different voltages: {some(f'{level:g}' for level in levels_kv)} kV. Give one.",
        ]
    lines = read_lines(branch, base_ohm=kv**2 / base_mva)
    kva = read_loads_kva(load, base_kva=1e3 * base_mva)
    buses = read_buses(tables, lines.in_service)
    if load is branch:
        _check_one_load_a_bus(branch, buses.of_loads, kva)
        _check_loads_are_at_far_ends(branch, kva)
    is_source = np.zeros(len(buses.labels), dtype=bool)
    if bus is not None:
        is_source[: len(bus.rows)] = marked_sources(bus)
    refuse(faults + [fault for table in tables.each for fault in table.faults])

    load_kva = _sum_by_bus(kva, buses.of_loads, len(buses.labels))
    return _Feeder(kv, buses.labels, buses.names, load_kva, is_source, buses.ends, lines)


def _sources(tables: FeederTables, feeder: _Feeder) -> np.ndarray:
    """Tell which buses are sources: those that the bus table marks, or else the one that the branches lead away from."""
    is_source, loaded, closed = feeder.is_source.copy(), feeder.load_kva != 0, feeder.lines.in_service
    if tables.bus is not None:
        listed = slice(len(tables.bus.rows))
        part, is_root = parts(len(loaded), feeder.ends, closed), roots(len(loaded), feeder.ends, closed)
        could_feed = is_root if is_root.sum() == 1 else np.ones_like(is_root)
        rows = Rows(is_source[listed], part[listed], loaded[listed], could_feed[listed])
        is_source[listed] = sources_by_code(tables.bus, rows)
    if not is_source.any():
        is_source[find_source(tables.branch.source, feeder.names, feeder.ends, closed, loaded)] = True
    elif tables.bus is not None and len(tables.bus.rows) < len(feeder.buses):  # an unlisted bus may be a misspelt one
        check_connected_to_sources(tables.branch.source, feeder.names, feeder.ends, is_source)
    return is_source


def _announce_shape(source: str, feeder: _Feeder) -> None:
    """Tell of loops, and of loads with no supply. Either may come of ties that are marked wrongly."""
    closed = feeder.lines.in_service
    part = parts(len(feeder.buses), feeder.ends, closed)
    if loops := closed.sum() - len(feeder.buses) + len(set(part)):
        announce(
            [
                f"{source} has {loops} closed loop(s). If ties are open, say so in a column status, or write '% Tie lines' above them."
            ]
        )
    cut_off = np.flatnonzero((feeder.load_kva != 0) & ~np.isin(part, part[feeder.is_source]))
    if len(cut_off):
        announce([f"{source}: no closed branch supplies the load at bus {some(feeder.names[i] for i in cut_off)}."])


def _check_one_load_a_bus(table: Table, far_ends: np.ndarray, kva: np.ndarray) -> None:
    # A tie's row may repeat its far end's load or add to it, and nothing tells which.
    loaded = np.flatnonzero((kva != 0) & (far_ends != NO_BUS))
    again = loaded[repeats(far_ends[loaded].tolist())]
    table.complain("to_bus", again, "An earlier row gives that bus a load too. Give its whole load in one row")


def _check_loads_are_at_far_ends(table: Table, kva: np.ndarray) -> None:
    """Refuse a table of loads that stands beside the branches, with a column for its own buses."""
    for position in table.spare():
        found = recognise(table.headers[position], BUS_FIELDS)
        if found is None or found.field.name != "bus":
            continue
        if any(load and bus != end for load, bus, end in zip(kva, table.cells_at(position), table.cells("to_bus"))):
            table.faults.append(
                f"{table.source}, column {table.label(position)}, has other buses than those at which the branches end, "
                "where a row's load is taken to be. Move it and the loads to a table of their own."
            )


def _sum_by_bus(kva: np.ndarray, at: np.ndarray, n_buses: int) -> np.ndarray:
    return np.bincount(at, kva.real, n_buses) + 1j * np.bincount(at, kva.imag, n_buses)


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
