"""Reading a price list from a CSV or xlsx file."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError, refuse, some
from ...storage import PathLike
from ...tables import Table, read_sheets
from .currencies import has_decimal_point
from .phases import phase_count, spells_out_phases
from .reactors import read_reactors
from .sheet import MoneyColumn, PriceSheet, read_price_sheet
from .wording import are_one_currency, read_wording

_ROUNDING = 0.01  # the share by which a bank's cost may differ from its size times its cost per kvar
_QUOTED_CHARACTERS = 80
# Advice always offers both, so that to follow it never turns a purchase into a yearly cost.
_BOTH_NAMES = "price if it is paid once, or cost_per_year if it is paid every year"
_KEEP_THE_UNIT = f"Keep any unit in its header, such as k$ or per kvar, and let that say {_BOTH_NAMES}."
_PER_KVAR_NAMES = "For the amount of one kvar, the names are price_per_kvar and cost_per_kvar_year"


def read_catalogue(path: PathLike, by_phase: bool = False) -> pd.DataFrame:
    """Return ``q_kvar``, perhaps ``vn_kv``, ``phases`` and ``detuning_percent``, and either ``cost_per_year`` or ``price``.

    Phases that can't be read are a fault only ``by_phase``, on a network that tells its phases apart.
    """
    sheet = _price_sheet(path)
    table = sheet.table
    if not table.require("q_kvar") or not table.rows:
        refuse(table.faults)
    money = _clear_columns(sheet)
    for column in money:
        _check_currency(table, column)
        _check_notes(sheet, column)
        _check_points(table, column)
        table.assign(column.name, column.position)
    columns = _numbers(table, [column.name for column in money])
    _find_unnamed_phases(table)
    if "phases" in table:
        columns["phases"] = _phases(table, by_phase)
    if (reactors := read_reactors(table)) is not None:
        columns["detuning_percent"] = reactors
    refuse(table.faults)

    totals = []
    for column in money:
        factors = [read_wording(text).factor(kvar) for text, kvar in zip(column.texts, columns["q_kvar"])]
        totals.append(columns.pop(column.name) * factors)
    kinds = {read_wording(text).paid for column in money for text in column.texts}
    if len(kinds) > 1 or not all(np.allclose(totals[0], total, rtol=_ROUNDING) for total in totals):
        raise _different_costs(table, money)
    for position in sheet.unit_columns:
        table.assign(f"unit {position}", position)
    table.announce_spare()
    return pd.DataFrame(columns | {str(kinds.pop()): totals[0]})


def _price_sheet(path: PathLike) -> PriceSheet:
    """Of several sheets, take the one that looks most like a price list."""

    def likeness(sheet: PriceSheet) -> tuple[bool, int]:
        return bool(sheet.table.rows), len(sheet.table.columns) + bool(sheet.money)

    sheets = [read_price_sheet(sheet) for sheet in read_sheets(path)]
    most = max(map(likeness, sheets))
    best = [sheet for sheet in sheets if likeness(sheet) == most]
    if len(best) > 1:
        names = some(sheet.table.source.removeprefix(f"{path}, ") for sheet in best)
        raise InputError(f"{path} has several sheets that could be meant: {names}. Keep one, or hide the others.")
    return best[0]


def _clear_columns(sheet: PriceSheet) -> list[MoneyColumn]:
    """Return the columns of money that can mean only one thing. Those for a whole bank are not rounded, and come first."""
    table = sheet.table
    money = sorted(sheet.money, key=lambda column: not read_wording(column.texts[0]).names_money)
    doubts = [_doubt(table, column) for column in money]
    if clear := [column for column, doubt in zip(money, doubts) if doubt is None]:
        # A fault in the cells must not hand the choice to another column.
        for column, doubt in zip(money, doubts):
            header = read_wording(table.headers[column.position])
            if doubt and header.paid and not header.unclear:
                raise doubt
            # Beside what may be the purchase, a yearly cost may be only the upkeep.
            may_be_purchase = header.paid == "price" or not (header.unclear or header.is_per_size)
            if doubt and may_be_purchase and read_wording(clear[0].texts[0]).paid == "cost_per_year":
                raise _different_costs(table, [column, *clear])
        return sorted(clear, key=lambda column: read_wording(column.texts[0]).is_per_size)
    remedy = f"Name the column of money {_BOTH_NAMES}. {_PER_KVAR_NAMES}."
    raise next(filter(None, doubts), table.doubt("has no column that is clearly a price or a cost", remedy))


def _different_costs(table: Table, money: list[MoneyColumn]) -> InputError:
    labels = some(table.label(column.position) for column in money)
    return table.doubt(f"gives different costs, in {labels}", f"Keep one column. {_KEEP_THE_UNIT}")


def _doubt(table: Table, column: MoneyColumn) -> InputError | None:
    """Return what keeps a column's amounts from being understood, if anything does."""
    label = table.label(column.position)
    for row, text in zip(table.rows, column.texts):
        wording = read_wording(text)
        if wording.unclear:
            is_in_header = bool(read_wording(table.headers[column.position]).unclear)
            place = f"the header {label}" if is_in_header else f"row {row}, for the column {label}"
            return table.doubt(
                f"says {' '.join(wording.unclear)[:_QUOTED_CHARACTERS]!r} in {place}, which might change the amount",
                "Convert the amounts to plain numbers for one whole bank, as a purchase or for a full year. "
                f"Name the column {_BOTH_NAMES}.",
            )
        if wording.paid is None:
            # The new name must not lose a multiple, or "per kvar".
            remedy = f"Name it {_BOTH_NAMES}."
            if wording.kinds - {"cost", "currency"}:
                remedy = f"Put a word before its name, and keep the rest: {_BOTH_NAMES}."
            return table.doubt(f"doesn't say whether the column {label} is paid once or every year", remedy)
    return None


