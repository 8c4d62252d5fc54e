"""Plans and their scores as arrays, which is how the solvers pass them round."""

from typing import Any, NamedTuple

import numpy as np

# Well above the flow's own error, and well below what a plan reports as a violation.
TOLERANCE = 1e-8
# The excess, and the objective in multiples of the base case's, of a flow that diverges.
DIVERGED = 1e3


class Plans(NamedTuple):
    """A plan a row. A size of zero is no bank."""

    site: np.ndarray
    kvar: np.ndarray
    switched: np.ndarray
    setting: np.ndarray  # the switches' states; no columns in a study that moves none

    def take(self, rows: Any) -> "Plans":
        """Select plans. The result is always two-dimensional."""
        return Plans._make(np.atleast_2d(column[rows]) for column in self)

    def repeat(self, n: int) -> "Plans":
        """Make ``n`` copies of the first plan."""
        return self.take(np.zeros(n, dtype=np.int64))

    def key(self) -> tuple[Any, ...]:
        """Identify the first plan, whatever the order of its banks."""
        banks = zip(self.site[0].tolist(), self.kvar[0].tolist(), self.switched[0].tolist())
        return self.setting[0].tobytes(), *sorted(bank for bank in banks if bank[1])

    @classmethod
    def join(cls, parts: list["Plans"]) -> "Plans":
        """Stack plans of one width."""
        return cls._make(map(np.concatenate, zip(*parts)))


class Scores(NamedTuple):
    """How good each plan is."""

    objective: np.ndarray
    excess: np.ndarray  # (plans, kinds of limit); positive where one is broken
