"""The voltage unbalance at each three-phase bus, in every state."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...question.question import Question
from ...question.violations import Violation
from ...simulators.interface import Solution
from ...simulators.phase_grid import PhaseGrid
from ..network import Network, Solved
from .base import Centre, Cut, FlowConstraint, Record, above

_MOST_BUSES = 3  # that a model knows of: the worst, and those of other parts of the feeder
_ALIKE = 0.2  # two buses whose unbalances differ by less than this share, as phasors, say the same
# The limit is a circle in the complex plane. A model gets tangents at these angles from the present unbalance.
_TANGENTS = np.exp(1j * np.radians([0, 15, -15, 35, -35, 65, -65, 110, -110, 180]))


@dataclass(frozen=True)
class Unbalance(FlowConstraint):
    """`Limits.max_unbalance_percent`. The excess is in pu of the positive sequence voltage."""

    percent: float

    name = "unbalance"

    @classmethod
    def of(cls, question: Question) -> Self | None:
        percent = question.limits.max_unbalance_percent
        return None if percent is None else cls(percent)

    def excess(self, network: Network, solved: Solved) -> np.ndarray:
        return (network.grid.unbalance_percent(solved.flows.voltage).max(axis=1, initial=0) - self.percent) / 100

    def is_broken_in(self, network: Network, solution: Solution) -> bool:
        return bool(self._above(solution.extremes.unbalance))

    def violations(self, record: Record) -> list[Violation]:
        return self._above(record.extremes.unbalance)

    def _above(self, percent: pd.Series) -> list[Violation]:
        worst_first = percent.sort_values(ascending=False, kind="stable")
        return above("bus", worst_first.index, "unbalance_percent", worst_first, self.percent)

    def cuts(self, centre: Centre) -> list[Cut]:
        grid, cuts = centre.network.grid, []
        if not isinstance(grid, PhaseGrid) or grid.three_phase_buses.empty:
            return []
        negative, positive = grid.sequences(centre.solved.flows.voltage)
        for state, bus in _worst_that_differ(negative / positive):
            point, weight = centre.points[state], grid.negative_sequence_weight(bus)
            per_mvar = (point.slopes(weight) + 1j * point.slopes(1j * weight))[centre.network.sites.ports]
            # The positive sequence voltage moves far less, as a share of itself.
            now, per_kvar = negative[state, bus], per_mvar / 1e3
            for turn in _TANGENTS * np.exp(-1j * np.angle(now)) / abs(positive[state, bus]):
                cuts.append(Cut(state, (now * turn).real - self.percent / 100, (per_kvar * turn).real))
        return cuts


def _worst_that_differ(unbalance: np.ndarray) -> list[tuple[int, int]]:
    """Pick states and buses from complex unbalances: (states, buses)."""
    size, picked = abs(unbalance), []
    for _ in range(_MOST_BUSES):
        state, bus = divmod(int(size.argmax()), size.shape[1])
        if not size[state, bus]:
            break
        picked.append((state, bus))
        size[abs(unbalance - unbalance[state, bus]) <= _ALIKE * abs(unbalance[state, bus])] = 0
    return picked
