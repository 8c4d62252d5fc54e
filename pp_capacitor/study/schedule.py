"""When each switched bank is on: in each state, the combination that keeps the limits with the least loss."""

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .plan_batch import Plans
from .year import States

if TYPE_CHECKING:
    from .study import Study

# Up to this many switched banks, every combination is tried. More are settled a window at a time.
WINDOW = 5


class Schedule(NamedTuple):
    """A row for each plan, and in it one for each state."""

    on: np.ndarray  # (plans, states, banks)
    loss_kw: np.ndarray
    excess: np.ndarray  # (plans, states, the kinds of limit that a single flow shows)


def _measure(
    study: "Study", plans: Plans, states: States, plan: np.ndarray, on: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Solve ``on``, of the shape (plans, states, ..., banks). Detailed flows are large, so it goes in parts."""
    shape = on.shape[:-1]
    plan, state = (
        np.broadcast_to(rows.reshape(rows.shape + (1,) * (len(shape) - rows.ndim)), shape).ravel()
        for rows in (plan, np.arange(shape[1])[None])
    )
    on, size = on.reshape(len(plan), -1), max(2**21 // study.grid.n_nodes, 64) if study.needs_detail else 2**17
    parts = [
        study.solve(plans, states, plan[i : i + size], state[i : i + size], on[i : i + size])[:2]
        for i in range(0, len(plan), size)
    ]
    loss_kw, excess = map(np.concatenate, zip(*parts)) if len(parts) > 1 else parts[0]
    return loss_kw.reshape(shape), excess.reshape(*shape, -1)


def best_schedule(study: "Study", plans: Plans, states: States) -> Schedule:
    """Choose, for each plan and state, which banks are on."""
    n_plans, n_states = len(plans.site), len(states.hours)
    on = np.ones((n_plans, n_states, plans.site.shape[1]), dtype=bool)
    loss_kw, excess = _measure(study, plans, states, np.arange(n_plans), on)
    if not plans.switched.any():
        return Schedule(on, loss_kw, excess)

    switched = plans.switched & (plans.kvar > 0)
    counts = switched.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        slots = np.nonzero(switched[rows])[1].reshape(len(rows), count)
        width = min(count, WINDOW)
        combinations = np.array(list(itertools.product([True, False], repeat=width)))
        # Two laps of overlapping windows, so that every bank meets its neighbours' final choices.
        for first in range(0, 1 if count <= WINDOW else 2 * count, WINDOW - 2):
            trials = np.repeat(on[rows, :, None], len(combinations), axis=2)
            for i in range(width):
                trials[np.arange(len(rows)), :, :, slots[:, (first + i) % count]] = combinations[:, i]
            losses, excesses = _measure(study, plans, states, rows, trials)
            violation = study.violation(excesses)
            best = np.where(violation == violation.min(axis=2, keepdims=True), losses, np.inf).argmin(axis=2)
            chosen = np.arange(len(rows))[:, None], np.arange(n_states), best
            on[rows], loss_kw[rows], excess[rows] = trials[chosen], losses[chosen], excesses[chosen]
    return Schedule(on, loss_kw, excess)
