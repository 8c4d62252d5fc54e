"""What the columns of branch and bus tables say: line data, loads, the voltage, and words for yes and no.

A wrong cell becomes a fault of its table, so that the caller can raise them all at once.
"""

from typing import NamedTuple

import numpy as np

from ...errors import announce, number_faults, some
from ...tables import Table
from ...tables.headers import squeeze
from .branch_fields import PER_UNIT
from .topology import indices, labels, repeats

MAX_KV = 1500
TYPE_CODES = ("0", "1", "2", "3")  # of buses. What each means differs from program to program.
_SAME_VOLTAGE_WITHIN = 1e-6  # as a share of it


class _Words(NamedTuple):
    """The words that a column of yes and no may hold, as `squeeze` leaves them."""

    yes: set[str]
    no: set[str]
    remedy: str

    def meaning(self, text: str) -> bool | None:
        if text.startswith(("=", "-1")):  # squeezed, a formula or -1 could pass for 1
            return None
        if squeeze(text) in self.yes:
            return True
        return False if squeeze(text) in self.no else None


_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_CLOSED, _OPEN = {"closed", "close", "on", "nc", "inservice"}, {"open", "off", "tie", "outofservice"}
_WORDS = {
    "in_service": _Words(yes=_YES | _CLOSED, no=_NO | _OPEN, remedy="Write closed or open, or 1 or 0"),
    "tie": _Words(yes=_YES | _OPEN | {"x"}, no=_NO | _CLOSED | {""}, remedy="Write 1 or 0"),
    "type": _Words(
        yes={"slack", "source", "swing", "ref", "substation"},
        no={"", "pq", "load", "b", "n", *TYPE_CODES},
        remedy="Write slack or load. Generators need a MATPOWER or pandapower file",
    ),
    "source": _Words(yes=_YES | {"x"}, no=_NO | {""}, remedy="Write 1 or 0"),
}


class Lines(NamedTuple):
    """The branches apart from their buses, a value each. None stands for a column that the table lacks."""

    numbers: np.ndarray
    names: np.ndarray | None
    length_km: np.ndarray
    r_ohm_per_km: np.ndarray
    x_ohm_per_km: np.ndarray
    c_nf_per_km: np.ndarray
    in_service: np.ndarray
    rating_mva: np.ndarray | None
    max_i_ka: np.ndarray | None


def is_per_unit(table: Table, name: str) -> bool:
    """Tell whether a table has this column in per unit."""
    return name in table and table.units[name] in PER_UNIT


def _base_of(table: Table, name: str, base: float) -> float:
    return base if is_per_unit(table, name) else 1.0


def read_lines(table: Table, base_ohm: float) -> Lines:
    """Read a branch table's line data. The base is that of columns in per unit."""
    km = _lengths_km(table)
    r = _per_km(table, "r_ohm", _not_negative(table, "r_ohm"), km) * _base_of(table, "r_ohm", base_ohm)
    x = _per_km(table, "x_ohm", table.numbers("x_ohm") if "x_ohm" in table else None, km)
    x = x * _base_of(table, "x_ohm", base_ohm)
    c = _per_km(table, "c_nf", _not_negative(table, "c_nf", blank=0), km)
    if table.require("r_ohm", "x_ohm"):
        remedy = "So is R. Give a small impedance, such as 0.0001 ohm"
        table.complain("x_ohm", np.flatnonzero((r == 0) & (x == 0)), remedy)
    if "rating_mva" in table and "max_i_ka" in table:
        table.faults.append(f"{table.source} has ratings both as current and as power. Keep one.")
    rating_mva = _not_negative(table, "rating_mva", blank=0)
    max_i_ka = _not_negative(table, "max_i_ka", blank=0)
    numbers, names = _line_numbers_and_names(table)
    return Lines(numbers, names, km, r, x, c, _closed(table), rating_mva, max_i_ka)


def _closed(table: Table) -> np.ndarray:
    """Tell which branches are closed. Those under a heading for ties are open, unless their status says otherwise."""
    if "tie" in table:
        _check_no_is_clear(table)
    is_open_by_heading = table.in_section
    if "in_service" in table:
        is_open_by_heading = table.in_section & table.blank("in_service")
    closed = _flags(table, "in_service", default=True, excused=is_open_by_heading)
    return closed & ~is_open_by_heading & ~_flags(table, "tie")


def _check_no_is_clear(table: Table) -> None:
    """Refuse NO in a column of ties, unless a yes shows that it is not short for normally open."""
    words = [squeeze(cell) for cell in table.cells("tie")]
    if {"", "nc"} & set(words) and not _WORDS["tie"].yes & set(words):
        doubtful = [i for i, word in enumerate(words) if word == "no"]
        table.complain("tie", doubtful, "That could be no, or normally open. Write 1 or 0")


def _lengths_km(table: Table) -> np.ndarray:
    if "length_km" not in table:
        return np.ones(len(table.rows))
    km = table.numbers("length_km")
    table.complain("length_km", np.flatnonzero(km <= 0), "Give a length above zero")
    return np.where(km > 0, km, np.nan)


def _not_negative(table: Table, name: str, blank: float | None = None) -> np.ndarray | None:
    if name not in table:
        return None
    values = table.numbers(name, blank=blank)
    table.complain(name, np.flatnonzero(values < 0), "Give a number of zero or more")
    return values


