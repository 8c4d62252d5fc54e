"""The peaks of frequency scans. A scan takes steps of 2.5 % up to the highest order, and zooms in on each top.

An order is known by its place: the number of those steps from the fundamental, with fractions for the finer ones.
"""

from typing import NamedTuple

import numpy as np

from ..powerflow.harmonics.arrays import HIGHEST_ORDER
from .scanning import Scanner

TYPICAL_N_ORDERS = 240  # that a scan solves
_N_STEPS = 159
_ZOOM, _MOST_ZOOMS = 4, 4  # a power of two keeps the places exact
_AROUND = np.arange(1 - _ZOOM, _ZOOM)
_RESOLVED = 0.9  # a top needs no more zoom once both its neighbours reach this share of it
_LEAST_PROMINENCE = 1.05  # a peak that stands out less from its surroundings is another bus's, seen from afar


class Peak(NamedTuple):
    """A parallel resonance of one of a scanner's flows, as one of its probes sees it."""

    flow: int
    probe: int
    order: float
    ohms: float


class _Top(NamedTuple):
    """The highest point so far. Its neighbours, a step to each side, are solved too."""

    flow: int
    probe: int
    place: float
    step: float

    @property
    def finer_places(self) -> np.ndarray:
        return self.place + _AROUND * self.step / _ZOOM


class PeakSearch:
    """Solves a scanner at more and more orders, and keeps them all for a figure."""

    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        self._places = np.arange(_N_STEPS + 1.0)
        self.ohms = scanner.ohms(self.orders)  # (flows, probes, orders)

    @property
    def orders(self) -> np.ndarray:
        """Those that are solved, rising."""
        return _orders(self._places)

    def peaks(self, n_flows: int) -> list[Peak]:
        """Find those of the scanner's first flows."""
        tops = _prominent_tops(self.ohms[:n_flows, :, self._places % 1 == 0])
        unresolved = list(range(len(tops)))
        for _ in range(_MOST_ZOOMS):
            if unresolved:
                self._solve(np.concatenate([tops[number].finer_places for number in unresolved]))
            for number in unresolved:
                tops[number] = self._zoomed(tops[number])
            unresolved = [number for number in unresolved if not self._is_resolved(tops[number])]
        return [self._peak(top) for top in tops]

    def _solve(self, places: np.ndarray) -> None:
        new = np.setdiff1d(places, self._places)
        if len(new):
            before = np.searchsorted(self._places, new)
            self.ohms = np.insert(self.ohms, before, self._scanner.ohms(_orders(new)), axis=2)
            self._places = np.insert(self._places, before, new)

    def _ohms_at(self, top: _Top, places: np.ndarray | list[float]) -> np.ndarray:
        return self.ohms[top.flow, top.probe, np.searchsorted(self._places, places)]

    def _with_neighbours(self, top: _Top) -> np.ndarray:
        return self._ohms_at(top, [top.place - top.step, top.place, top.place + top.step])

    def _zoomed(self, top: _Top) -> _Top:
        places = top.finer_places
        return top._replace(place=places[self._ohms_at(top, places).argmax()], step=top.step / _ZOOM)

    def _is_resolved(self, top: _Top) -> bool:
        left, middle, right = self._with_neighbours(top)
        return min(left, right) >= _RESOLVED * middle

    def _peak(self, top: _Top) -> Peak:
        """Close to a resonance, 1 / |Z|^2 is a parabola."""
        left, middle, right = self._with_neighbours(top) ** -2.0
        shift = (left - right) / (2 * (left - 2 * middle + right))
        lowest = middle - (left - right) * shift / 4
        ohms = (lowest if lowest > 0 else middle) ** -0.5  # a resonance with no damping has no finite peak
        return Peak(top.flow, top.probe, float(_orders(top.place + shift * top.step)), float(ohms))


def _orders(places: np.ndarray | float) -> np.ndarray:
    return HIGHEST_ORDER ** (np.asarray(places) / _N_STEPS)


def _prominent_tops(ohms: np.ndarray) -> list[_Top]:
    """Find those of curves at the whole places: (flows, probes, orders)."""
    is_top = (ohms[..., 1:-1] > ohms[..., :-2]) & (ohms[..., 1:-1] >= ohms[..., 2:])
    tops = []
    for flow, probe, before in np.argwhere(is_top).tolist():
        curve, place = ohms[flow, probe], before + 1
        if curve[place] >= _LEAST_PROMINENCE * max(_valley(curve[place::-1]), _valley(curve[place:])):
            tops.append(_Top(flow, probe, place, step=1.0))
    return tops


def _valley(from_a_peak: np.ndarray) -> float:
    """Return the lowest that a curve falls to, before it ends or passes the peak that it starts at."""
    higher = np.flatnonzero(from_a_peak > from_a_peak[0])
    return float(from_a_peak[: higher[0] if len(higher) else None].min())
