"""The bank sizes on offer, and what they cost."""

import os
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import bundled
from ..errors import InputError, announce, is_number, refuse, some
from ..storage import PathLike
from .costs import Costs
from .detuning import detuning_remedy
from .price_lists.phases import phase_count
from .price_lists.reading import read_catalogue

# Continuous sizes are searched on this many steps first, and then refined.
_CONTINUOUS_STEPS = 41
# Sizes that are all below this many kvar, on a medium-voltage network, may well be Mvar.
SUSPICIOUSLY_SMALL_KVAR = 10
_NEGLIGIBLE, _ABSURD = 0.01, 10  # a bank's size, in multiples of a load
LOW_VOLTAGE_KV = 1  # anything below is low voltage
_SAME_LEVEL = 0.01  # the share by which a bank's rated voltage may differ from its bus's
KVAR_A_PHASE = (50, 100, 150, 200, 300, 400)  # the sizes on offer by default on a three-phase feeder

# kvar to cost a year, a table, or a file. A mapping's keys must match in type, so both kinds of number are named.
Catalogue: TypeAlias = Mapping[float, float] | Mapping[int, float] | pd.Series | pd.DataFrame | PathLike


def standard_catalogue() -> pd.DataFrame:
    """Return the literature's 27 sizes, ``q_kvar``, and their benchmark prices, ``cost_per_year``."""
    return pd.read_csv(bundled.FOLDER / "standard_catalogue.csv", usecols=["q_kvar", "cost_per_year"], dtype=float)


def _default_by_phase() -> pd.DataFrame:
    """Return banks of one, two and three phases. Each phase costs a third of the standard bank of three times its size."""
    standard = standard_catalogue().set_index("q_kvar").cost_per_year
    rows = [
        {"q_kvar": n * kvar, "cost_per_year": standard[3 * kvar] * (n / 3), "vn_kv": np.nan, "phases": n}
        for n in (1, 2, 3)
        for kvar in KVAR_A_PHASE
    ]
    return pd.DataFrame(rows, dtype=float)


def catalogue_table(catalogue: Catalogue | None, costs: Costs, by_phase: bool = False) -> pd.DataFrame:
    """Check a user's catalogue, and return it with ``q_kvar``, ``cost_per_year``, ``vn_kv``, ``phases`` and ``detuning_percent``.

    A ``vn_kv`` of NaN serves any voltage. ``phases`` is how many the bank connects to, and NaN for all that its bus
    has. ``q_kvar`` is of those together. ``by_phase`` is for a network that tells its phases apart.
    """
    if catalogue is None:
        table = _default_by_phase() if by_phase else standard_catalogue().assign(vn_kv=np.nan, phases=np.nan)
        return table.assign(detuning_percent=0.0)
    if isinstance(catalogue, str | os.PathLike):
        catalogue = read_catalogue(catalogue, by_phase)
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
    wanted = {"q_kvar": "q_kvar", money: "price (paid once) or cost_per_year (paid every year)"}
    missing = [wanted[column] for column in columns if column not in catalogue]
    refuse([f"The catalogue has no column {column}, only {some(catalogue)}. Add it." for column in missing])

    given = catalogue.reindex(columns=[*columns, "vn_kv", "phases", "detuning_percent"])
    table = given.apply(pd.to_numeric, errors="coerce").astype(float)
    table["phases"] = [float(phase_count(cell)) for cell in given.phases]
    rules = {
        "q_kvar": (table.q_kvar > 0, "Give the size as a positive number of kvar"),
        money: (table[money] >= 0, "Give a cost of zero or more"),
        "vn_kv": ((table.vn_kv > 0) | given.vn_kv.isna(), "Give a positive voltage in kV, or leave it empty"),
    }
    if by_phase:  # a balanced network takes a row that it can't read for a bank of three phases
        is_empty = given.phases.isna() | given.phases.eq("")
        rules["phases"] = (table.phases.notna() | is_empty, "Give 1, 2 or 3, or leave it empty")
    faults = [
        f"Catalogue column {column}, row {row}, is {value}. {remedy}."
        for column, (valid, remedy) in rules.items()
        for row, value in given[column][~valid | np.isinf(table[column])].items()
    ]
    table["detuning_percent"] = table.detuning_percent.mask(
        given.detuning_percent.isna() | given.detuning_percent.eq(""), 0
    )
    for row, value, percent in zip(given.index, given.detuning_percent, table.detuning_percent):
        if remedy := detuning_remedy(percent):
            faults.append(f"Catalogue column detuning_percent, row {row}, is {value}. {remedy}.")
    refuse(faults)
    cost_per_year = table.pop(money)
    if money == "price":
        cost_per_year = cost_per_year * costs.annuity_factor
    table = table.assign(cost_per_year=cost_per_year)
    return table if by_phase else _balanced_rows(table)


