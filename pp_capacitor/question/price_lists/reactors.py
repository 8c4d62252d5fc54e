"""The column of a price list that gives each bank's reactor, in per cent."""

import re

import numpy as np

from ...errors import announce, some
from ...tables import Field, Table
from ...tables.headers import squeeze
from ...tables.numerals import looks_numeric
from ..detuning import detuning_remedy

DETUNING = Field(
    "detuning_percent",
    "detuning(?:factor|reactor)?p?|verdrosselung(?:sgrad|sfaktor)?|(?:reactor|detuned|p)(?=percent|pct)",
    {"percent": 0.01, "pct": 0.01, "": 0.01},
)
_NO_REACTOR = {"none", "no", "n/a", "na", "plain", "without", "ohne", "keine", "nein"}
_ABOUT_REACTORS = re.compile("tuning|tuned|reactor|drossel")


def read_reactors(table: Table) -> np.ndarray | None:
    """Return each record's detuning, or None if the table doesn't give it in per cent."""
    if DETUNING.name in table and not _is_in_percent(table):
        del table.columns[DETUNING.name]  # such a list still prices its banks
    if DETUNING.name not in table:
        _announce_other_terms(table)
        return None
    percent = (100 * table.numbers(DETUNING.name, blank=0.0, blank_words=_NO_REACTOR)).round(9)
    for record in np.flatnonzero(~np.isnan(percent)).tolist():
        if remedy := detuning_remedy(percent[record]):
            table.complain(DETUNING.name, [record], remedy)
    return percent


def _is_in_percent(table: Table) -> bool:
    """Tell the column from one in Hz, or of yes and no. A single number makes any other word in it a fault."""
    if unit := table.units[DETUNING.name]:
        return unit in (DETUNING.units or ())
    cells = [
        str(cell) for cell, is_blank in zip(table.cells(DETUNING.name), table.blank(DETUNING.name)) if not is_blank
    ]
    reactors = [cell.removesuffix("%").strip() for cell in cells if cell.lower() not in _NO_REACTOR]
    return not reactors or any(map(looks_numeric, reactors))


def _announce_other_terms(table: Table) -> None:
    about = [table.label(column) for column in table.spare() if _ABOUT_REACTORS.search(squeeze(table.headers[column]))]
    if about:
        announce(
            [
                f"{table.source}: every bank is taken as having no reactor, whatever column {some(about)} says. Give "
                "reactors as detuning_percent, which is 100 / (tuning order)^2: 7 for 189 Hz on a grid of 50 Hz."
            ]
        )
