"""A program as a solver wants it: only the variables that move and the rows that limit them, with sparse derivatives."""

import numpy as np

from .program import Program


class _Pattern:
    """Sums the terms' entries into those of a sparse matrix. One that isn't ``wanted`` is dropped."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, wanted: np.ndarray) -> None:
        self.wanted = np.flatnonzero(wanted)
        width = columns.max() + 1
        places, self.place = np.unique((rows * width + columns)[wanted], return_inverse=True)
        self.rows, self.columns = np.divmod(places, max(width, 1))

    def __len__(self) -> int:
        return len(self.rows)

    def sums(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.place, entries[self.wanted], len(self))


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([part.ravel() for part in parts])


def _pairs(firsts: list[np.ndarray], seconds: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Pair each first index of each function with each of its second ones, in the order of the terms' derivatives."""
    grids = [np.broadcast_arrays(first[:, :, None], second[:, None, :]) for first, second in zip(firsts, seconds)]
    return _joined([first for first, _ in grids]), _joined([second for _, second in grids])


def _numbered(kept: np.ndarray) -> np.ndarray:
    """Give each item its position among those that are kept, or -1."""
    return np.where(kept, kept.cumsum() - 1, -1)


class Assembly:
    """Its ``x`` holds the variables that are ``free``, and its constraints are the rows that are ``kept``."""

    def __init__(self, program: Program) -> None:
        self.program = program
        variables, rows = program.variables, program.rows
        self.start = program.start.clip(variables.low, variables.high)
        self.free = variables.low < variables.high
        column_of = _numbered(self.free)
        terms_columns = [column_of[term.columns] for term in program.terms]

        row, column = _pairs([term.rows for term in program.terms], terms_columns)
        moves = np.bincount(row[column >= 0], minlength=len(rows)) > 0
        self.kept = moves & (np.isfinite(rows.low) | np.isfinite(rows.high))
        self.jacobian_pattern = _Pattern(_numbered(self.kept)[row], column, self.kept[row] & (column >= 0))
        self._gradient_pattern = _Pattern(np.zeros_like(row), column, (row == program.objective) & (column >= 0))

        first, second = _pairs(terms_columns, terms_columns)
        self.hessian_pattern = _Pattern(first, second, (first >= second) & (second >= 0))

        # A solver asks for the objective and for the constraints of one point in separate calls.
        self._last_values: dict[bytes, np.ndarray] = {}
        self._last_slopes: dict[bytes, np.ndarray] = {}

    def all_variables(self, x: np.ndarray) -> np.ndarray:
        z = self.start.copy()
        z[self.free] = x
        return z

    def all_weights(self, of_objective: float, of_constraints: np.ndarray) -> np.ndarray:
        weights = np.zeros(len(self.kept))
        weights[self.kept] = of_constraints
        weights[self.program.objective] = of_objective
        return weights

    def objective(self, x: np.ndarray) -> float:
        return float(self._values(x)[self.program.objective])

    def constraints(self, x: np.ndarray) -> np.ndarray:
        return self._values(x)[self.kept]

    def gradient(self, x: np.ndarray) -> np.ndarray:
        gradient = np.zeros(len(x))
        gradient[self._gradient_pattern.columns] = self._gradient_pattern.sums(self._slopes(x))
        return gradient

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return self.jacobian_pattern.sums(self._slopes(x))

    def hessian(self, x: np.ndarray, of_objective: float, of_constraints: np.ndarray) -> np.ndarray:
        """Return the lower triangle of the second derivatives of a weighted sum of the objective and the constraints."""
        z, weights = self.all_variables(x), self.all_weights(of_objective, of_constraints)
        entries = [term.curvature(z[term.columns], weights[term.rows]) for term in self.program.terms]
        return self.hessian_pattern.sums(_joined(entries))

    def _values(self, x: np.ndarray) -> np.ndarray:
        key = x.tobytes()
        if key not in self._last_values:
            self._last_values = {key: self.program.values(self.all_variables(x))}
        return self._last_values[key]

    def _slopes(self, x: np.ndarray) -> np.ndarray:
        key = x.tobytes()
        if key not in self._last_slopes:
            z = self.all_variables(x)
            self._last_slopes = {key: _joined([term.slopes(z[term.columns]) for term in self.program.terms])}
        return self._last_slopes[key]