def _balanced_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the banks of one or two phases, if there are others."""
    is_unbalanced = table.phases.isin([1, 2])
    if is_unbalanced.all():
        announce(
            [
                "The catalogue has only banks of 1 or 2 phases. This network is balanced, so their kvar are spread over all three."
            ]
        )
        return table.assign(phases=np.nan)
    if is_unbalanced.any():
        sizes = some(f"{kvar:g}" for kvar in table.q_kvar[is_unbalanced].unique())
        announce([f"The catalogue's banks of 1 or 2 phases ({sizes} kvar) are left out: this network is balanced."])
    return table[~is_unbalanced]


def size_range_faults(size_range_kvar: object) -> list[str]:
    """Check a range of continuous sizes."""
    if isinstance(size_range_kvar, tuple) and len(size_range_kvar) == 2:
        low, high = size_range_kvar
        if is_number(low) and is_number(high) and 0 <= low <= high and high > 0:
            return []
    return [f"size_range_kvar is {size_range_kvar!r}. Give (low, high) in kvar, with 0 <= low <= high and high > 0."]


def range_table(size_range_kvar: tuple[float, float], costs: Costs) -> pd.DataFrame:
    """Stand in for continuous sizes with evenly spaced ones."""
    kvar = np.unique(np.linspace(*size_range_kvar, _CONTINUOUS_STEPS))
    kvar = kvar[kvar > 0]
    cost_per_year = kvar * costs.bank_per_kvar_year
    table = pd.DataFrame({"q_kvar": kvar, "cost_per_year": cost_per_year})
    return table.assign(vn_kv=np.nan, phases=np.nan, detuning_percent=0.0)


def unit_faults(name: str, kvar: pd.Series, node_kva: np.ndarray, low_voltage: bool) -> list[str]:
    """Find sizes that are a thousand times off for the network's loads."""
    node_kva = node_kva[node_kva > 0]
    if not len(node_kva):
        return []
    sizes = (
        f"{name} runs from {kvar.min():,g} to {kvar.max():,g} kvar on a network with {node_kva.sum():,.0f} kVA of load"
    )
    total_kva = node_kva.sum()
    is_tiny = kvar.max() < min(SUSPICIOUSLY_SMALL_KVAR, _NEGLIGIBLE * total_kva) and not low_voltage
    if is_tiny or kvar.max() < _NEGLIGIBLE * np.median(node_kva):
        return [f"{sizes}. That is the wrong unit, probably Mvar: multiply the sizes by 1000."]
    if kvar.min() > _ABSURD * total_kva:
        return [f"{sizes}. That is the wrong unit, probably var: divide the sizes by 1000."]
    return []


def fits_phases(table: pd.DataFrame, n_phases: int, are_all: bool) -> pd.Series:
    """Tell which rows serve a bank on so many phases, which may be all that its bus has."""
    return (table.phases == n_phases) | (table.phases.isna() & are_all)


def fits(table: pd.DataFrame, vn_kv: float) -> pd.Series:
    """Tell which rows of a catalogue serve a bus of this voltage. A bank of one phase may be rated to ground, as its nameplate is."""
    to_ground = (table.phases == 1) & np.isclose(table.vn_kv, vn_kv / np.sqrt(3), rtol=_SAME_LEVEL)
    return table.vn_kv.isna() | np.isclose(table.vn_kv, vn_kv, rtol=_SAME_LEVEL) | to_ground


def takes_banks_by_default(table: pd.DataFrame, vn_kv: pd.Series) -> pd.Series:
    """Tell which of these buses' voltages are not low, or are of a level that the catalogue names."""
    named = [level for level in vn_kv.unique() if fits(table.dropna(subset="vn_kv"), level).any()]
    return (vn_kv >= LOW_VOLTAGE_KV) | vn_kv.isin(named)
