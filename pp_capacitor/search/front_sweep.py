"""The trade-off between investment and loss: searches within a falling budget."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..algorithms.method import Method
from ..errors import Interrupted
from ..results.front import Front, mean_loss
from ..study.assessment import assess_base, assess_strictly
from ..study.confirmation import FlowsDiffer
from ..study.plan_batch import Plans, Scores
from ..study.study import Study
from ..watch import INTERRUPTED, Watch
from .bank_search import Search
from .catalogue_fit import misfit_notices
from .stages import Solver, failing_steps

# The budget falls to just under each plan in turn, but by at least this share of the dearest.
_FINEST_STEP = 0.004
_MOST_PLANS = 120
_MOST_PLANS_OF_A_YEAR = 16  # each is replayed over every step


def _undominated(investment: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Return the rows that no other beats on both, from the cheapest."""
    order = np.lexsort((loss, investment.round(6)))
    record = np.minimum.accumulate(loss[order])
    return order[loss[order] < np.append(np.inf, record[:-1] - 1e-9 * abs(record[:-1]))]


class _Archive:
    """The undominated plans among all the feasible ones that any search solves."""

    def __init__(self, study: Study) -> None:
        self.study, self.plans = study, study.no_banks().take(slice(0))
        self.investment, self.loss = np.zeros(0), np.zeros(0)

    def note(self, plans: Plans, scores: Scores) -> None:
        # A search's own, tighter budget is its last limit, and is none of the user's.
        kept = (scores.excess[:, : len(self.study.kinds) - ("budget" in self.study.kinds)] <= 0).all(axis=1)
        investment = self.study.investment(*plans[:3]).sum(axis=1)
        kept &= investment <= (np.inf if self.study.options.budget is None else self.study.options.budget * (1 + 1e-9))
        investment, loss = np.append(self.investment, investment[kept]), np.append(self.loss, scores.objective[kept])
        rows = _undominated(investment, loss)
        self.plans, self.investment, self.loss = (
            Plans.join([self.plans, plans.take(kept)]).take(rows),
            investment[rows],
            loss[rows],
        )


def _sweep(kind: type[Search], study: Study, archive: _Archive, rng: np.random.Generator, watch: Watch) -> None:
    """Find the lowest loss within a budget, again and again, each time for a little less than the last plan."""
    budget, dearest, step = study.options.budget, 0.0, _FINEST_STEP * (8 if len(study.states.hours) > 3 else 1)
    while not watch.expired and (budget is None or budget >= 0):
        search: Any = kind(study.asking(budget=budget), rng, Watch(watch.time_limit_s, None, watch.started))
        search.note = archive.note
        search.consider(Plans.join([study.no_banks(), archive.plans]))
        if dearest:
            search.kicks_a_bank, search.patience = 60, 1
        search.run()
        spent = study.investment(*search.best[:3]).sum()
        dearest = dearest or spent
        if not search.feasible or not spent:
            return
        budget = min(spent * (1 - 1e-6), (spent if budget is None else budget) - step * dearest)
        watch.show(f"Sweeping the budget: {spent:,.0f}", 0.7 * (1 - spent / dearest))


def find_front(kind: type[Search], study: Study, method: Method, watch: Watch) -> Front:
    """Find the plan of the lowest annual cost, and around it the whole trade-off."""
    while True:
        try:
            return _find_front(kind, study, method, watch)
        except FlowsDiffer as difference:
            study = study.on_runpp(difference.step)


def _find_front(kind: type[Search], study: Study, method: Method, watch: Watch) -> Front:
    solver, archive, stopped = Solver(kind, study, method, watch), _Archive(study), None
    try:
        solver.run()
        by_loss = solver.search.study.asking(objective="loss")
        for _ in range(4):
            archive = _Archive(by_loss)
            _sweep(kind, by_loss, archive, solver.rng, watch)
            if not by_loss.add_steps(
                [step for i in _thinned(archive) for step in failing_steps(by_loss, archive.plans.take(i))]
            ):
                break
    except KeyboardInterrupt:
        stopped = INTERRUPTED

    study, stopped, base = solver.search.study, stopped or watch.stop_notice(), assess_base(study)
    best = assess_strictly(study, solver.search.best, method.describe(), stopped, base)
    plans, rows = [best], _thinned(archive)
    for done, i in enumerate(rows):
        watch.show("Confirming with pandapower", 0.7 + 0.3 * done / len(rows))
        plan = assess_strictly(study, archive.plans.take(i), method.describe(), stopped, base)
        plans += [plan] * (plan.feasible or not best.feasible)
    kept = [plans[i] for i in _undominated(*np.array([(plan.investment, mean_loss(plan)) for plan in plans]).T)]
    if min(plan.annual_cost for plan in kept) > best.annual_cost * (
        1 + 1e-9
    ):  # a price on peak loss can put it off the front
        kept = sorted([*kept, best], key=lambda plan: plan.investment)
    misfit = misfit_notices(study, solver.search.best)
    kept = [replace(plan, notices=plan.notices + misfit) for plan in kept]
    if stopped == INTERRUPTED:
        raise Interrupted(Front(kept))
    return Front(kept)


def _thinned(archive: _Archive) -> list[int]:
    """Drop the plans that add the least area to the front, until it is short enough."""
    rows, most = (
        list(range(len(archive.loss))),
        _MOST_PLANS if archive.study.year.n_steps <= 3 else _MOST_PLANS_OF_A_YEAR,
    )
    while len(rows) > most:
        area = np.diff(archive.investment[rows])[1:] * -np.diff(archive.loss[rows])[:-1]
        del rows[area.argmin() + 1]
    return rows
