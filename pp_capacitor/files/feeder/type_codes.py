"""Bus types as numbers. The slack is 3 in MATPOWER and 1 in many textbooks, whose loads are 0, 2 or 3."""

import numpy as np

from ...errors import InputError
from ...tables import Table
from .branch_values import TYPE_CODES
from .column_options import as_flags

_MATPOWER_SLACK, _NEVER_SLACK = "3", "2"


def sources_by_code(table: Table, marked: np.ndarray, part: np.ndarray, loaded: np.ndarray) -> np.ndarray:
    """Tell which rows of a bus table are sources, where the feeder itself shows what the codes mean.

    Parameters
    ----------
    marked, part, loaded
        For each row: whether a word calls it a source, which connected part its bus is in, and whether it has a load.
    """
    if "type" not in table:
        return marked
    texts = np.array([str(cell).removesuffix(".0") for cell in table.cells("type")])
    codes = [code for code in TYPE_CODES if code in texts]
    if not codes or (len(codes) == 1 and (marked.any() or (texts == codes[0]).all())):
        return marked  # a code that all the other buses have is that of a load

    sources = [code for code in codes if _can_be_slack(code, texts == code, part, loaded)]
    if len(sources) == 1 and len(codes) <= 2:
        by_code = texts == sources[0]
        if not marked.any() or (by_code == marked).all():
            return by_code
    counts = ", ".join(f"{code} at {(texts == code).sum()} bus(es)" for code in codes)
    raise _unclear(table, counts)


def _can_be_slack(code: str, has_code: np.ndarray, part: np.ndarray, loaded: np.ndarray) -> bool:
    n_with, n_without = has_code.sum(), (~has_code).sum()
    is_unloaded = not loaded[has_code].any()
    has_every_load = not is_unloaded and not loaded[~has_code].any()
    if code == _NEVER_SLACK or n_with > n_without or has_every_load:
        return False
    feeds_alone = len(set(part[has_code])) == n_with
    # Several sources may feed one mesh. With any other code, unloaded buses could be mere junctions.
    return feeds_alone or (code == _MATPOWER_SLACK and is_unloaded)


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
