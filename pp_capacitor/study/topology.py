"""What a study knows of switches. Here none moves; `reconfiguration` has the kind in which they do."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..powerflow.arrays import Variation
from ..powerflow.changes import Operation
from ..simulators.grid import Grid

# From rows of settings after each possible next step, and halfway through it, to the row that is best.
ChooseStep = Callable[[np.ndarray, np.ndarray], int]


def _no_links() -> np.ndarray:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Topology:
    """A grid that serves every plan. A plan's ``setting`` holds the state of each link that may move."""

    grid: Grid
    notices: list[str] = field(default_factory=list)
    given_setting: np.ndarray = field(default_factory=_no_links)
    start_setting: np.ndarray = field(default_factory=_no_links)  # where a search starts
    n_choices: int = 0  # the variables that choose a setting
    keeps_loops: bool = False  # that are closed as given, though the open points are chosen

    def decode(self, x: np.ndarray) -> np.ndarray:
        """Turn rows of `n_choices` numbers from 0 to 1 into settings."""
        return np.broadcast_to(self.start_setting, (len(x), len(self.start_setting)))

    def variation(self, settings: np.ndarray) -> Variation | None:
        """Return what rows of settings do to the branches."""
        return None

    def n_operations(self, settings: np.ndarray) -> np.ndarray:
        """Count the operations that lead to each row of settings."""
        return np.zeros(len(settings), dtype=np.int64)

    def operations(self, setting: np.ndarray) -> list[Operation]:
        """Return the operations that lead to one setting, in any order."""
        return []

    def sequence(self, setting: np.ndarray, choose: ChooseStep) -> list[Operation]:
        """Return those operations in an order that keeps everyone supplied."""
        return []
