"""The voltage and loading limits that a model should know of. There are too many for all, so it learns those that bind."""

from collections.abc import Iterator

import numpy as np

from ..study.constraints.base import Watched
from ..study.plan_batch import TOLERANCE, Plans
from ..study.study import Study
from .effort import MOST_WATCHED_LIMITS
from .tangents import Tangents

_MOST_NEW = 4  # of each constraint, from each plan


class WatchList:
    """``limits`` are those that were broken most recently, the latest last. They bind if a cheaper plan broke one."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.limits: list[Watched] = []
        self.binds = False
        self.tangents = Tangents(study)

    def learn_from(self, plans: Plans) -> None:
        """Add the limits that these plans break worst."""
        new = list(dict.fromkeys(self._broken_by(plans)))
        older = [limit for limit in self.limits if limit not in new]
        self.limits = (older + new)[-MOST_WATCHED_LIMITS:]

    def learn_from_tempting(self, plans: Plans) -> None:
        """Do so for plans that are cheaper than the best, but infeasible."""
        self.learn_from(plans)
        self.binds |= bool((self.study.detail(plans).flows.excess > TOLERANCE).any())

    def _broken_by(self, plans: Plans) -> Iterator[Watched]:
        flows, constraints = self.study.detail(plans).flows, self.study.rules.of_elements
        by_plan = (plans.n_plans, self.study.states.n_states, -1)
        margins = [constraint.margins(flows).reshape(by_plan) for constraint in constraints]
        for plan in np.flatnonzero(flows.converged.reshape(plans.n_plans, -1).all(axis=1)):
            for constraint, own in zip(constraints, margins):
                excess, state = own[plan].max(axis=0), own[plan].argmax(axis=0)
                broken = np.flatnonzero(constraint.worth_watching(excess, self.study.grid))
                for element in broken[np.argsort(-excess[broken])[:_MOST_NEW]]:
                    yield Watched(constraint.name, int(state[element]), int(element))
