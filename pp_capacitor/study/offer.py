"""The items of the catalogue, as they are on offer at each site.

A bank is an item. The search picks, prices and swaps items, never sizes, so two items may have the same kvar. Whatever
else tells items apart belongs here, as one more array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..question.catalogue import fits, fits_phases
from .plan_batch import Plans


class SiteKind(NamedTuple):
    """All that decides which rows of a catalogue fit a site."""

    vn_kv: float
    n_phases: int
    has_all_phases: bool  # of its bus

    def rows_of(self, catalogue: pd.DataFrame) -> pd.DataFrame:
        """Select those that do."""
        return catalogue[fits(catalogue, self.vn_kv) & fits_phases(catalogue, self.n_phases, self.has_all_phases)]


@dataclass(frozen=True)
class Offer:
    """A column for each item, from the smallest."""

    kvar: np.ndarray  # (items,)
    cost_per_year: np.ndarray  # (sites, items); where an item is not on offer, the cost that its neighbours suggest
    available: np.ndarray  # (sites, items)
    detuning_percent: np.ndarray  # (items,). Of equal sizes, the plain bank is the first.

    @classmethod
    def at(cls, catalogue: pd.DataFrame, kinds: list[SiteKind], others: Sequence[tuple[float, float]] = ()) -> "Offer":
        """Work out the offer at sites of these kinds. ``others`` are the kvar and detuning of items that only need a price.

        Rows of one size and reactor differ only in their cost and in where they fit, so they are one item, at each
        kind's cheapest.
        """
        kvar, detuning = np.array(sorted({*zip(catalogue.q_kvar, catalogue.detuning_percent), *others})).T.copy()
        number_of = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        cost = np.zeros((len(number_of), len(kvar)))
        available = np.zeros(cost.shape, dtype=bool)
        for kind, number in number_of.items():
            rows = kind.rows_of(catalogue)
            for percent in np.unique(detuning):
                items = detuning == percent
                available[number, items] = np.isin(kvar[items], rows.q_kvar[rows.detuning_percent == percent])
                alike = _with_the_nearest_reactor(rows if len(rows) else catalogue, percent)
                cost[number, items] = _interpolated_cost(alike, kvar[items])
        of_site = [number_of[kind] for kind in kinds]
        return cls(kvar, cost[of_site], available[of_site], detuning)

    @cached_property
    def has_reactors(self) -> bool:
        return bool(np.any(self.detuning_percent))

    def item_of(self, kvar: float, detuning_percent: float) -> int:
        """Return the item that is just this bank."""
        return int(np.flatnonzero((self.kvar == kvar) & (self.detuning_percent == detuning_percent))[0])

    def item_for(self, kvar: np.ndarray) -> np.ndarray:
        """Return the item that prices a bank of any size: the first that is no smaller, or else the largest."""
        return np.searchsorted(self.kvar[:-1], kvar)

    def resized(self, plans: Plans, kvar: np.ndarray) -> Plans:
        """Give the banks sizes that need not be any item's."""
        return plans._replace(item=self.item_for(kvar), kvar=kvar)

    def yearly_cost(self, site: np.ndarray, item: np.ndarray, kvar: np.ndarray) -> np.ndarray:
        """Return each bank's cost a year. One of another size than its item has the item's cost per kvar."""
        return self.cost_per_year[site, item] * (kvar / self.kvar[item])


def _with_the_nearest_reactor(rows: pd.DataFrame, percent: float) -> pd.DataFrame:
    """Select the rows that say most about the price of a bank. Any reactor says more about a detuned one than none."""
    detuning = rows.detuning_percent.to_numpy()
    distance = abs(detuning - percent)
    if percent and detuning.any():
        distance = np.where(detuning > 0, distance, np.inf)
    return rows[distance == distance.min()]


def _interpolated_cost(rows: pd.DataFrame, kvar: np.ndarray) -> np.ndarray:
    """Price sizes between the rows' on a straight line, and those beyond at the end's cost per kvar."""
    cheapest = rows.groupby("q_kvar").cost_per_year.min()
    nearest = kvar.clip(cheapest.index.min(), cheapest.index.max())
    return np.interp(nearest, cheapest.index, cheapest) * (kvar / nearest)
