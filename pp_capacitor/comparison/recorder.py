"""Following a run's evaluations."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from ..algorithms.points import Points
from .records import Record

_CURVE_POINTS = 200

Outputs = Mapping[str, np.ndarray]  # pymoo's F, G and H


class Score(NamedTuple):
    """How good a solution is. Of two, the lower is better: the violation counts first."""

    violation: float
    value: float


class Scores(NamedTuple):
    """The parts of each solution's `Score`."""

    violation: np.ndarray
    value: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, out: Outputs) -> "Scores":
        """Read what a problem of one objective gave for the rows of ``x``."""

        def constraints(name: str) -> np.ndarray | None:
            return np.reshape(out[name], (len(x), -1)) if np.size(out.get(name, ())) else None

        key = Points.of(x, np.asarray(out["F"]), constraints("G"), constraints("H")).key
        return cls(violation=key.real, value=key.imag)

    def better_than(self, other: Score) -> np.ndarray:
        """Tell which solutions are."""
        return (self.violation < other.violation) | ((self.violation == other.violation) & (self.value < other.value))


class Recorder:
    """Sees every evaluation, and counts only those within the budget: a stock algorithm overshoots it."""

    def __init__(self, problem: Problem, budget: int | None, target: float | None, stop_at_target: bool) -> None:
        self._own_callback: Callable[[np.ndarray, Outputs], object] | None = problem.callback
        self._has_one_objective = problem.n_obj == 1
        self._budget = budget
        self._target = target
        self._stop_at_target = stop_at_target
        self._n_eval = 0
        self._evals_to_target: int | None = None
        self._best = Score(np.inf, np.inf)
        self._best_x: np.ndarray | None = None
        self._curve: list[tuple[int, float]] = []

    @property
    def done(self) -> bool:
        """Whether the run should end."""
        return self._n_eval == self._budget or (self._stop_at_target and self._evals_to_target is not None)

    def __call__(self, x: np.ndarray, out: Outputs) -> None:
        if self._own_callback is not None:
            self._own_callback(x, out)
        if self.done:
            return
        n_before = self._n_eval
        n_counted = len(x) if self._budget is None else min(len(x), self._budget - n_before)
        self._n_eval += n_counted
        if not self._has_one_objective:
            return
        scores = Scores.of(x, out)
        for row in np.flatnonzero(scores.better_than(self._best)[:n_counted]).tolist():
            self._consider(x[row], Score(scores.violation[row], scores.value[row]), n_eval=n_before + row + 1)
            if self._stop_at_target and self._evals_to_target is not None:
                self._n_eval = self._evals_to_target
                return

    def _consider(self, x: np.ndarray, score: Score, n_eval: int) -> None:
        if score >= self._best:
            return
        self._best = score
        self._best_x = x.copy()
        if score.violation > 0:
            return
        self._curve.append((n_eval, score.value))
        if self._evals_to_target is None and self._target is not None and score.value <= self._target:
            self._evals_to_target = n_eval

    def record(self) -> Record:
        """Return what the run has found."""
        x = self._best_x
        return {
            "best": self._best.value if np.isfinite(self._best).all() else None,
            "feasible": bool(self._best.violation == 0),
            "n_eval": self._n_eval,
            "evals_to_target": self._evals_to_target,
            "x": None if x is None or x.dtype == object else x,
            "curve": self._thinned_curve(),
        }

    def _thinned_curve(self) -> list[tuple[int, float]]:
        """Keep the first improvement, and the latest at each of some evenly spaced counts of evaluations."""
        if not self._curve:
            return []
        counts = [n_eval for n_eval, _ in self._curve]
        n_so_far = np.searchsorted(counts, np.linspace(0, self._n_eval, _CURVE_POINTS), side="right")
        return [self._curve[i] for i in np.unique(n_so_far.clip(min=1) - 1)]
