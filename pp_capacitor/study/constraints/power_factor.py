"""The power factor at each source, in every state."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...question.question import Question
from ...question.violations import Violation
from ...simulators.interface import Solution
from ..network import Network, Solved
from ..plan_batch import TOLERANCE
from .base import UNREPORTED, Centre, Cut, FlowConstraint, Record, below

_MOST_CUTS_A_SIDE = 4
_MOST_ROOM = 1e3  # a side with no limit has room beyond measure, which the model's sums can't hold
_LOWEST_POWER_FACTOR = 1e-9  # stands for no limit


@dataclass(frozen=True)
class PowerFactor(FlowConstraint):
    """`Limits.min_power_factor` and `min_power_factor_leading`. The excess is Mvar, over the network's load."""

    lagging: float | None
    leading: float | None

    name = "power factor"
    tolerance = TOLERANCE / 100

    @classmethod
    def of(cls, question: Question) -> Self | None:
        lagging, leading = question.limits.min_power_factor, question.limits.min_power_factor_leading
        if not lagging and leading is None:
            return None
        return cls(lagging, lagging if leading is None else leading)

    def _mvar_beyond(self, power: np.ndarray) -> np.ndarray:
        """Return how far Q passes the lagging and the leading limit, along a new first axis."""
        lagging = power.imag - _q_per_p(self.lagging) * abs(power.real)
        leading = -power.imag - _q_per_p(self.leading) * abs(power.real)
        return np.array([lagging, leading])

    def excess(self, network: Network, solved: Solved) -> np.ndarray:
        return self._mvar_beyond(network.source_power(solved)).max(axis=(0, 2)) / network.load_mva

    def is_broken_in(self, network: Network, solution: Solution) -> bool:
        power = solution.supply(network.grid)[: len(network.grid.sources)]
        return bool(self._mvar_beyond(power).max() > UNREPORTED * network.load_mva)

    def cuts(self, centre: Centre) -> list[Cut]:
        """Linearise the few lagging and the few leading limits that are nearest."""
        network, cuts = centre.network, []
        lagging, leading = self._mvar_beyond(network.source_power(centre.solved)) / network.load_mva
        for sign, excess in [(1, lagging), (-1, leading)]:
            nearest = np.argsort(-excess, axis=None)[:_MOST_CUTS_A_SIDE]
            for state, source in zip(*np.unravel_index(nearest, excess.shape)):
                point = centre.points[state]
                slope = point.slopes(point.reactive_weight(int(source)))[network.sites.ports]
                per_kvar = sign * slope / 1e3 / network.load_mva
                cuts.append(Cut(int(state), max(excess[state, source], -_MOST_ROOM), per_kvar))
        return cuts

    def violations(self, record: Record) -> list[Violation]:
        found = []
        for quantity, limit in [("power_factor_lagging", self.lagging), ("power_factor_leading", self.leading)]:
            if limit is not None:
                found += below("source at bus", record.sources.bus, quantity, record.sources[quantity], limit)
        return found


def _q_per_p(power_factor: float | None) -> float:
    return np.tan(np.arccos(max(power_factor or 0, _LOWEST_POWER_FACTOR)))
