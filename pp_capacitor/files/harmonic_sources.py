"""Reading a table of harmonic sources into a net.

A row names a ``bus`` or an ``element``, and gives either a whole ``spectrum``, or one ``order`` with its ``percent``.
"""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..errors import InputError, choice_faults, refuse, some
from ..question.spectra import spectrum_text
from ..simulators.pandapower.harmonic_sources import DISTORTING_TABLES, TABLE, create_harmonic_source
from ..storage import PathLike, names
from ..tables import Field, Sheet, Table, read_sheets
from ..tables.cells import Cell
from ..tables.headers import score
from ..tables.layout import Header, find_header

_FIELDS = [
    Field("bus", "(?:bus|node)(?:no|number|index|id|name)?"),
    Field("element", "(?:element|load)(?:no|number|index|id)?"),
    Field("et", "et|elementtype|table"),
    Field("spectrum", "spectrum(?:name)?"),
    Field("order", "(?:harmonic)?order|harmonic|h", {"": 1.0}),
    Field("percent", "magnitude|mag|current|(?=percent|pct)", {"percent": 0.01, "pct": 0.01}),
    Field("angle_degree", "(?:phase)?angle", {"degree": 1.0, "degrees": 1.0, "deg": 1.0, "": 1.0}),
    Field("scaling", "scaling|share", {"": 1.0, "percent": 0.01}),
    Field("in_service", "inservice"),
]
_LAYOUT = "Give each row a bus or an element, and either a spectrum such as six_pulse, or an order and its percent."
_TRUTHS = {"": True, "true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


class _Row(NamedTuple):
    """A record of the file, for one of the elements that it names."""

    number: int  # in the file
    et: str
    element: int
    spectrum: str  # or one term of it
    is_term: bool
    scaling: float


def add_sources_from(net: pp.pandapowerNet, path: PathLike) -> None:
    """Add a file's sources to a net. They replace any that the net has for the same elements."""
    table = _source_table(path)
    by_element: dict[tuple[str, int], list[_Row]] = {}
    for row in _rows(net, table):
        by_element.setdefault((row.et, row.element), []).append(row)
    spectra = {place: _joined(table, rows) for place, rows in by_element.items()}
    refuse(list(dict.fromkeys(table.faults)))
    table.announce_spare()
    if TABLE in net and {"et", "element"} <= set(net[TABLE]):
        net[TABLE] = net[TABLE][[place not in spectra for place in zip(net[TABLE].et, net[TABLE].element)]]
    for (et, element), spectrum in spectra.items():
        create_harmonic_source(net, element, et, spectrum, scaling=by_element[et, element][0].scaling)


def _source_table(path: PathLike) -> Table:
    tables = [Table(sheet, _FIELDS, header=_header(sheet)) for sheet in read_sheets(path)]
    fitting = [table for table in tables if "spectrum" in table or ("order" in table and "percent" in table)]
    if len(fitting) > 1:
        raise InputError(f"{path} has several sheets that could be meant. Keep one, or hide the others.")
    if not fitting or not ("bus" in fitting[0] or "element" in fitting[0]):
        raise (fitting or tables)[0].doubt("is not a table of harmonic sources", _LAYOUT)
    refuse(fitting[0].faults)
    return fitting[0]


def _header(sheet: Sheet) -> Header:
    """A record here may be all words, and must not pass as the header's second row, or as a title above a repeat."""
    found = find_header(sheet, _FIELDS)
    to_match = max(score(found.names, _FIELDS), 1)
    for number, row in sheet.rows.items():
        if number < found.last_row and score(list(map(str, row)), _FIELDS) >= to_match:
            return Header(number, list(map(str, row)))
    return found


def _texts(table: Table, name: str) -> list[str]:
    """Return a field's cells, with "" for all if the table lacks it."""
    return [_text(cell) for cell in table.cells(name)] if name in table else [""] * len(table.rows)


def _text(cell: Cell) -> str:
    """A workbook holds 18 as 18.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _numbers(table: Table, name: str, blank: float) -> np.ndarray:
    return table.numbers(name, blank=blank) if name in table else np.full(len(table.rows), blank)


def _rows(net: pp.pandapowerNet, table: Table) -> Iterator[_Row]:
    """Give the records that are in service, and add the others' faults to the table."""
    orders, shares = _numbers(table, "order", np.nan), _numbers(table, "percent", np.nan)
    angles, scalings = _numbers(table, "angle_degree", 0.0), _numbers(table, "scaling", 1.0)
    refuse(table.faults)
    texts = zip(*(_texts(table, name) for name in ("bus", "element", "et", "spectrum", "in_service")))
    for record, (bus, element, et, spectrum, in_service) in enumerate(texts):
        number, et = table.rows[record], et.lower() or "load"
        is_term = not np.isnan([orders[record], shares[record]]).any()
        try:
            if is_term == bool(spectrum):
                raise InputError(_LAYOUT)
            if in_service.lower() not in _TRUTHS:
                raise InputError(f"in_service is {in_service!r}. Give True or False.")
            if not 0 <= scalings[record] <= 1:  # stricter than in Python, since a table's 5 may well be 5 %
                raise InputError(f"scaling is {scalings[record]:g}. Give the share that distorts, such as 0.4 or 40%.")
            if is_term:
                spectrum = f"{orders[record]:.15g}:{100 * shares[record]:.12g}@{angles[record]:.15g}"
            spectrum, elements = spectrum_text(spectrum), _elements(net, et, bus, element)
        except InputError as error:
            table.faults += [f"{table.source}, row {number}: {fault}" for fault in error.faults]
            continue
        if _TRUTHS[in_service.lower()]:
            yield from (_Row(number, et, own, spectrum, is_term, float(scalings[record])) for own in elements)


def _elements(net: pp.pandapowerNet, et: str, bus: str, element: str) -> list[int]:
    """Return the element that a row names, or all of that kind at its bus."""
    refuse(choice_faults("kind of element (et)", et, DISTORTING_TABLES))
    table = net[et]
    if bus:
        table = table[table.bus.isin(_labelled(net, "bus", bus))]
    if element:
        table = table[table.index.isin(_labelled(net, et, element))]
    elif not bus and et != "ext_grid":
        raise InputError(_LAYOUT)
    if table.empty:
        raise InputError(f"Bus {bus} has no {' '.join([et, element]).strip()}. Name a bus that has one, or set et.")
    return table.index.tolist()


def _labelled(net: pp.pandapowerNet, kind: str, label: str) -> list[int]:
    """A number is an index, as in every flag. Other text is a name."""
    table = net[kind]
    if number := re.fullmatch(r"([0-9]+)(?:[.,]0*)?", label):
        found = [int(number[1])] if int(number[1]) in table.index else []
    else:
        found = [index for index, name in zip(table.index, names(table.name)) if name.lower() == label.lower()]
    if len(found) != 1:
        how_many = "several" if found else "no"
        near = [] if found or number else difflib.get_close_matches(label, names(table.name), n=1)
        hint = f"Did you mean {near[0]}? Or give" if near else "Give"
        raise InputError(
            f"The network has {how_many} {kind} {label!r}. {hint} an index, such as {some(table.index[:3])}."
        )
    return found


def _joined(table: Table, rows: list[_Row]) -> str:
    """Put one element's rows together as its spectrum."""
    orders = [row.spectrum.partition(":")[0] for row in rows]
    is_one_source = all(row.is_term and row.scaling == rows[0].scaling for row in rows) and len(set(orders)) == len(
        rows
    )
    if len(rows) > 1 and not is_one_source:
        table.faults.append(
            f"{table.source}, rows {some(row.number for row in rows)}, are all for {rows[0].et} {rows[0].element}. "
            "Give it one spectrum, or a row for each order, all with one scaling."
        )
    return " ".join(row.spectrum for row in rows)
