"""A study's problem for an algorithm under a time limit, which may fall in the middle of a generation."""

import numpy as np

from ..study.problem import StudyProblem
from ..watch import TimeIsUp
from .base import Search


class TimedProblem(StudyProblem):
    """Evaluates a few vectors at a time. When the time is up, the search gets the best of the unfinished batch."""

    _compiled = (*StudyProblem._compiled, "_search")

    def __init__(self, search: Search) -> None:
        super().__init__(search.study)
        self._search = search

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        search, at_once = self._search, self._search.effort.plans_at_once
        f, g = np.zeros(len(x)), np.zeros((len(x), self.n_ieq_constr))
        for first in range(0, len(x), at_once):
            if search.watch.expired:
                best = np.lexsort((f[:first], search.study.rules.violation(g[:first])))[:1]
                if first:
                    search.consider(self._encoding.decode(x[best]))
                raise TimeIsUp
            rows = slice(first, first + at_once)
            super()._evaluate(x[rows], out)
            f[rows], g[rows] = out["F"], out["G"]
        out["F"], out["G"] = f, g
