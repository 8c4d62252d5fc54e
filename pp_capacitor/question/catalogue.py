"""The bank sizes on offer, and what they cost."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import bundled
from ..errors import InputError, is_number, refuse, some
from ..storage import PathLike
from ..tables import Field, read_table
from .costs import Costs

# Continuous sizes are searched on this many steps first, and then refined.
_CONTINUOUS_STEPS = 41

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


def standard_catalogue() -> pd.DataFrame:
    """Return the literature's 27 sizes, ``q_kvar``, and their benchmark prices, ``cost_per_year``."""
    return pd.read_csv(bundled.FOLDER / "standard_catalogue.csv", usecols=["q_kvar", "cost_per_year"], dtype=float)


def catalogue_table(catalogue: Any, costs: Costs) -> pd.DataFrame:
    """Check a user's catalogue, and return it with ``q_kvar``, ``cost_per_year`` and ``vn_kv`` (NaN for any)."""
    if catalogue is None:
        return standard_catalogue().assign(vn_kv=np.nan)
    if isinstance(catalogue, str | os.PathLike):
        catalogue = _read_catalogue(catalogue)
    if isinstance(catalogue, Mapping | pd.Series):
        catalogue = pd.DataFrame(list(catalogue.items()), columns=["q_kvar", "cost_per_year"])
    if not isinstance(catalogue, pd.DataFrame):
        raise InputError(f"catalogue is a {type(catalogue).__name__}. Give {{kvar: cost per year}} or a DataFrame.")
    if catalogue.empty:
        raise InputError("The catalogue is empty. Give at least one size.")
    if "price" in catalogue and "cost_per_year" in catalogue:
        raise InputError("The catalogue has both cost_per_year and price. Keep one.")
    money = "price" if "price" in catalogue else "cost_per_year"
    columns = ["q_kvar", money]
    refuse([f"The catalogue has no column {c}, only {some(catalogue)}. Add it." for c in columns if c not in catalogue])

    given = catalogue.reindex(columns=[*columns, "vn_kv"])
    table = given.apply(pd.to_numeric, errors="coerce").astype(float)
    rules = {
        "q_kvar": (table.q_kvar > 0, "Give the size as a positive number of kvar"),
        money: (table[money] >= 0, "Give a cost of zero or more"),
        "vn_kv": ((table.vn_kv > 0) | given.vn_kv.isna(), "Give a positive voltage in kV, or leave it empty"),
    }
    faults = [
        f"Catalogue column {column}, row {row}, is {value}. {remedy}."
        for column, (valid, remedy) in rules.items()
        for row, value in given[column][~valid | np.isinf(table[column])].items()
    ]
    refuse(faults)
    return table.assign(cost_per_year=table.pop(money) * (costs.annuity_factor if money == "price" else 1))


def _read_catalogue(path: PathLike) -> pd.DataFrame:
    table = read_table(path, _FIELDS)
    table.require("q_kvar")
    money = [name for name in ("cost_per_year", "cost_per_kvar_year", "price", "price_per_kvar") if name in table]
    if "cost" in table and not money:
        table.faults.append(
            f"{table.source}, column {table.label(table.columns['cost'])}, doesn't say whether it is paid once or every "
            "year. Name it cost_per_year, cost_per_kvar_year, price or price_per_kvar."
        )
    elif not money:
        table.require("cost_per_year")
    columns = {name: table.numbers(name) for name in ("q_kvar", *money) if name in table}
    if "vn_kv" in table:
        columns["vn_kv"] = table.numbers("vn_kv", blank=np.nan)
    for name, values in columns.items():
        wrong, least = (values < 0, "of zero or more") if name in money else (values <= 0, "above zero")
        table.complain(name, np.flatnonzero(wrong), f"Give a number {least}")
    refuse(table.faults)

    totals = [columns.pop(name) * (columns["q_kvar"] if "kvar" in name else 1) for name in money]
    kinds = {"price" if "price" in name else "cost_per_year" for name in money}
    if len(kinds) > 1 or not np.allclose(totals[0], totals[-1], rtol=0.01):
        raise InputError(f"{table.source} gives different costs, in {some(money)}. Keep one of these columns.")
    table.columns.pop("cost", None)
    table.announce_spare()
    return pd.DataFrame(columns | {kinds.pop(): totals[0]})


