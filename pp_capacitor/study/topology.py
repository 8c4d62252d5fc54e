"""What a study knows of switches. Here none moves; `reconfiguration` has the kind in which they do."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ..powerflow.arrays import Variation
from ..powerflow.changes import Operation
from ..simulators.grid import Grid

Step = tuple[int, ...]  # the links that change together: one, or one that closes and then one that opens
# From the setting so far and the steps that may come next, to the position of the best.
ChooseStep = Callable[[np.ndarray, list[Step]], int]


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

    def variation_along(self, operations: list[Operation]) -> Variation | None:
        """Return the branches that a sequence of operations changes, with a flow for the state after each."""
        return None

    def n_operations(self, settings: np.ndarray) -> np.ndarray:
        """Count the operations that lead to each row of settings."""
        return np.zeros(len(settings), dtype=np.int64)

    def operations(self, setting: np.ndarray, links: Iterable[int] | None = None) -> list[Operation]:
        """Return the operations that lead to one setting: those of some links in turn, or all in any order."""
        return []

    def sequence(self, setting: np.ndarray, choose: ChooseStep) -> list[Step]:
        """Return the steps to one setting, in an order that keeps everyone supplied."""
        return []
