"""The cost that a plan must beat, and the work that a proof has left.

Work is counted in estimated microseconds and not by a clock. So with no time limit, one question has one answer on any
machine.
"""

from functools import cached_property

import numpy as np

from ...search.base import Ranked, Search
from ...search.bound import cutoff_for
from ...search.neighbours import Neighbourhood
from ...study.plan_batch import Plans
from .listing import Listed
from .parts import NONE

_MORE_TO_SPARE = 1.7  # of a time limit, until a feasible plan is known: the search finds one sooner
_REACH = 4  # the sites to which a descent may move a bank

# The microseconds of a round, as measured on the bundled feeders.
_A_ROUND, _A_PART, _A_CELL, _AN_ARC, _A_COUNT = 2500, 1.0, 0.3, 0.02, 0.005
_A_CALL, _A_SLOT = 500, 0.05  # to solve any number of plans, and to hand on a slot of one
_A_PART_LISTED = 0.01


def round_work(n_parts: int, n_cells: int, n_arcs: int, n_states: int, n_counts: int) -> float:
    """Estimate the work of one round of `narrowing` on a graph."""
    in_a_state = _A_PART * n_parts + _A_CELL * n_cells + _AN_ARC * n_arcs
    return _A_ROUND + n_states * in_a_state + _A_COUNT * n_counts * n_arcs


class Ledger:
    """Hands plans to a search, which keeps the best. Plans that cost ``ceiling`` or more are left out of the proof."""

    def __init__(self, search: Search, ceiling: float, work: float, spare_s: float) -> None:
        self.search, self.study = search, search.study
        self.work_left, self.spare_s = work, spare_s
        self._lowest = ceiling  # or the cutoff of a plan that the search has not taken
        self.listed_room = np.inf  # how far above its bound the last listing got

    @property
    def cutoff(self) -> float:
        """The objective from which on a plan is of no interest. It never rises."""
        if not self.search.feasible:
            return self._lowest
        return min(self._lowest, cutoff_for(self.search.rank.objective))

    @property
    def is_spent(self) -> bool:
        watch = self.search.watch
        spare_s = self.spare_s if self.search.feasible else _MORE_TO_SPARE * self.spare_s
        return self.work_left <= 0 or watch.expired or watch.remaining_s < spare_s

    def plans(self, listed: Listed) -> Plans:
        """Turn the programme's plans into the search's."""
        item = np.where(listed.item == NONE, 0, listed.item)
        kvar = np.where(listed.item == NONE, 0, self.study.offer.kvar[item])
        return self.study.network.no_banks().repeat(len(item))._replace(site=listed.site, item=item, kvar=kvar)

    def solve(self, plans: Plans) -> Ranked:
        """Solve plans exactly. When the time is up, some are left out."""
        self._charge_for(plans)
        ranked = self.search.consider(plans)
        if ranked.n_plans and ranked.violation[0] == 0:  # even if it gains too little for the search to take it
            self._lowest = min(self._lowest, cutoff_for(float(ranked.objective[0])))
        return ranked

    def repair(self, ranked: Ranked) -> None:
        """Descend from a plan that breaks a limit, in the hope of a lower cutoff."""

        def neighbours(plan: Plans) -> Plans:
            around = self._neighbourhood.around(plan)
            if self.is_spent:
                return around.take(slice(0))
            self._charge_for(around)
            return around

        self.search.descend(ranked.plans.take(0), ranked.rank(0), neighbours)

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.study, self.search.best, _REACH)

    def charge_for_listing(self, n_plans: int, n_parts: int) -> None:
        self.work_left -= _A_PART_LISTED * n_plans * n_parts

    def _charge_for(self, plans: Plans) -> None:
        a_plan = self.study.states.n_states * self.study.network.engine.cost + _A_SLOT * plans.n_slots
        self.work_left -= _A_CALL + plans.n_plans * a_plan
