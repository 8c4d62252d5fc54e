"""Turning a search's best into a `Plan`, and keeping enough of a time limit for that."""

from collections.abc import Callable

from ..results.plan import Plan
from ..study.assessment import assess_base, assess_strictly
from ..study.plan_batch import Plans
from ..study.study import Study
from ..watch import Watch
from .catalogue_fit import misfit_notices
from .durations import Durations, n_switched_banks

_MOST_FOR_THE_STEPS = 0.4  # of the time that is left. Few plans need all the operations that they might have.


class Finishing:
    """A call goes through these in turn, on one clock:

    1. The network as given is assessed, here and at once. That shows how long such work takes.
    2. The search runs, until ``for_the_search`` has only the time left that its best plan will need.
    3. That plan's steps are ordered and checked, and the simulator confirms it.
    4. Advice on sizes gets whatever is left of `Watch.to_the_end`.
    """

    def __init__(self, study: Study, watch: Watch) -> None:
        self.study, self.watch = study, watch
        started = watch.elapsed_s
        self.base = assess_base(study)
        self.durations = Durations(study)
        if watch.time_limit_s is not None:
            self.durations = Durations.measured(study, watch, self.base, watch.elapsed_s - started)
        self.for_the_search = watch.leaving(self._reserve_s)
        self.for_others_s = 0.0  # to reserve on top, for more plans than one
        self._most_for_steps_s = _MOST_FOR_THE_STEPS * max(watch.to_the_end().remaining_s, 0)
        self._best: Callable[[], Plans] | None = None
        self._reserved_for: Plans | None = None
        self._reserved_s = 0.0

    def follow(self, best: Callable[[], Plans]) -> None:
        """Keep enough time for whatever is the best plan of a search."""
        self._best = best

    def assess(self, study: Study, plan: Plans, solver: str, stopped: str | None) -> Plan:
        """Return a plan's figures, with its steps ordered for as long as leaves time to check them."""
        checking_s = self.durations.checking_s(study.topology.n_operations(plan.setting).item())
        return assess_strictly(study, plan, solver, stopped, self.base, self.watch.leaving(lambda: checking_s))

    def advice_on_sizes(self, study: Study, plan: Plans) -> list[str]:
        """Return `misfit_notices`, if there is time. None is kept for them, since the plan itself matters more."""
        if self.watch.to_the_end().remaining_s < self.durations.misfit_s(plan):
            return []
        return misfit_notices(study, plan)

    def fixed_s(self, plan: Plans) -> float:
        """Return the time to keep for a plan like this one, if its banks were all fixed."""
        return self.durations.confirming_s(plan) + min(self.durations.steps_s(plan), self._most_for_steps_s)

    def most_switched(self, plan: Plans, watch: Watch) -> int:
        """Return how many of a plan's switched banks there is time to schedule. Each doubles the flows of a year."""
        n_switched, left_s = n_switched_banks(plan), watch.remaining_s - self.fixed_s(plan)
        while n_switched and self.durations.switched_s(n_switched) > left_s:
            n_switched -= 1
        return n_switched

    def _reserve_s(self) -> float:
        """It never falls, so that a time that is up stays up."""
        if self._best is not None and (best := self._best()) is not self._reserved_for:
            self._reserved_for = best
            switched_s = self.durations.switched_s(self.most_switched(best, self.watch))
            self._reserved_s = max(self._reserved_s, self.fixed_s(best) + switched_s)
        return self._reserved_s + self.for_others_s
