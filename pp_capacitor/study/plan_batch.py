"""Plans and their scores as arrays, which is how the solvers pass them round."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import DIVERGED

# Well above the flow's own error, and well below what a plan reports as a violation.
TOLERANCE = 1e-8

Rows = int | np.integer | slice | list[int] | np.ndarray


class Plans(NamedTuple):
    """A plan a row, and in it a slot for each bank. A slot of zero kvar is empty, whatever else it holds."""

    site: np.ndarray  # a position in `Sites`
    item: np.ndarray  # a position in the `Offer`
    kvar: np.ndarray  # the item's own, unless sizes are continuous
    switched: np.ndarray
    setting: np.ndarray  # (plans, links): the switches' states; no columns in a study that moves none

    @classmethod
    def empty(cls, n_slots: int, setting: np.ndarray) -> "Plans":
        """Make one plan with no banks."""
        shape = (1, n_slots)
        return cls(
            site=np.zeros(shape, dtype=np.int64),
            item=np.zeros(shape, dtype=np.int64),
            kvar=np.zeros(shape),
            switched=np.zeros(shape, dtype=bool),
            setting=setting[None].copy(),
        )

    @classmethod
    def join(cls, parts: list["Plans"]) -> "Plans":
        """Stack plans of one width."""
        return cls._make(np.concatenate(columns) for columns in zip(*parts))

    @property
    def n_plans(self) -> int:
        return len(self.site)

    @property
    def n_slots(self) -> int:
        return self.site.shape[1]

    @property
    def used_slots(self) -> np.ndarray:
        """The slots of the first plan that hold a bank."""
        return np.flatnonzero(self.kvar[0])

    def take(self, rows: Rows) -> "Plans":
        """Select plans. The result is always two-dimensional."""
        return Plans._make(np.atleast_2d(column[rows]) for column in self)

    def repeat(self, n: int) -> "Plans":
        """Make ``n`` copies of the first plan."""
        return self.take(np.zeros(n, dtype=np.int64))

    def only(self, slots: np.ndarray | slice) -> "Plans":
        """Select slots."""
        return Plans(
            self.site[:, slots], self.item[:, slots], self.kvar[:, slots], self.switched[:, slots], self.setting
        )

    def without_banks(self) -> "Plans":
        """Empty every slot."""
        return self._replace(kvar=np.zeros_like(self.kvar))

    def with_settings(self, settings: np.ndarray) -> "Plans":
        """Give the first plan's banks each row of switches' states."""
        return self.repeat(len(settings))._replace(setting=settings)

    def key(self) -> Hashable:
        """Identify the first plan, whatever the order of its banks."""
        slots = zip(self.site[0].tolist(), self.item[0].tolist(), self.kvar[0].tolist(), self.switched[0].tolist())
        banks = sorted((site, item, kvar, switched) for site, item, kvar, switched in slots if kvar)
        return self.setting[0].tobytes(), *banks


class Scores(NamedTuple):
    """How good each plan is."""

    objective: np.ndarray
    excess: np.ndarray  # (plans, constraints); positive where one is broken


class Rank(NamedTuple):
    """Where one plan stands. Ranks sort from the best: the limits come first, and then the objective."""

    violation: float  # see `Rules.violation`; zero if all the limits are kept
    objective: float


BEST, WORST = Rank(0.0, -np.inf), Rank(np.inf, np.inf)


def diverged(excess: np.ndarray) -> np.ndarray:
    """Tell which rows of excesses are those of a flow that diverged. The first column is always a flow's."""
    return excess[..., 0] > DIVERGED / 2