def size_range_faults(size_range_kvar: Any) -> list[str]:
    """Check a range of continuous sizes."""
    pair = isinstance(size_range_kvar, tuple | list | np.ndarray) and len(size_range_kvar) == 2
    if pair and all(map(is_number, size_range_kvar)) and 0 <= size_range_kvar[0] <= size_range_kvar[1] > 0:
        return []
    return [f"size_range_kvar is {size_range_kvar!r}. Give (low, high) in kvar, with 0 <= low <= high and high > 0."]


def range_table(size_range_kvar: tuple[float, float], costs: Costs) -> pd.DataFrame:
    """Stand in for continuous sizes with evenly spaced ones."""
    kvar = np.unique(np.linspace(*size_range_kvar, _CONTINUOUS_STEPS))
    kvar = kvar[kvar > 0]
    return pd.DataFrame({"q_kvar": kvar, "cost_per_year": kvar * costs.bank_per_kvar_year, "vn_kv": np.nan})


def unit_faults(name: str, kvar: pd.Series, node_kva: np.ndarray, low_voltage: bool) -> list[str]:
    """Find sizes that are a thousand times off for the network's loads."""
    node_kva = node_kva[node_kva > 0]
    if not len(node_kva):
        return []
    sizes = (
        f"{name} runs from {kvar.min():,g} to {kvar.max():,g} kvar on a network with {node_kva.sum():,.0f} kVA of load"
    )
    tiny = kvar.max() < 10 and kvar.max() < 0.01 * node_kva.sum() and not low_voltage
    if tiny or kvar.max() < 0.01 * np.median(node_kva):
        return [f"{sizes}. That is the wrong unit, probably Mvar: multiply the sizes by 1000."]
    if kvar.min() > 10 * node_kva.sum():
        return [f"{sizes}. That is the wrong unit, probably var: divide the sizes by 1000."]
    return []


def fits(table: pd.DataFrame, vn_kv: float) -> pd.Series:
    """Tell which rows of a catalogue serve a bus of this voltage."""
    return table.vn_kv.isna() | np.isclose(table.vn_kv, vn_kv, rtol=0.01)


@dataclass(frozen=True)
class Offer:
    """The sizes and their costs at each site."""

    kvar: np.ndarray  # (sizes,), rising
    cost_per_year: np.ndarray  # (sites, sizes); sizes that aren't on offer get the cost that their neighbours suggest
    available: np.ndarray  # (sites, sizes)

    @classmethod
    def at(cls, table: pd.DataFrame, site_vn_kv: np.ndarray, other_kvar: Any = ()) -> "Offer":
        """Work out the offer at sites of these voltages, with prices for ``other_kvar`` too."""
        kvar = np.unique(np.concatenate([table.q_kvar, other_kvar]))
        levels, level_of_site = np.unique(site_vn_kv, return_inverse=True)
        cost, available = np.zeros((len(levels), len(kvar))), np.zeros((len(levels), len(kvar)), dtype=bool)
        for i, vn_kv in enumerate(levels):
            rows = table[fits(table, vn_kv)]
            available[i] = np.isin(kvar, rows.q_kvar)
            cheapest = (rows if len(rows) else table).groupby("q_kvar").cost_per_year.min()
            nearest = kvar.clip(cheapest.index[0], cheapest.index[-1])
            cost[i] = np.interp(nearest, cheapest.index, cheapest) * (kvar / nearest)
        return cls(kvar, cost[level_of_site], available[level_of_site])

    def yearly_cost(self, site: np.ndarray, kvar: np.ndarray) -> np.ndarray:
        """Return each bank's cost a year. A size between two steps of a range is priced per kvar."""
        size = np.searchsorted(self.kvar[:-1], kvar)
        return self.cost_per_year[site, size] * (kvar / self.kvar[size])
