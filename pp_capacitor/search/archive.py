"""The plans that no other beats on both investment and loss."""

import numpy as np

from ..study.plan_batch import Plans, Scores
from ..study.study import Study

_ROUNDING = 1e-9


def undominated(investment: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Return the rows that no other beats on both, from the cheapest."""
    order = np.lexsort((loss, investment.round(6)))
    lowest_before = np.minimum.accumulate(loss[order])[:-1]
    return order[loss[order] < np.append(np.inf, lowest_before - _ROUNDING * abs(lowest_before))]


class Archive:
    """The undominated plans among all the feasible ones that any search solves. Its study's objective is the loss."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.plans = study.network.no_banks().repeat(0)
        self.investment, self.loss = np.zeros(0), np.zeros(0)

    def note(self, searched: Study, plans: Plans, scores: Scores) -> None:
        """Take in the plans that a search has solved. Its own, tighter budget is none of the user's."""
        budget, investment = self.study.options.budget, self.study.pricing.investment(plans)
        feasible = searched.rules.keeps_all_but_the_budget(scores.excess)
        if budget is not None:
            feasible &= investment <= budget * (1 + _ROUNDING)
        investment = np.append(self.investment, investment[feasible])
        loss = np.append(self.loss, scores.objective[feasible])
        rows = undominated(investment, loss)
        self.plans = Plans.join([self.plans, plans.take(feasible)]).take(rows)
        self.investment, self.loss = investment[rows], loss[rows]

    def thinned(self, most: int) -> list[Plans]:
        """Return the plans, without those that add the least area to the front if there are too many."""
        rows = list(range(len(self.loss)))
        while len(rows) > most:
            area = np.diff(self.investment[rows])[1:] * -np.diff(self.loss[rows])[:-1]
            del rows[area.argmin() + 1]
        return [self.plans.take(row) for row in rows]
