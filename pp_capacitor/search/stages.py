"""The stages around a search: fixed banks before switched ones, the whole year, and eased limits if all else fails."""

import contextlib

import numpy as np

from ..algorithms.method import Method
from ..study.over_the_year import failing_steps, rank_over_the_year
from ..study.plan_batch import Plans
from ..study.problem import StudyProblem
from ..study.study import Study
from ..watch import TimeIsUp, Watch
from .base import Search
from .effort import MOST_REPLAYS
from .timed_problem import TimedProblem


class Stages:
    """Runs searches of one kind, or a pymoo algorithm, until the answer stands. ``search`` always holds the best so far."""

    def __init__(self, kind: type[Search], study: Study, method: Method, watch: Watch) -> None:
        self.kind, self.method, self.watch = kind, method, watch
        self.rng = np.random.default_rng(method.seed)
        self.search = kind(study, self.rng, watch)
        self.is_eased = False

    def run(self) -> None:
        """Find the plan."""
        if self.search.study.options.switched and self.method.algorithm is None:
            self._fixed_and_then_switched()
        else:
            self._within_limits_or_nearest()

    def _fixed_and_then_switched(self) -> None:
        """Switched banks start from the best fixed ones, so allowing them never costs more."""
        study = self.search.study
        self._restart(study.with_fixed_banks())
        self._within_limits_or_nearest()
        fixed = self.search.best
        self.is_eased = False
        self._restart(study.with_steps(self.search.study.added_steps), fixed)
        self._within_limits_or_nearest()
        # The states only stand for the year, and its typical days for the cap on operations.
        plans = [fixed, self.search.best]
        if study.options.max_operations_per_day is not None and study.year.is_long:
            plans = [self._with_switches_that_pay(plan) for plan in plans]
        self.search.adopt(min(plans, key=lambda plan: rank_over_the_year(self.search.study, plan)))

    def _within_limits_or_nearest(self) -> None:
        self._through_the_year()
        if self.search.feasible:
            return
        strict = self.search
        self.ease()
        before, after = strict.study.rules.bounds, self.search.study.rules.bounds
        limits_moved = any((old != new).any() for old, new in zip(before, after))
        if self.method.algorithm is not None and not limits_moved:
            return  # an algorithm runs again only if the question has changed
        self._through_the_year()
        self.search.consider(strict.best)

    def _through_the_year(self) -> None:
        """Search on the states. A step at which the result breaks a limit joins them, and the search goes on."""
        for _ in range(MOST_REPLAYS):
            self._search_once()
            self.watch.show("Checking the result")
            if self.watch.expired:
                return
            study, best = self.search.study, self.search.best
            with_more = study.with_steps(failing_steps(study, best))
            if with_more.added_steps == study.added_steps:
                return
            self._restart(with_more, best)

    def _search_once(self) -> None:
        search, method = self.search, self.method
        if self.watch.expired:
            return
        if method.algorithm is None or not search.study.has_choices:
            search.run()
            return
        problem = StudyProblem(search.study) if self.watch.time_limit_s is None else TimedProblem(search)

        def keep(x: np.ndarray) -> None:
            # An algorithm's result is its own. But one that was cut short may still be at its random start.
            take = search.consider if self.watch.expired else search.adopt
            take(problem._encoding.decode(x))

        with contextlib.suppress(TimeIsUp):
            method.run(problem, self.watch, keep)
        if method.polish and not self.watch.expired:
            search.run()

    def ease(self) -> None:
        """Carry a search that found nothing feasible over to the eased limits."""
        strict = self.search
        self.is_eased = True
        starts = [strict.best]
        if self.method.algorithm is None:  # an algorithm's result is its own
            starts.append(strict.cheapest)
        self._restart(strict.study.eased(), *starts)

    def _restart(self, study: Study, *starts: Plans) -> None:
        search = self.kind(study, self.rng, self.watch)
        for start in starts:
            search.consider(start)
        self.search = search  # only now, so that Ctrl-C never finds it without the best so far

    def _with_switches_that_pay(self, plan: Plans) -> Plans:
        """Try each bank as the other kind, fixed or switched, under the real cap on operations."""
        study = self.search.study
        rank = rank_over_the_year(study, plan)
        for slot in plan.used_slots:
            if self.watch.expired:
                break
            trial = plan.repeat(1)
            trial.switched[0, slot] = not plan.switched[0, slot]
            if (new := rank_over_the_year(study, trial)) < rank:
                plan, rank = trial, new
        return plan
