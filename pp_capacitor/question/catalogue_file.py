"""Reading a price list from a CSV or xlsx file."""

import numpy as np
import pandas as pd

from ..errors import InputError, refuse, some
from ..storage import PathLike
from ..tables import Field, read_table
from ..tables.table import Table

_CURRENCY = "(?:in)?(?:usd|eur|gbp|chf|inr|rs|aud|cad)?"
_COST = f"(?:capacitor|bank)?(?:cost|price|kc?|){_CURRENCY}"
_ANNUAL = f"(?:annual|yearly){_COST}"
_YEAR = f"(?:per)?(?:year|yr|annum|a){_CURRENCY}"
_PRICE = f"(?:(?:purchase|unit|list)?price|(?:purchase|capital|investment)(?:cost)?|capex){_CURRENCY}"
_FIELDS = [
    Field(
        "q_kvar",
        "(?:capacitor|bank)?(?:size|rating|capacity|(?:reactive|rated)power|)(?:q[cn]?)?",
        {"kvar": 1.0, "mvar": 1e3, "var": 1e-3},
    ),
    Field("cost_per_year", f"{_COST}{_YEAR}|{_ANNUAL}(?:{_YEAR})?", {"": 1.0}),
    Field("cost_per_kvar_year", f"{_COST}perkvar{_YEAR}|{_ANNUAL}perkvar(?:{_YEAR})?", {"": 1.0}),
    Field("price", _PRICE, {"": 1.0}),
    Field("price_per_kvar", f"{_PRICE}perkvar{_CURRENCY}", {"": 1.0}),
    Field("cost", f"{_COST}(?:perkvar)?"),
    Field("vn_kv", "[vu]n?|(?:rated|nominal)?voltage|(?=kv$)", {"kv": 1.0, "v": 1e-3}),
]
# Each column of money: the column of the catalogue that it gives, and whether it is for one kvar.
_MONEY = {
    "cost_per_year": ("cost_per_year", False),
    "cost_per_kvar_year": ("cost_per_year", True),
    "price": ("price", False),
    "price_per_kvar": ("price", True),
}
_ROUNDING = 0.01  # the share by which a bank's cost may differ from its size times its cost per kvar


def read_catalogue(path: PathLike) -> pd.DataFrame:
    """Return ``q_kvar``, perhaps ``vn_kv``, and either ``cost_per_year`` or ``price``."""
    table = read_table(path, _FIELDS)
    table.require("q_kvar")
    money = _money_columns(table)
    columns = _numbers(table, money)
    refuse(table.faults)

    kinds, totals = set(), []
    for name in money:
        kind, is_per_kvar = _MONEY[name]
        values = columns.pop(name)
        kinds.add(kind)
        totals.append(values * columns["q_kvar"] if is_per_kvar else values)
    if len(kinds) > 1 or not np.allclose(totals[0], totals[-1], rtol=_ROUNDING):
        raise InputError(f"{table.source} gives different costs, in {some(money)}. Keep one of these columns.")
    table.columns.pop("cost", None)
    table.announce_spare()
    return pd.DataFrame(columns | {kinds.pop(): totals[0]})


def _money_columns(table: Table) -> list[str]:
    money = [name for name in _MONEY if name in table]
    if "cost" in table and not money:
        table.faults.append(
            f"{table.source}, column {table.label(table.columns['cost'])}, doesn't say whether it is paid once or every "
            "year. Name it cost_per_year, cost_per_kvar_year, price or price_per_kvar."
        )
    elif not money:
        table.require("cost_per_year")
    return money


def _numbers(table: Table, money: list[str]) -> dict[str, np.ndarray]:
    columns = {name: table.numbers(name) for name in ("q_kvar", *money) if name in table}
    if "vn_kv" in table:
        columns["vn_kv"] = table.numbers("vn_kv", blank=np.nan)
    for name, values in columns.items():
        if name in money:
            table.complain(name, np.flatnonzero(values < 0), "Give a number of zero or more")
        else:
            table.complain(name, np.flatnonzero(values <= 0), "Give a number above zero")
    return columns