def _check_currency(table: Table, column: MoneyColumn) -> None:
    currencies = list(dict.fromkeys(name for text in column.texts for name in read_wording(text).currencies))
    if not are_one_currency(currencies):
        raise table.doubt(
            f"mixes currencies in the column {table.label(column.position)}: {some(currencies)}",
            f"Convert the column to one currency. {_KEEP_THE_UNIT}",
        )


def _check_points(table: Table, column: MoneyColumn) -> None:
    """Between commas a point is taken as decimal, but a bank for €4.500 is hardly one for four and a half euros."""
    wording = read_wording(column.texts[0])
    if not wording.is_plain_sum or wording.paid != "price" or any(map(has_decimal_point, wording.currencies)):
        return
    pointed = [cell for cell in table.cells_at(column.position) if isinstance(cell, str) and "." in cell]
    if table.delimiter == "," and pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in pointed):
        raise table.doubt(
            f"doesn't show whether the point in {pointed[0]}, column {table.label(column.position)}, separates thousands",
            "Remove the points if they do, or else add a fourth decimal.",
        )


def _check_notes(sheet: PriceSheet, column: MoneyColumn) -> None:
    """A title or a remark may be about the amounts, as "Prices in thousands" is, or about something else."""
    wordings = [read_wording(text) for text in set(column.texts)]
    for note in sheet.notes:
        if any(read_wording(note).changes(wording) for wording in wordings):
            label = sheet.table.label(column.position)
            raise sheet.table.doubt(
                f"has the note {note[:_QUOTED_CHARACTERS]!r}, which might change the amounts in the column {label}",
                f"If it does, move its words to that header, and if not, delete it. The header should say {_BOTH_NAMES}.",
            )


def _find_unnamed_phases(table: Table) -> None:
    """Take a column such as "Type" for the phases, if all its cells are like "1-phase"."""
    for position in table.spare():
        if "phases" not in table and all(spells_out_phases(cell) for cell in table.cells_at(position) if cell != ""):
            table.assign("phases", position)


def _phases(table: Table, by_phase: bool) -> np.ndarray:
    counts = np.array([phase_count(cell) for cell in table.cells("phases")], dtype=float)
    if by_phase:
        unread = np.flatnonzero(np.isnan(counts) & ~table.blank("phases"))
        table.complain("phases", unread, "Give 1, 2 or 3, or leave it empty")
    return counts


def _numbers(table: Table, money: list[str]) -> dict[str, np.ndarray]:
    columns = {name: table.numbers(name) for name in ("q_kvar", *money)}
    if "vn_kv" in table:
        columns["vn_kv"] = table.numbers("vn_kv", blank=np.nan)
    for name, values in columns.items():
        if name in money:
            table.complain(name, np.flatnonzero(values < 0), "Give a number of zero or more")
        else:
            table.complain(name, np.flatnonzero(values <= 0), "Give a number above zero")
    return columns
