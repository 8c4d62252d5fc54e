"""A study's network at multiples of its frequency. It is read on first use, since a search with no sources needs none."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..powerflow.harmonics.arrays import Distortion, Sources
from ..simulators.grid import Grid
from ..simulators.harmonic_model import HarmonicModel
from ..simulators.interface import Simulator


class DistortionExtremes(NamedTuple):
    """The highest over some flows, as shares."""

    thd: np.ndarray  # (nodes,)
    spectrum: np.ndarray  # (orders, nodes)
    of_new: np.ndarray  # (slots, 4): the banks' duty
    of_existing: np.ndarray  # (the network's own banks, 4)

    @classmethod
    def of(cls, distortion: Distortion, n_slots: int) -> "DistortionExtremes":
        """Reduce detailed results."""
        duty = distortion.duty.max(axis=0)
        return cls(distortion.thd.max(axis=0), distortion.spectrum.max(axis=0), duty[:n_slots], duty[n_slots:])

    def joined(self, other: "DistortionExtremes") -> "DistortionExtremes":
        """Return the extremes over the flows of both."""
        return DistortionExtremes._make(map(np.maximum, self, other))


class HarmonicNetwork:
    """All the variants of a study share one."""

    def __init__(self, simulator: Simulator, grid: Grid) -> None:
        self._simulator, self._grid = simulator, grid

    @cached_property
    def model(self) -> HarmonicModel:
        return self._simulator.harmonic_model(self._grid)

    @property
    def sources(self) -> Sources:
        """Only a study of harmonics has any."""
        assert self.model.sources is not None
        return self.model.sources

    @cached_property
    def orders(self) -> np.ndarray:
        """Those that the sources have."""
        return self.sources.orders.astype(float)

    @cached_property
    def entries(self) -> np.ndarray:
        return self.model.entries(self.orders)

    @cached_property
    def fixed(self) -> np.ndarray:
        return self.model.fixed(self.entries)

    @cached_property
    def node_kv(self) -> np.ndarray:
        """The rated voltage of each node's bus, or NaN for a node that is no bus or phase of one."""
        kv, node_of_bus = np.full(self._grid.n_nodes, np.nan), self._grid.node_of_bus
        kv[node_of_bus] = self._simulator.bus_kv[node_of_bus.index]
        return kv
