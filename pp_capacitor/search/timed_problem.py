"""A study's problem for an algorithm under a time limit."""

import numpy as np

from ..algorithms.in_time import evaluate_in_time
from ..study.problem import StudyProblem
from .base import Search


class TimedProblem(StudyProblem):
    """When the time is up, the search gets the best of the unfinished generation."""

    _compiled = (*StudyProblem._compiled, "_search")

    def __init__(self, search: Search) -> None:
        super().__init__(search.study)
        self._search = search

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        search = self._search
        out.update(evaluate_in_time(super()._evaluate, x, search.watch, search.effort.plans_at_once, self._keep))

    def _keep(self, x: np.ndarray) -> None:
        self._search.consider(self._encoding.decode(x))
