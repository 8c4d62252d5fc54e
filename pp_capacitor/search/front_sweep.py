"""From a study to a `Front`: searches for the lowest loss, within a falling budget."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..algorithms.method import Method
from ..errors import Interrupted
from ..results.front import Front
from ..results.plan import Plan
from ..results.plan_fields import mean_loss
from ..study.hand_over import until_confirmed
from ..study.over_the_year import failing_steps
from ..study.plan_batch import Plans
from ..study.study import Study
from ..text import counted
from ..watch import INTERRUPTED, Watch
from .archive import Archive, undominated
from .base import Search
from .durations import n_switched_banks
from .effort import Effort
from .finishing import Finishing
from .stages import Stages

# With more states than a few load levels, plans are dear to solve, and each one on the front is replayed over all.
_FEW_STATES = 3
_MOST_PLANS, _MOST_PLANS_OF_A_YEAR = 120, 16
# The budget falls to just under each plan in turn, but by at least this share of the dearest.
_FINEST_STEP, _FINEST_STEP_OF_A_YEAR = 0.004, 0.032
_ROUNDING = 1e-9
_JUST_UNDER = 1 - 1e-6
_MOST_SWEEPS = 4  # each after more steps of a long year have joined the states
_SHARE_OF_THE_BAR = 0.7  # for the sweep; confirming the plans has the rest
_MOST_TIME_TO_CONFIRM = 0.4  # of what a time limit leaves
_ENDS = 2  # of the front, which thinning keeps


def find_front(kind: type[Search], study: Study, method: Method, watch: Watch) -> Front:
    """Find the plan of the lowest annual cost, and around it the whole trade-off."""
    return until_confirmed(study, lambda study: _find_front(kind, study, method, watch))


def _find_front(kind: type[Search], as_asked: Study, method: Method, watch: Watch) -> Front:
    finishing = Finishing(as_asked, watch)
    stages = Stages(kind, as_asked, method, finishing)
    archive = Archive(as_asked)
    try:
        stages.run()
        all_plans_s = _most_plans(as_asked) * finishing.fixed_s(stages.search.best)
        finishing.for_others_s = min(all_plans_s, _MOST_TIME_TO_CONFIRM * max(stages.watch.remaining_s, 0))
        by_loss = stages.search.study.with_objective("loss")
        for _ in range(_MOST_SWEEPS):
            if stages.watch.expired:  # the last sweep's archive stands
                break
            archive = Archive(by_loss)
            _sweep(stages, archive)
            if stages.watch.expired or not by_loss.year.is_long:
                break
            in_time = takewhile(stages.has_time_to_replay, _shortlist(archive))
            by_loss = by_loss.with_steps(step for plan in in_time for step in failing_steps(by_loss, plan))
            if by_loss.added_steps == archive.study.added_steps:
                break
    except KeyboardInterrupt:
        raise Interrupted(_confirm(stages, finishing, archive, INTERRUPTED)) from None
    return _confirm(stages, finishing, archive, stages.watch.stop_notice())


def _most_plans(study: Study) -> int:
    return _MOST_PLANS if study.year.n_steps <= _FEW_STATES else _MOST_PLANS_OF_A_YEAR


def _shortlist(archive: Archive) -> list[Plans]:
    return archive.thinned(_most_plans(archive.study))


def _sweep(stages: Stages, archive: Archive) -> None:
    """Find the lowest loss within a budget, again and again, each time for a little less than the last plan."""
    study, watch = archive.study, stages.watch
    without_a_bar = replace(watch, bar=None)
    step = _FINEST_STEP if study.states.n_states <= _FEW_STATES else _FINEST_STEP_OF_A_YEAR
    budget, dearest, effort = study.options.budget, 0.0, Effort.of(study)
    while not watch.expired and (budget is None or budget >= 0):
        search = stages.kind(study.with_budget(budget), stages.rng, without_a_bar, effort=effort, listener=archive.note)
        search.consider(Plans.join([study.network.no_banks(), archive.plans]))
        search.run()
        spent = study.pricing.investment(search.best).item()
        if not search.feasible or not spent:
            return
        if not dearest:
            dearest, effort = spent, effort.brief()
        ceiling = spent if budget is None else budget
        budget = min(spent * _JUST_UNDER, ceiling - step * dearest)
        watch.show(f"Sweeping the budget: {spent:,.0f}", _SHARE_OF_THE_BAR * (1 - spent / dearest))


def _confirm(stages: Stages, finishing: Finishing, archive: Archive, stopped: str | None) -> Front:
    """Get the simulator's figures for the best plan and the shortlist, and keep those that are still on the front."""
    study, solved_by, watch = stages.search.study, stages.method.describe(), finishing.watch
    started = watch.elapsed_s
    best = finishing.assess(study, stages.search.best, solved_by, stopped)
    plans, each_s = [best], watch.elapsed_s - started
    if n_switched_banks(stages.search.best):  # the others may have none, or more
        each_s = min(each_s, finishing.fixed_s(stages.search.best))
    whole = shortlist = _shortlist(archive)
    if len(whole) * each_s > watch.remaining_s:
        shortlist = archive.thinned(max(int(watch.remaining_s / each_s), _ENDS))
    n_left_out = len(whole)
    for done, row in enumerate(shortlist):
        if watch.to_the_end().remaining_s < each_s + finishing.durations.switched_s(n_switched_banks(row)):
            continue
        n_left_out -= 1
        share = _SHARE_OF_THE_BAR + (1 - _SHARE_OF_THE_BAR) * done / len(shortlist)
        stages.watch.show(f"Confirming with {study.simulator.name}", share)
        plan = finishing.assess(study, row, solved_by, stopped)
        if plan.feasible or not best.feasible:
            plans.append(plan)
    notices = finishing.advice_on_sizes(study, stages.search.best)
    if n_left_out:
        notices.append(f"The time limit left no time to confirm {counted(n_left_out, 'more plan')} of the front.")
    return Front(replace(plan, notices=plan.notices + notices) for plan in _on_the_front(plans, best))


def _on_the_front(plans: list[Plan], best: Plan) -> list[Plan]:
    investment, loss = np.array([plan.investment for plan in plans]), np.array([mean_loss(plan) for plan in plans])
    kept = [plans[row] for row in undominated(investment, loss)]
    # A price on the loss at peak can put the plan of the lowest annual cost off the front of the mean loss.
    if min(plan.annual_cost for plan in kept) > best.annual_cost * (1 + _ROUNDING):
        return sorted([*kept, best], key=lambda plan: plan.investment)
    return kept
