"""Tap changers that follow the voltage, as pandapower's tap controllers move them."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from .arrays import Batch, Circuit, Variation, no_bounds
from .engine import Engine

MOST_STEPS = 31  # run_control's own limit of moves, and a last look


class Regulator(NamedTuple):
    """One transformer under control."""

    node: int
    start: float
    low: float
    high: float
    direction: float  # of the tap, when the voltage is too high
    vm_low: float
    vm_high: float
    taps_per_pu: float  # for a continuous control; 0 for one that takes single steps
    level: float  # lower levels settle first


class AdmittanceCurve(NamedTuple):
    """What a tap position, or a shunt's step, does to some branches."""

    branches: np.ndarray
    spline: BSpline  # from positions to (positions, branches, 4)


def variation_at(curves: list[AdmittanceCurve], positions: np.ndarray) -> Variation:
    """Give each flow the admittances of its row of positions, which has a column for each curve."""
    y = np.hstack([curve.spline(column) for curve, column in zip(curves, positions.T)])
    return Variation.of(np.concatenate([curve.branches for curve in curves]), y)


class TapControl:
    """Settles the taps of each flow of a batch. Every flow starts from the network's own positions."""

    def __init__(self, circuit: Circuit, regulators: list[Regulator], curves: list[AdmittanceCurve]) -> None:
        self.circuit, self.curves = circuit, curves
        self.nodes = np.array([regulator.node for regulator in regulators], dtype=np.int64)
        self.start = np.array([regulator.start for regulator in regulators], dtype=float)
        self.levels = sorted({regulator.level for regulator in regulators})
        # Each field holds that of all the regulators.
        self._all = Regulator._make(np.array(regulators, dtype=float).reshape(-1, len(Regulator._fields)).T)

    def variation(self, taps: np.ndarray, other: Variation | None) -> Variation | None:
        """Return ``other`` with each flow's taps."""
        if not self.curves:
            return other
        return variation_at(self.curves, taps).joined(other)

    def moved(self, taps: np.ndarray, vm: np.ndarray, level: float) -> np.ndarray:
        """Return rows of taps after one step of a level's controllers, which see these voltages. Zero is no solution."""
        every = self._all
        too_high, too_low = vm > every.vm_high, vm < every.vm_low
        acts = (too_high | too_low) & (vm > 0) & (every.level == level)
        set_point = 2 / (1 / every.vm_low + 1 / every.vm_high)
        single_step = np.where(too_high, 1, -1)
        step = np.where(every.taps_per_pu != 0, (vm - set_point) * every.taps_per_pu, single_step)
        return np.where(acts, (taps + every.direction * step).clip(every.low, every.high), taps)

    def settle(self, engine: Engine, batch: Batch, other: Variation | None) -> Variation | None:
        """Return ``other`` with the taps that the controllers end at."""
        taps = np.tile(self.start, (len(batch.state), 1))
        for level in self.levels:
            rows = np.arange(len(batch.state))
            for _ in range(MOST_STEPS):
                variation = self.variation(taps[rows], other.take(rows) if other else None)
                flows = engine.solve(batch.take(rows), no_bounds(self.circuit), detail=True, variation=variation)
                moved = self.moved(taps[rows], abs(flows.voltage[:, self.nodes]), level)
                restless = (abs(moved - taps[rows]) > 0).any(axis=1)
                taps[rows] = moved
                rows = rows[restless]
                if not len(rows):
                    break
            taps[rows] = np.nan  # they hunt, so these flows have no solution, as under run_control
        return self.variation(taps, other)
