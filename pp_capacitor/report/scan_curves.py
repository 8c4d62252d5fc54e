"""What a plan keeps of its frequency scans, for its figure."""

from typing import NamedTuple

import numpy as np

from ..question.buses import Bus
from ..storage import JsonObject

_DIGITS = 4


class ScanCurves(NamedTuple):
    """Ohms by order, at a few of the banks' buses."""

    places: list[tuple[Bus, str]]  # the bus and the sequence of each curve
    orders: np.ndarray
    before: np.ndarray  # (curves, orders)
    after: np.ndarray  # likewise

    @classmethod
    def rounded(
        cls, places: list[tuple[Bus, str]], orders: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> "ScanCurves":
        """Keep no more digits than a figure shows, since a front stores many."""
        ohms = np.array([before, after])
        scale = 10.0 ** (_DIGITS - np.ceil(np.log10(np.fmax(ohms, 1e-12))))
        return cls(places, orders, *np.round(ohms * scale) / scale)

    @classmethod
    def from_json(cls, stored: JsonObject | None) -> "ScanCurves | None":
        if stored is None:
            return None
        places = [(bus, sequence) for bus, sequence in stored["places"]]
        return cls(places, *(np.array(stored[name], dtype=float) for name in ("orders", "before", "after")))


def place_name(bus: Bus, sequence: str) -> str:
    """Name where a scan looks in, without the word "bus"."""
    return f"{bus}, zero sequence" if sequence == "zero" else str(bus)
