"""What every search does: solve plans exactly, keep the best, and descend from one to its neighbours."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ..study.plan_batch import WORST, Plans, Rank, Scores
from ..study.study import Study
from ..watch import Watch
from .effort import Effort

_SMALLEST_GAIN = 1e-9  # of the objective's scale; less is rounding

Listener = Callable[[Study, Plans, Scores], None]


class Ranked(NamedTuple):
    """Plans that have been solved, from the best."""

    plans: Plans
    violation: np.ndarray
    objective: np.ndarray
    order: np.ndarray  # where each was among the plans as they were given

    @property
    def n_plans(self) -> int:
        return self.plans.n_plans

    def rank(self, row: int) -> Rank:
        return Rank(float(self.violation[row]), float(self.objective[row]))


class Search(ABC):
    """Keeps the best plan that exact flows have confirmed, so that it can be stopped at any time.

    A ``listener`` is told of every plan that is solved.
    """

    def __init__(
        self,
        study: Study,
        rng: np.random.Generator,
        watch: Watch,
        start: Plans | None = None,
        effort: Effort | None = None,
        listener: Listener | None = None,
    ) -> None:
        self.study, self.rng, self.watch, self.listener = study, rng, watch, listener
        self.effort = effort or Effort.of(study)
        self.best = start or study.network.no_banks()
        self.rank = WORST
        self.cheapest = self.best  # whatever limits it breaks
        self._lowest_objective = np.inf
        self._descended: set[Hashable] = set()
        self.consider(self.best)

    @abstractmethod
    def run(self) -> None:
        """Look for better plans."""

    @property
    def feasible(self) -> bool:
        return self.rank.violation == 0

    def consider(self, plans: Plans) -> Ranked:
        """Solve plans exactly, and keep the best if it is better. When the time is up, the rest are left out."""
        violation, objective = self._solve(plans)
        order = np.lexsort((objective, violation))
        ranked = Ranked(plans.take(order), violation[order], objective[order], order)
        if not ranked.n_plans:
            return ranked
        if objective.min() < self._lowest_objective:
            self.cheapest, self._lowest_objective = plans.take(objective.argmin()), objective.min()
        if self.beats(ranked.rank(0), self.rank):
            self.best, self.rank = ranked.plans.take(0), ranked.rank(0)
        return ranked

    def _solve(self, plans: Plans) -> tuple[np.ndarray, np.ndarray]:
        violations, objectives = [np.zeros(0)], [np.zeros(0)]
        at_once = self.effort.plans_per_round if self.watch.time_limit_s is None else self.effort.plans_at_once
        for first in range(0, plans.n_plans, at_once):
            part = plans.take(slice(first, first + at_once))
            scores = self.study.score(part)
            violations.append(self.study.rules.violation(scores.excess))
            objectives.append(scores.objective + self.study.tie_break(part))
            if self.listener is not None:
                self.listener(self.study, part, scores)
            if self.watch.expired:
                break
        return np.concatenate(violations), np.concatenate(objectives)

    def adopt(self, plan: Plans) -> None:
        """Take another solver's plan as the best, whatever its rank."""
        self.rank = WORST
        self.consider(plan)

    def beats(self, rank: Rank, other: Rank) -> bool:
        """Tell whether a rank is better than another by more than rounding."""
        return Rank(rank.violation, rank.objective + _SMALLEST_GAIN * self.study.scale) < other

    def descend(self, plan: Plans, rank: Rank, neighbours: Callable[[Plans], Plans]) -> Plans:
        """Follow the best exact neighbour for as long as it is better, and return the end."""
        while not self.watch.expired and (key := plan.key()) not in self._descended:
            self._descended.add(key)
            ranked = self.consider(neighbours(plan))
            if not ranked.n_plans or not self.beats(ranked.rank(0), rank):
                break
            plan, rank = ranked.plans.take(0), ranked.rank(0)
        return plan
