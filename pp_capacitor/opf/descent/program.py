"""A smooth problem: variables within ranges, and rows that are sums of terms, within ranges too."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike


class Term(Protocol):
    """Many small functions of one form. Each reads a few variables, and adds to a few rows.

    ``at`` holds the values of ``columns``.
    """

    @property
    def rows(self) -> np.ndarray:
        """(functions, rows of each)"""

    @property
    def columns(self) -> np.ndarray:
        """(functions, variables of each)"""

    def values(self, at: np.ndarray) -> np.ndarray:
        """Return (functions, rows)."""

    def slopes(self, at: np.ndarray) -> np.ndarray:
        """Return (functions, rows, variables)."""

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return (functions, variables, variables): the second derivatives of each one's rows, weighted and summed."""


def _no_values() -> np.ndarray:
    return np.zeros(0)


@dataclass
class Intervals:
    """A growing list of ranges. An end is infinite where there is no limit."""

    low: np.ndarray = field(default_factory=_no_values)
    high: np.ndarray = field(default_factory=_no_values)

    def __len__(self) -> int:
        return len(self.low)

    def add(self, low: ArrayLike, high: ArrayLike) -> np.ndarray:
        """Append ranges, and return their positions."""
        low, high = np.broadcast_arrays(np.atleast_1d(low), high)
        positions = len(self) + np.arange(len(low))
        self.low, self.high = np.append(self.low, low), np.append(self.high, high)
        return positions

    def copy(self) -> "Intervals":
        return Intervals(self.low.copy(), self.high.copy())


@dataclass
class Program:
    """Minimise the row ``objective``, which has no limits, from ``start``."""

    variables: Intervals
    start: np.ndarray
    rows: Intervals = field(default_factory=Intervals)
    terms: list[Term] = field(default_factory=list)
    objective: int = -1

    def add_variables(self, low: ArrayLike, high: ArrayLike, start: np.ndarray) -> np.ndarray:
        """Append a variable for each value of ``start``, and return their columns."""
        self.start = np.append(self.start, start)
        return self.variables.add(np.broadcast_to(low, start.shape), high)

    def add_objective(self) -> None:
        """Begin a new objective, with no terms."""
        self.objective = int(self.rows.add(-np.inf, np.inf)[0])

    def add(self, term: Term) -> None:
        if len(term.rows):
            self.terms.append(term)

    def copy(self) -> "Program":
        return Program(self.variables.copy(), self.start.copy(), self.rows.copy(), list(self.terms), self.objective)

    def values(self, z: np.ndarray) -> np.ndarray:
        """Return every row's value."""
        total = np.zeros(len(self.rows))
        for term in self.terms:
            total += np.bincount(term.rows.ravel(), term.values(z[term.columns]).ravel(), len(total))
        return total

    def gradient(self, z: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the derivatives of a weighted sum of the rows."""
        total = np.zeros(len(self.variables))
        for term in self.terms:
            slopes = (weights[term.rows][:, :, None] * term.slopes(z[term.columns])).sum(axis=1)
            total += np.bincount(term.columns.ravel(), slopes.ravel(), len(total))
        return total
