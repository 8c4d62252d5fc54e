"""Evaluated solutions as arrays. A pymoo `Individual` costs more than an evaluation, so it is made on demand."""

from dataclasses import dataclass

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem

_EQUALITY_TOLERANCE = 1e-4  # pymoo's default
_FITNESS_RANGE = (1e-300, 1e300)  # finite and above zero, so that fitnesses can be summed and divided

_Rows = int | np.integer | slice | list[int] | list[np.intp] | np.ndarray


@dataclass
class Points:
    """Solutions, a row each.

    ``key`` is the violation plus 1j times the objective. numpy orders complex numbers by their real part first, so
    ``<``, ``argmin`` and ``argsort`` on keys compare feasibility first. A NaN makes both parts infinite.
    """

    x: np.ndarray
    key: np.ndarray
    constraints: np.ndarray  # G, then H

    @classmethod
    def of(cls, x: np.ndarray, f: np.ndarray, g: np.ndarray | None = None, h: np.ndarray | None = None) -> "Points":
        """Rank solutions by their objectives and constraints."""
        key = np.zeros(len(x), dtype=complex)
        key.imag = f.reshape(len(x))
        constraints = np.empty((len(x), 0))
        if g is not None and g.size:
            key.real = np.maximum(g, 0).sum(axis=1)
            constraints = g
        if h is not None and h.size:
            key.real += np.maximum(abs(h) - _EQUALITY_TOLERANCE, 0).sum(axis=1)
            constraints = np.hstack([constraints, h])
        key[np.isnan(key)] = complex(np.inf, np.inf)
        return cls(x, key, constraints)

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, rows: _Rows) -> "Points":
        return Points(self.x[rows], self.key[rows], self.constraints[rows])

    def __setitem__(self, rows: _Rows, other: "Points") -> None:
        self.x[rows], self.key[rows], self.constraints[rows] = other.x, other.key, other.constraints

    def copy(self) -> "Points":
        return self[np.arange(len(self))]

    def followed_by(self, other: "Points") -> "Points":
        """Return these rows and then the other's."""
        return Points(
            np.vstack([self.x, other.x]),
            np.concatenate([self.key, other.key]),
            np.vstack([self.constraints, other.constraints]),
        )

    def best(self) -> "Points":
        """Return a copy of the best row."""
        return self[[self.key.argmin()]]

    def keep_better(self, trials: "Points", rows: np.ndarray | None = None) -> None:
        """Greedy selection: each trial replaces its row (by default, the one in its place) if it is better."""
        rows = np.arange(len(trials)) if rows is None else rows
        better = trials.key < self.key[rows]
        self[rows[better]] = trials[better]

    def _g_and_h(self, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
        return self.constraints[:, : problem.n_ieq_constr], self.constraints[:, problem.n_ieq_constr :]

    def excuse(self, allowed: float, problem: Problem) -> None:
        """Rank the rows anew, so that a violation of up to ``allowed`` counts as none."""
        g, h = self._g_and_h(problem)
        violation = Points.of(self.x, self.key.imag, g, h).key.real
        known = np.isfinite(self.key.real)
        self.key.real[known] = np.where(violation > allowed, violation, 0)[known]

    def fitness(self) -> np.ndarray:
        """Return 1 / (1 + f), or 1 + |f| below zero. An infeasible f is the worst feasible one plus the violation."""
        f, violation = self.key.imag, self.key.real
        if violation.any():
            f = np.where(violation > 0, f[violation == 0].max(initial=0) + violation, f)
        return np.where(f >= 0, 1 / (1 + abs(f)), 1 + abs(f)).clip(*_FITNESS_RANGE)

    def population(self, problem: Problem) -> Population:
        """Convert to pymoo's form."""
        g, h = self._g_and_h(problem)
        population = Population.new(X=self.x, F=self.key.imag[:, None], G=g, H=h, CV=self.key.real[:, None])
        for individual in population:
            individual.evaluated.update(["F", "G", "H"])
        return population
