"""From a real vector to buses and sizes."""

import numpy as np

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

    A location is a position among the candidates, rounded down. A catalogue size is a position too, and below 1 it
    is no bank. A continuous size is in kvar, and below the range it is no bank. Of two banks on one bus the first
    counts. Where every candidate may have a bank, the vector holds only sizes. Then come, where
    they apply, a number for each bank that makes it switched from 0.5 up, and the study's choices of topology.

    Where many banks are allowed, the sizes' lower bound lies far below the smallest, so that most of them start as none.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.n_sites, self.n_banks = len(study.buses), study.max_banks
        self.n_locations = self.n_banks if self.n_banks < self.n_sites else 0
        self.n_switches = self.n_banks if study.options.switched else 0
        self.size_range = study.options.size_range_kvar
        if self.size_range is None:
            self.kvar_at = _nearest_available(study.offer.kvar, study.offer.available)
        self.lower, self.upper = self.box(*self._fair_sizes())

    def _fair_sizes(self) -> tuple[float, float]:
        """Return the bounds of a size that give "no bank" its share."""
        lowest, largest = self.narrowest_sizes()
        smallest = 1.0 if self.size_range is None else self.size_range[0]  # the first value that is a bank
        high = largest if largest > smallest else 2 * largest  # a range of one size needs room too
        whole_range = (high - smallest) / self._chance_of_a_bank()
        return min(lowest, high - whole_range), high

    def narrowest_sizes(self) -> tuple[float, float]:
        """Return the bounds of a size that leave "no bank" the least room."""
        if self.size_range is None:
            return 0.0, float(self.kvar_at.shape[1])
        low, high = self.size_range
        return low - _NO_BANK_SHARE * (high - low or high), high

    def box(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the bounds of a whole vector, from those of a size."""
        counts = [self.n_locations, self.n_banks, self.n_switches + self.study.n_choices]
        return np.repeat([0.0, low, 0], counts), np.repeat([self.n_sites, high, 1.0], counts)

    def _chance_of_a_bank(self) -> float:
        """Return the share of a size's range that may stand for a bank: 4/5 with 5 banks, and 12/33 with 33."""
        if self.n_banks <= _FEW_BANKS:
            return 1.0
        mean_kvar = self.kvar_at[:, 1:].mean() if self.size_range is None else np.mean(self.size_range)
        bearable = _MOST_KVAR_PER_KVA_OF_LOAD * 1e3 * self.study.load_mva / mean_kvar
        half_of_the_others = _FEW_BANKS + (self.n_banks - _FEW_BANKS) / 2
        return max(min(half_of_the_others, _MOST_BANKS, bearable), _FEW_BANKS) / self.n_banks

    def decode(self, x: np.ndarray) -> Plans:
        """Decode each row. Values outside the box count as its edge, and NaN as its lower edge."""
        x = np.fmin(np.fmax(x, self.lower), self.upper)
        size, choices = np.split(x[:, self.n_locations :], [self.n_banks], axis=1)
        if self.n_locations:
            site = np.minimum(x[:, : self.n_locations].astype(np.int64), self.n_sites - 1)
        else:
            site = np.tile(np.arange(self.n_banks), (len(x), 1))
        if self.size_range is None:
            kvar = self.kvar_at[site, size.astype(np.int64).clip(0, self.kvar_at.shape[1] - 1)]
        else:
            kvar = np.where(size < self.size_range[0], 0.0, np.minimum(size, self.size_range[1]))
        for bank in range(self.n_locations - 1):
            taken = (site[:, bank + 1 :] == site[:, bank, None]) & (kvar[:, bank, None] > 0)
            kvar[:, bank + 1 :][taken] = 0
        switched = choices[:, : self.n_switches] >= 0.5 if self.n_switches else np.zeros(kvar.shape, dtype=bool)
        return Plans(site, kvar, switched, self.study.decode_setting(choices[:, self.n_switches :]))


def _nearest_available(kvar: np.ndarray, available: np.ndarray) -> np.ndarray:
    """Map each site's size positions to sizes that its voltage level offers, with no bank in front."""
    offers, offer_of_site = np.unique(available, axis=0, return_inverse=True)
    rows = [[0, *kvar[offer][abs(kvar[:, None] - kvar[offer]).argmin(axis=1)]] for offer in offers]
    return np.array(rows).reshape(-1, len(kvar) + 1)[offer_of_site.ravel()]
