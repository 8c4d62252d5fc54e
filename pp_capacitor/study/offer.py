"""The items of the catalogue, as they are on offer at each site.

A bank is an item. The search picks, prices and swaps items, never sizes, so two items may have the same kvar. Whatever
else tells items apart belongs here, as one more array.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..question.catalogue import fits
from .plan_batch import Plans


@dataclass(frozen=True)
class Offer:
    """A column for each item, from the smallest."""

    kvar: np.ndarray  # (items,)
    cost_per_year: np.ndarray  # (sites, items); where an item is not on offer, the cost that its neighbours suggest
    available: np.ndarray  # (sites, items)

    @classmethod
    def at(cls, catalogue: pd.DataFrame, site_kv: np.ndarray, other_kvar: Sequence[float] = ()) -> "Offer":
        """Work out the offer at sites of these voltages, with items that only price ``other_kvar`` too.

        Rows of one size differ only in their cost and their voltage, so they are one item, at each level's cheapest.
        """
        kvar = np.unique(np.concatenate([catalogue.q_kvar, other_kvar]))
        levels, level_of_site = np.unique(site_kv, return_inverse=True)
        cost = np.zeros((len(levels), len(kvar)))
        available = np.zeros(cost.shape, dtype=bool)
        for level, vn_kv in enumerate(levels):
            rows = catalogue[fits(catalogue, vn_kv)]
            available[level] = np.isin(kvar, rows.q_kvar)
            cost[level] = _interpolated_cost(rows if len(rows) else catalogue, kvar)
        return cls(kvar, cost[level_of_site], available[level_of_site])

    def item_for(self, kvar: np.ndarray) -> np.ndarray:
        """Return the item that prices a bank of any size: the first that is no smaller, or else the largest."""
        return np.searchsorted(self.kvar[:-1], kvar)

    def resized(self, plans: Plans, kvar: np.ndarray) -> Plans:
        """Give the banks sizes that need not be any item's."""
        return plans._replace(item=self.item_for(kvar), kvar=kvar)

    def yearly_cost(self, site: np.ndarray, item: np.ndarray, kvar: np.ndarray) -> np.ndarray:
        """Return each bank's cost a year. One of another size than its item has the item's cost per kvar."""
        return self.cost_per_year[site, item] * (kvar / self.kvar[item])


def _interpolated_cost(rows: pd.DataFrame, kvar: np.ndarray) -> np.ndarray:
    """Price sizes between the rows' on a straight line, and those beyond at the end's cost per kvar."""
    cheapest = rows.groupby("q_kvar").cost_per_year.min()
    nearest = kvar.clip(cheapest.index.min(), cheapest.index.max())
    return np.interp(nearest, cheapest.index, cheapest) * (kvar / nearest)
