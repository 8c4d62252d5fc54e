"""Bus types as numbers. The slack is 3 in MATPOWER and 1 in many textbooks, whose loads are 0, 2 or 3."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...tables import Table
from .branch_values import TYPE_CODES
from .column_options import as_flags

_MATPOWER_SLACK, _NEVER_SLACK = "3", "2"


class Rows(NamedTuple):
    """What the feeder shows about each row of a bus table."""

    is_marked: np.ndarray  # as a source, by a word
    part: np.ndarray  # the number of the connected part that its bus is in
    is_loaded: np.ndarray
    could_feed: np.ndarray  # false where all branches lead away from another bus


def sources_by_code(table: Table, rows: Rows) -> np.ndarray:
    """Tell which rows of a bus table are sources, where the feeder itself shows what the codes mean."""
    if "type" not in table:
        return rows.is_marked
    texts = np.array([str(cell).removesuffix(".0") for cell in table.cells("type")])
    codes = [code for code in TYPE_CODES if code in texts]
    if not codes or (len(codes) == 1 and (rows.is_marked.any() or (texts == codes[0]).all())):
        return rows.is_marked  # a code that all the other buses have is that of a load

    sources = [code for code in codes if _can_be_slack(code, texts == code, rows)]
    if len(sources) == 1 and len(codes) <= 2:
        by_code = texts == sources[0]
        if not rows.is_marked.any() or (by_code == rows.is_marked).all():
            return by_code
    counts = ", ".join(f"{code} at {(texts == code).sum()} bus(es)" for code in codes)
    raise _unclear(table, counts)


def _can_be_slack(code: str, has_code: np.ndarray, rows: Rows) -> bool:
    n_loads = rows.is_loaded[has_code].sum()
    is_the_commoner = has_code.sum() > len(has_code) / 2
    has_every_load = 0 < n_loads == rows.is_loaded.sum()
    if code == _NEVER_SLACK or is_the_commoner or has_every_load:
        return False
    is_one_to_a_part = len(set(rows.part[has_code])) == has_code.sum()
    if code == _MATPOWER_SLACK:  # in a minority it has no other meaning, and several sources may feed one mesh
        return is_one_to_a_part or n_loads == 0
    return is_one_to_a_part and rows.could_feed[has_code].all()


def _unclear(table: Table, counts: str) -> InputError:
    header = table.headers[table.columns["type"]]
    option = "Skip the column with None in bus_columns"
    if header:
        option = f"Add bus_columns={{{header!r}: None}} ({as_flags('bus_columns', {header: [None]})})"
    return table.doubt(
        f"has the bus types {counts}, and doesn't show which is the source: the slack is 3 in MATPOWER, where 1 is a "
        "load, and 1 in other programs, where 3 may be a load",
        f"{option}, and the source is the bus at which no branch ends. Or write slack and load in place of the "
        "numbers. Generators need a MATPOWER or pandapower file.",
    )
