"""The stages around a search: fixed banks before switched ones, the whole year, and eased limits if all else fails."""

import numpy as np

from ..algorithms.method import Method
from ..study.over_the_year import failing_steps, keeps_the_cap, rank_over_the_year, replay
from ..study.plan_batch import Plans
from ..study.problem import StudyProblem
from ..study.study import Study
from .base import Search
from .durations import n_switched_banks
from .effort import MOST_REPLAYS
from .finishing import Finishing
from .timed_problem import TimedProblem


class Stages:
    """Runs searches of one kind, or a pymoo algorithm, until the answer stands.

    Each stage asks a variant of the question, in a new search that starts from the last one's plans. ``search`` is the
    one at work, and always holds the best so far.
    """

    def __init__(self, kind: type[Search], study: Study, method: Method, finishing: Finishing) -> None:
        self.kind, self.method, self.finishing, self.watch = kind, method, finishing, finishing.for_the_search
        self.rng = np.random.default_rng(method.seed)
        self.search = kind(study, self.rng, self.watch)
        self.is_eased = False
        finishing.follow(lambda: self.search.best)

    def run(self) -> None:
        """Find the plan."""
        if self.search.study.options.switched and self.method.algorithm is None:
            self._fixed_and_then_switched()
        else:
            self._within_limits_or_nearest()
            self._switch_only_as_many_as_time_allows()

    def _fixed_and_then_switched(self) -> None:
        """Switched banks start from the best fixed ones, so allowing them never costs more."""
        study = self.search.study
        self._restart(study.with_fixed_banks())
        self._within_limits_or_nearest()
        fixed = self.search.best
        self.is_eased = False
        if study.timeline is None:
            self._restart(study.with_steps(self.search.study.added_steps), fixed)
            self._within_limits_or_nearest()
        else:
            self._within_the_daily_cap(study, fixed)
        self._switch_only_as_many_as_time_allows()
        # The states only stand for the year.
        plans = [fixed, self.search.best]
        self.search.adopt(min(plans, key=lambda plan: rank_over_the_year(self.search.study, plan)))

    def _within_the_daily_cap(self, study: Study, fixed: Plans) -> None:
        """Search without the cap on operations, which is far quicker, and then with it if the result breaks it."""
        self._restart(study.without_the_daily_cap().with_steps(self.search.study.added_steps), fixed)
        try:
            self._through_the_year()
        finally:  # on Ctrl-C too, the best so far must be scheduled within the cap
            uncapped = self.search
            self._restart(study.with_steps(uncapped.study.added_steps), fixed, uncapped.best)
        may_stand = uncapped.feasible and self.has_time_to_replay(uncapped.best)
        if may_stand and keeps_the_cap(study, replay(uncapped.study, uncapped.best)):
            self.search.adopt(uncapped.best)
            return
        self._within_limits_or_nearest()
        # Of a long year, the search has seen the cap on a few days only.
        if study.year.is_long and self.has_time_to_replay(self.search.best):
            self.search.adopt(self._with_switches_that_pay(self.search.best))

    def _within_limits_or_nearest(self) -> None:
        can_ease = self.search.study.can_be_eased
        was_cut_short = self._within_limits(may_give_way=can_ease)
        if self.search.feasible:
            return
        strict = self.search
        self.ease()
        if self.method.algorithm is not None and not can_ease:
            return  # an algorithm runs again only if the question has changed
        self._through_the_year()
        self.search.consider(strict.best)
        self.watch.given_up |= was_cut_short

    def _within_limits(self, may_give_way: bool) -> bool:
        """Search, and tell whether time ended that. Until it has a feasible plan, it may have to leave half of the time."""
        half_s = self.watch.remaining_s / 2
        if may_give_way:
            self.watch.gives_way = lambda: not self.search.feasible and self.watch.remaining_s < half_s
        try:
            self._through_the_year()
            return self.watch.expired
        finally:
            self.watch.gives_way = None

    def _through_the_year(self) -> None:
        """Search on the states. A step at which the result breaks a limit joins them, and the search goes on."""
        for _ in range(MOST_REPLAYS):
            self._search_once()
            self.watch.show("Checking the result")
            study, best = self.search.study, self.search.best
            if self.watch.expired or not study.year.is_long or not self.has_time_to_replay(best):
                return
            with_more = study.with_steps(failing_steps(study, best))
            if with_more.added_steps == study.added_steps:
                return
            self._restart(with_more, best)

    def has_time_to_replay(self, plan: Plans) -> bool:
        """Tell whether a plan can be followed through the year, which can't be cut short. If not, the search ends."""
        if self.watch.remaining_s < self.finishing.durations.replay_s(plan):
            self.watch.given_up = True
        return not self.watch.expired

    def _switch_only_as_many_as_time_allows(self) -> None:
        """Fix or drop banks, each time whichever loses least, until there is time to schedule the others."""
        search = self.search
        most_switched = self.finishing.most_switched(search.best, self.watch.to_the_end())
        while n_switched_banks(search.best) > most_switched:
            self.watch.given_up = True
            slots = np.flatnonzero(search.best.switched[0] & (search.best.kvar[0] > 0))
            fixed, dropped = search.best.repeat(len(slots)), search.best.repeat(len(slots))
            rows = np.arange(len(slots))
            fixed.switched[rows, slots], dropped.kvar[rows, slots] = False, 0
            trials = Plans.join([dropped, fixed])
            search.adopt(trials.take(0))
            if search.study.year.is_long:  # else one more trial takes as long as the schedule itself
                for row in range(1, trials.n_plans):
                    search.consider(trials.take(row))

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

        method.run(problem, self.watch, keep)
        if method.polish and not self.watch.expired:
            search.renew_effort()  # the algorithm had a budget of its own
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
            trial = plan.repeat(1)
            trial.switched[0, slot] = not plan.switched[0, slot]
            if not self.has_time_to_replay(trial):
                break
            if (new := rank_over_the_year(study, trial)) < rank:
                plan, rank = trial, new
        return plan
