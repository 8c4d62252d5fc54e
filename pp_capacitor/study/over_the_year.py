"""A plan on its best schedule over the whole year, which a search's few states only stand for."""

import numpy as np

from .capped_schedule import CappedScheduler, burden
from .daily_cap import days
from .plan_batch import Plans, Rank
from .replay import Replay, follow
from .schedule import banks_on
from .study import Study
from .timeline import Timeline

_REPLAYS_KEPT = 3  # a search asks about the same few plans again and again
_MOST_STRETCHES = 6  # of a day that fails: each adds two states to the search


def replay(study: Study, plan: Plans) -> Replay:
    """Follow the best schedule, held to the cap on operations a day if there is one."""
    # Not `Plans.key`: a replay's columns are in the order of the slots.
    key = tuple(column.tobytes() for column in plan)
    if key not in study.replays:
        if len(study.replays) >= _REPLAYS_KEPT:
            del study.replays[next(iter(study.replays))]
        study.replays[key] = _within_the_daily_cap(study, plan, follow(study.network, study.rules, plan))
    return study.replays[key]


def keeps_the_cap(study: Study, run: Replay) -> bool:
    """Tell whether no bank switches more often on any day than the study allows."""
    cap = study.options.max_operations_per_day
    return cap is None or not Timeline.of_steps(study.year, cap).breaks_the_cap(run.on[None]).item()


def _within_the_daily_cap(study: Study, plan: Plans, run: Replay) -> Replay:
    cap = study.options.max_operations_per_day
    if cap is None or keeps_the_cap(study, run):
        return run
    timeline = Timeline.of_steps(study.year, cap)
    scheduler = CappedScheduler(study.network, study.rules, timeline, study.pricing.per_kw_at_steps(), study.scale)
    return follow(study.network, study.rules, plan, scheduler.over_the_year(plan, run.on))


def with_one_flipped(study: Study, plan: Plans, run: Replay, slot: int) -> Replay:
    """Follow a replay again, with one bank the other way at every step."""
    on = run.on.copy()
    on[:, slot] = ~on[:, slot]
    return follow(study.network, study.rules, plan, on)


def gain_of_on(study: Study, run: Replay, flipped: Replay, slot: int) -> np.ndarray:
    """Return what having a bank on is worth at each step. Limits come first."""
    per_kw = study.pricing.per_kw_at_steps()
    now, otherwise = (burden(study.rules, year.excess, per_kw * year.loss_kw, study.scale) for year in (run, flipped))
    return np.where(run.on[:, slot], otherwise - now, now - otherwise)


def rank_over_the_year(study: Study, plan: Plans) -> Rank:
    """Return a plan's rank, with every step solved."""
    run, pricing = replay(study, plan), study.pricing
    [excess] = study.score(plan).excess
    excess[study.rules.flow_columns] = run.excess.max(axis=0)
    objective = pricing.per_kw_at_steps() @ run.loss_kw + pricing.beside_the_loss(plan)
    return Rank(float(study.rules.violation(excess)), (objective + study.tie_break(plan)).item())


def failing_steps(study: Study, plan: Plans) -> list[int]:
    """Return the steps of a long year at which a plan breaks each constraint most."""
    if not study.year.is_long:
        return []
    run = replay(study, plan)
    at_the_states = study.score(plan).excess[0, study.rules.flow_columns]
    # Over the whole year a little worse than at the states is still a reason to look again.
    worse = run.excess.max(axis=0) > np.maximum(at_the_states, 0)
    steps = run.excess.argmax(axis=0)[worse].tolist()
    # Only a step that has joined the states, and still fails, can blame the rest of its day.
    if study.timeline is not None:
        for step in [step for step in steps if step in study.added_steps]:
            steps += _turning_steps(study, plan, step)
    for constraint in study.rules.of_plans:
        steps += constraint.failing_steps(study.network, plan, run.on)
    return steps


def _turning_steps(study: Study, plan: Plans, step: int) -> list[int]:
    """Under a cap, a step may fail because the rest of its day has used up the operations. Return the steps that do.

    They are those of the most and the least demand, in each stretch of the day over which the ideal schedule stands.
    """
    day = days(study.year.load)
    steps = np.flatnonzero(day == day[step])
    [on] = banks_on(study.network, study.rules, plan, study.year.steps(steps.tolist()))
    stretches = np.split(steps, np.flatnonzero(np.diff(on, axis=0).any(axis=1)) + 1)
    demand = study.year.totals.sum(axis=1).real
    longest = sorted(stretches, key=len, reverse=True)[:_MOST_STRETCHES]
    return [int(stretch[pick(demand[stretch])]) for stretch in longest for pick in (np.argmax, np.argmin)]
