"""What every search does: solve plans exactly, keep the best, and descend from one to its neighbours."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ..study.plan_batch import BEST, WORST, Plans, Rank, Scores
from ..study.study import Study
from ..watch import Watch
from .effort import MOST_MICROSECONDS, SCHEDULED_AT_ONCE, Effort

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
        self._spent_before = study.network.engine.spent
        self._descended: set[Hashable] = set()
        self.consider(self.best)

    @abstractmethod
    def run(self) -> None:
        """Look for better plans."""

    @property
    def feasible(self) -> bool:
        return self.rank.violation == 0

    @property
    def spent(self) -> float:
        """The engine's own count of the microseconds that this search has taken."""
        return self.study.network.engine.spent - self._spent_before

    def renew_effort(self) -> None:
        """Leave out of `spent` what has been done so far."""
        self._spent_before = self.study.network.engine.spent

    @property
    def must_end(self) -> bool:
        """Whether the time is up, or the effort is spent."""
        return self.watch.expired or self.spent >= MOST_MICROSECONDS

    def consider(self, plans: Plans) -> Ranked:
        """Solve plans exactly, and keep the best if it is better. When the time is up, the rest are left out."""
        ranked = self._ranked(self.study, plans, self.listener)
        if not ranked.n_plans:
            return ranked
        cheapest = ranked.objective.argmin()
        if ranked.objective[cheapest] < self._lowest_objective:
            self.cheapest, self._lowest_objective = ranked.plans.take(cheapest), ranked.objective[cheapest]
        if self.beats(ranked.rank(0), self.rank):
            self.best, self.rank = ranked.plans.take(0), ranked.rank(0)
        return ranked

    def _ranked(self, study: Study, plans: Plans, listener: Listener | None = None) -> Ranked:
        violations, objectives = [np.zeros(0)], [np.zeros(0)]
        at_once = self.effort.plans_at_once
        # A feeder's engine counts its batches, and a time limit that is never reached must not change that count.
        if self.watch.time_limit_s is None and not study.grid.is_by_phase:
            at_once = self.effort.plans_per_round
        for first in range(0, plans.n_plans, at_once):
            part = plans.take(slice(first, first + at_once))
            scores = study.score(part)
            violations.append(study.rules.violation(scores.excess))
            objectives.append(scores.objective + study.tie_break(part))
            if listener is not None:
                listener(study, part, scores)
            if self.watch.expired:
                break
        violation, objective = np.concatenate(violations), np.concatenate(objectives)
        order = np.lexsort((objective, violation))
        return Ranked(plans.take(order), violation[order], objective[order], order)

    def adopt(self, plan: Plans) -> None:
        """Take another solver's plan as the best, whatever its rank."""
        self.rank = WORST
        self.consider(plan)

    def beats(self, rank: Rank, other: Rank) -> bool:
        """Tell whether a rank is better than another by more than rounding."""
        return Rank(rank.violation, rank.objective + _SMALLEST_GAIN * self.study.scale) < other

    def descend(self, plan: Plans, rank: Rank, neighbours: Callable[[Plans], Plans]) -> Plans:
        """Follow the best exact neighbour for as long as it is better, and return the end."""
        while not self.must_end and (key := plan.key()) not in self._descended:
            self._descended.add(key)
            better = self._best_to_beat(rank, neighbours(plan))
            if better is None:
                break
            plan, rank = better.plans.take(0), better.rank(0)
        return plan

    def _best_to_beat(self, rank: Rank, plans: Plans) -> Ranked | None:
        """Return solved plans that start with the best of these, if that one beats the rank."""
        better = None
        for part, at_best in self._by_promise(plans):
            if at_best > rank:
                break
            ranked = self.consider(part)
            if ranked.n_plans and self.beats(ranked.rank(0), rank):
                better, rank = ranked, ranked.rank(0)
            if self.watch.expired:
                break
        return better

    def _by_promise(self, plans: Plans) -> Iterator[tuple[Plans, Rank]]:
        """Give plans in parts, each with a rank that neither it nor a later part can beat.

        A schedule within a cap on operations is dear to find, and never beats the ideal one.
        """
        if self.study.timeline is None:
            yield plans, BEST
            return
        ideal = self._ranked(self.study.without_the_daily_cap(), plans)
        for first in range(0, ideal.n_plans, SCHEDULED_AT_ONCE):
            yield ideal.plans.take(slice(first, first + SCHEDULED_AT_ONCE)), ideal.rank(first)
