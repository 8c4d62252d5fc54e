"""Tap changers that follow the voltage, as pandapower's tap controllers move them."""

from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
from pandapower.control import ContinuousTapControl, DiscreteTapControl

from ..errors import refuse
from ..simulators.pandapower.grid_reader import Grid
from ..simulators.pandapower.taps import tap_curves, tap_faults
from .arrays import Batch, Variation, no_bounds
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
    level: Any


_NO_REGULATORS = Regulator._make(np.zeros(0, dtype=np.int64) for _ in Regulator._fields)


def modelled(net: pp.pandapowerNet) -> bool:
    """Tell whether all the controllers in service are plain tap controllers, one to a transformer."""
    controllers = net.controller.object[net.controller.in_service.to_numpy(bool)]
    if not all(
        type(c) in (DiscreteTapControl, ContinuousTapControl) and getattr(c, "check_tap_bounds", True)
        for c in controllers
    ):
        return False
    if any(np.size(level) > 1 for level in net.controller.level[net.controller.in_service.to_numpy(bool)]):
        return False  # it acts more than once
    taps = [(c.element, index) for c in controllers for index in np.atleast_1d(c.element_index)]
    return len(taps) == len(set(taps))


class TapControl:
    """Settles the taps of each flow of a batch. Every flow starts from the net's own positions."""

    def __init__(self, net: pp.pandapowerNet, grid: Grid) -> None:
        regulators = {}
        for row in net.controller[net.controller.in_service.to_numpy(bool)].itertuples():
            control = row.object
            control.initialize_control(net)
            for i, index in enumerate(np.atleast_1d(control.element_index)):
                trafo = net[control.element].loc[index]
                node = grid.nodes([trafo[f"{control.side}_bus"]])[0]
                if not trafo.in_service or node < 0 or node in grid.circuit.sources:
                    continue
                refuse(tap_faults(net, control.element, index))
                regulators[control.element, index] = _regulator(control, i, trafo, node, np.min(row.level))
        self.grid, self.n_taps = grid, len(regulators)
        # Each field holds that of all the regulators.
        self.all = Regulator._make(map(np.array, zip(*regulators.values()))) if regulators else _NO_REGULATORS
        curves = tap_curves(net, grid, {key: (r.low, r.high) for key, r in regulators.items()})
        self.curves = list(curves.values())

    @property
    def start(self) -> np.ndarray:
        """The net's own positions."""
        return np.array(self.all.start, dtype=float)

    @property
    def levels(self) -> list[float]:
        """The controllers' levels, in the order in which they act."""
        return np.unique(self.all.level).tolist()

    def variation(self, taps: np.ndarray, other: Variation | None) -> Variation | None:
        """Return ``other`` with each flow's taps."""
        if not self.n_taps:
            return other
        y = np.hstack([curve(positions) for (_, curve), positions in zip(self.curves, taps.T)])
        return Variation.of(np.concatenate([branches for branches, _ in self.curves]), y).joined(other)

    def moved(self, taps: np.ndarray, vm: np.ndarray, level: float) -> np.ndarray:
        """Return rows of taps after one step of a level's controllers, which see these voltages. Zero is no solution."""
        every = self.all
        side = ((vm > every.vm_high) * 1 - (vm < every.vm_low)) * (vm > 0) * (every.level == level)
        set_point = 2 / (1 / every.vm_low + 1 / every.vm_high)
        step = np.where(every.taps_per_pu != 0, abs(side) * (vm - set_point) * every.taps_per_pu, side)
        return np.where(side != 0, (taps + every.direction * step).clip(every.low, every.high), taps)

    def settle(self, engine: Engine, batch: Batch, other: Variation | None) -> Variation | None:
        """Return ``other`` with the taps that the controllers end at."""
        taps = np.tile(self.start, (len(batch.state), 1))
        for level in self.levels:
            rows = np.arange(len(batch.state))
            for _ in range(MOST_STEPS):
                variation = self.variation(taps[rows], other.take(rows) if other else None)
                flows = engine.solve(batch.take(rows), no_bounds(self.grid.circuit), True, variation)
                moved = self.moved(taps[rows], abs(flows.voltage[:, self.all.node]), level)
                restless = (abs(moved - taps[rows]) > 0).any(axis=1)
                taps[rows], rows = moved, rows[restless]
                if not len(rows):
                    break
            taps[rows] = np.nan  # they hunt, so these flows have no solution, as under run_control
        return self.variation(taps, other)


def _regulator(control: Any, i: int, trafo: Any, node: int, level: Any) -> Regulator:
    def own(name: str) -> float:
        values = np.atleast_1d(getattr(control, name))
        return float(values[min(i, len(values) - 1)])

    if isinstance(control, DiscreteTapControl):
        band, taps_per_pu = (own("vm_lower_pu"), own("vm_upper_pu")), 0.0
    else:
        band = own("vm_set_pu") / (1 + own("tol")), own("vm_set_pu") / (1 - own("tol"))
        taps_per_pu = 100 / own("tap_step_percent") / own("t_nom")
    direction = own("tap_side_coeff") * own("tap_sign")
    return Regulator(node, trafo.tap_pos, trafo.tap_min, trafo.tap_max, direction, *band, taps_per_pu, level)
