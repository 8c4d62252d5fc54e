"""From a real vector to buses and sizes."""

import numpy as np

from .offer import Offer
from .plan_batch import Plans
from .study import Study

# The least share of a continuous size's range, below its lowest size, that stands for no bank.
_NO_BANK_SHARE = 0.1
# How many banks a random vector holds, on average. With more, the swarms stall before they have shed the surplus;
# with fewer, most of the box is flat. On the bundled feeders 8 to 16 serve, and 20 is too many for BFA.
_FEW_BANKS, _MOST_BANKS = 3, 12
_MOST_KVAR_PER_KVA_OF_LOAD = 6  # about what 12 standard banks are to those feeders; a lighter one gets fewer


class BankEncoding:
    """A vector holds the banks' locations, then their sizes.

    A location is a position among the sites, rounded down: the candidate buses, and on a three-phase feeder each with
    each set of its phases. A catalogue size is a position too, and below 1 it
    is no bank. A continuous size is in kvar, and below the range it is no bank. Of two banks on one bus the first
    counts. Where every site may have a bank, the vector holds only sizes. Then come, where
    they apply, a number for each bank that makes it switched from 0.5 up, and the study's choices of topology.

    Where many banks are allowed, the sizes' lower bound lies far below the smallest, so that most of them start as none.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.n_sites, self.n_banks = study.sites.n_sites, study.sites.max_banks
        self.n_locations = self.n_banks if self.n_banks < self.n_sites else 0
        self.n_kinds = self.n_banks if study.options.switched else 0  # fixed or switched
        self.size_range = study.options.size_range_kvar
        # By site and position. Position 0 is no bank.
        items = _nearest_available(study.offer)
        self.item_at = np.pad(items, [(0, 0), (1, 0)])
        self.kvar_at = np.pad(study.offer.kvar[items], [(0, 0), (1, 0)])
        self.lower, self.upper = self.box(*self._fair_sizes())

    def _fair_sizes(self) -> tuple[float, float]:
        """Return the bounds of a size that give "no bank" its share."""
        lowest, largest = self.narrowest_sizes()
        smallest = 1.0 if self.size_range is None else min(self.size_range)  # the first value that is a bank
        high = largest if largest > smallest else 2 * largest  # a range of one size needs room too
        whole_range = (high - smallest) / self._chance_of_a_bank()
        return min(lowest, high - whole_range), high

    def narrowest_sizes(self) -> tuple[float, float]:
        """Return the bounds of a size that leave "no bank" the least room."""
        if self.size_range is None:
            return 0.0, float(self.kvar_at.shape[1])
        low, high = self.size_range
        width = high - low if high > low else high
        return low - _NO_BANK_SHARE * width, high

    def box(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the bounds of a whole vector, from those of a size."""
        counts = [self.n_locations, self.n_banks, self.n_kinds + self.study.topology.n_choices]
        return np.repeat([0.0, low, 0], counts), np.repeat([self.n_sites, high, 1.0], counts)

    def _chance_of_a_bank(self) -> float:
        """Return the share of a size's range that may stand for a bank: 4/5 with 5 banks, and 12/33 with 33."""
        if self.n_banks <= _FEW_BANKS:
            return 1.0
        mean_kvar = self.kvar_at[:, 1:].mean() if self.size_range is None else np.mean(self.size_range)
        bearable = _MOST_KVAR_PER_KVA_OF_LOAD * 1e3 * self.study.network.load_mva / mean_kvar
        half_of_the_others = _FEW_BANKS + (self.n_banks - _FEW_BANKS) / 2
        return max(min(half_of_the_others, _MOST_BANKS, bearable), _FEW_BANKS) / self.n_banks

    def decode(self, x: np.ndarray) -> Plans:
        """Decode each row. Values outside the box count as its edge, and NaN as its lower edge."""
        x = np.fmin(np.fmax(x, self.lower), self.upper)
        locations, sizes, kinds, choices = self._parts(x)
        site = self._sites(locations)
        item, kvar = self._banks(site, sizes)
        place = self.study.sites.place[site]
        for slot in range(self.n_locations - 1):
            later = slice(slot + 1, None)
            taken = (place[:, later] == place[:, slot, None]) & (kvar[:, slot, None] > 0)
            kvar[:, later][taken] = 0
        switched = kinds >= 0.5 if self.n_kinds else np.zeros(kvar.shape, dtype=bool)
        return Plans(site, item, kvar, switched, self.study.topology.decode(choices))

    def _parts(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        first_size = self.n_locations
        first_kind = first_size + self.n_banks
        first_choice = first_kind + self.n_kinds
        return x[:, :first_size], x[:, first_size:first_kind], x[:, first_kind:first_choice], x[:, first_choice:]

    def _sites(self, locations: np.ndarray) -> np.ndarray:
        if not self.n_locations:
            return np.tile(np.arange(self.n_banks), (len(locations), 1))
        return np.minimum(locations.astype(np.int64), self.n_sites - 1)

    def _banks(self, site: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the item and the kvar in each slot."""
        if self.size_range is None:
            n_positions = self.kvar_at.shape[1]
            cell = site * n_positions + sizes.astype(np.int64).clip(0, n_positions - 1)
            return self.item_at.take(cell), self.kvar_at.take(cell)
        low, high = self.size_range
        kvar = np.where(sizes < low, 0.0, np.minimum(sizes, high))
        return self.study.offer.item_for(kvar), kvar


def _nearest_available(offer: Offer) -> np.ndarray:
    """For each site and item, return that item if it is on offer there, and else the nearest in size that is."""
    levels, level_of_site = np.unique(offer.available, axis=0, return_inverse=True)
    nearest = np.zeros(levels.shape, dtype=np.int64)
    for level, available in enumerate(levels):
        items = np.flatnonzero(available)
        nearest[level] = items[abs(offer.kvar[:, None] - offer.kvar[items]).argmin(axis=1)]
        nearest[level, items] = items
    return nearest[level_of_site.ravel()]