def _per_km(table: Table, name: str, values: np.ndarray | None, km: np.ndarray) -> np.ndarray:
    """Divide a column by the lengths, unless its unit is per length already. A missing column is zero."""
    if values is None:
        return np.zeros(len(km))
    if "per" not in table.units[name] or is_per_unit(table, name):
        return values / km
    if "length_km" not in table:
        column = table.label(table.columns[name])
        table.faults.append(f"{table.source}, column {column}, is per length. Add a column length_km.")
    return values


def _line_numbers_and_names(table: Table) -> tuple[np.ndarray, np.ndarray | None]:
    numbers = np.arange(1, len(table.rows) + 1)
    names = None
    if "line" in table:
        given = labels(table, "line")
        if any(table.in_section[i] for i in repeats(given)):  # the ties are counted on their own
            given = [f"tie {label}" if is_tie else label for label, is_tie in zip(given, table.in_section)]
        table.complain("line", repeats(given), "An earlier branch has that number. Give each its own")
        numbers = indices(given)
        names = np.array(list(map(str, given)), dtype=object)
    if "name" in table:
        names = np.array(list(map(str, table.cells("name"))), dtype=object)
    return numbers, names


def marked_sources(bus: Table) -> np.ndarray:
    """Tell which rows of a bus table say that they are a source, in words."""
    return _flags(bus, "type") | _flags(bus, "source")


def _flags(table: Table, name: str, default: bool = False, excused: np.ndarray | None = None) -> np.ndarray:
    if name not in table:
        return np.full(len(table.rows), default)
    words = _WORDS[name]
    texts = [str(cell).removesuffix(".0") for cell in table.cells(name)]
    meaning = {text: words.meaning(text) for text in set(texts)}
    unknown = np.array([meaning[text] is None for text in texts], dtype=bool)
    table.complain(name, np.flatnonzero(unknown if excused is None else unknown & ~excused), words.remedy)
    return np.array([bool(meaning[text]) for text in texts], dtype=bool)


def has_loads(table: Table) -> bool:
    """Tell whether a table has any column of power."""
    return any(name in table for name in ("p_kw", "q_kvar", "s_kva"))


def read_loads_kva(table: Table, base_kva: float) -> np.ndarray:
    """Return each row's load as kW + j kvar. The base is that of columns in per unit."""
    size_name, other_name = load_columns(table)
    # A column is read even if its partner is missing, so that its faults are reported too.
    given = [name for name in (size_name, other_name) if name in table]
    values = {name: table.numbers(name, blank=0) * _base_of(table, name, base_kva) for name in given}
    if not table.require(size_name, other_name):
        return np.zeros(len(table.rows), dtype=complex)
    size = values[size_name]
    if table.sheet.is_values_only and (empty := np.flatnonzero(table.blank(size_name) & ~table.in_section)).size:
        announce(
            [
                f"{table.source}, row {some(table.rows[i] for i in empty)}, is read as having no load. "
                "In this kind of workbook, an error or a formula with no result looks like an empty cell."
            ]
        )
    _check_given(table, other_name, where=size != 0)
    if other_name == "q_kvar":
        _check_given(table, "p_kw", where=values["q_kvar"] != 0)
        return values["p_kw"] + 1j * values["q_kvar"]

    factor = values["power_factor"]
    wrong = (size != 0) & ~table.blank("power_factor") & ((factor <= 0) | (factor > 1))
    table.complain("power_factor", np.flatnonzero(wrong), "Give a power factor above 0 and at most 1")
    factor = np.where((factor > 0) & (factor <= 1), factor, 1)
    s_kva = size if size_name == "s_kva" else size / factor
    return s_kva * (factor + 1j * np.sqrt(1 - factor**2))


def load_columns(table: Table) -> tuple[str, str]:
    """Name the two columns that give the loads, or that should."""
    if "s_kva" in table and "p_kw" not in table:
        return "s_kva", "power_factor"
    if "power_factor" in table and "q_kvar" not in table:
        return "p_kw", "power_factor"
    return "p_kw", "q_kvar"


def _check_given(table: Table, name: str, where: np.ndarray) -> None:
    table.complain(name, np.flatnonzero(table.blank(name) & where), "The row has a load. Give a number")


def read_voltage_kv(table: Table, vn_kv: float | None) -> float:
    """Return the feeder's one voltage, from the option or else the table. It is NaN only after a fault."""
    level = np.nan if vn_kv is None or number_faults("vn_kv", vn_kv) else float(vn_kv)
    if "vn_kv" not in table or not table.rows:
        return level
    values = table.numbers("vn_kv", blank=np.nan)
    table.complain("vn_kv", np.flatnonzero((values <= 0) | (values > MAX_KV)), f"Give a voltage from 0 to {MAX_KV} kV")
    stated = values > 0
    if np.isnan(level) and stated.any():
        level = float(values[stated][0])
    if np.isnan(level) and table.blank("vn_kv").all():
        table.complain("vn_kv", [0], "Give the voltage here, or with --vn-kv (vn_kv= in Python)")
    reason = "The first row has" if vn_kv is None else "--vn-kv (vn_kv= in Python) is"
    table.complain(
        "vn_kv",
        np.flatnonzero(stated & (abs(values - level) > _SAME_VOLTAGE_WITHIN * level)),
        f"{reason} {level:g} kV. Give one voltage: transformers need a MATPOWER or pandapower file",
    )
    return level
