"""When each switched bank is on: in each state, the combination that keeps the limits with the least loss."""

import itertools
from typing import NamedTuple

import numpy as np

from .network import MOST_NODE_FLOWS, Cases, Network
from .plan_batch import Plans
from .rules import Rules
from .year import States

# Up to this many switched banks, every combination is tried. More are settled a window at a time.
WINDOW = 5
_OVERLAP, _LAPS = 2, 2  # of the windows, so that every bank meets its neighbours' final choices
_MOST_FLOWS = 2**17  # at once, where they keep no detail
_FEWEST_FLOWS = 64


class Schedule(NamedTuple):
    """A row for each plan, and in it one for each state."""

    on: np.ndarray  # (plans, states, slots)
    loss_kw: np.ndarray  # (plans, states)
    excess: np.ndarray  # (plans, states, `Rules.of_flows`)


def best_schedule(network: Network, rules: Rules, plans: Plans, states: States) -> Schedule:
    """Choose, for each plan and state, which banks are on."""
    best = measure(network, rules, plans, states, _all_on(plans, states))
    if not plans.switched.any():
        return best
    switched = plans.switched & (plans.kvar > 0)
    counts = switched.sum(axis=1)
    # Plans with equally many switched banks have equally many combinations, and so share a batch.
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        _, slots = np.nonzero(switched[rows])
        for window in windows(count):
            trials = combinations(best.on[rows], slots.reshape(len(rows), count)[:, window])
            chosen = _best_trial(rules, measure(network, rules, plans.take(rows), states, trials))
            best.on[rows], best.loss_kw[rows], best.excess[rows] = chosen
    return best


def banks_on(network: Network, rules: Rules, plans: Plans, states: States) -> np.ndarray:
    """Return the ``on`` of `best_schedule`, with no flow at all if no bank is switched."""
    if plans.switched.any():
        return best_schedule(network, rules, plans, states).on
    return _all_on(plans, states)


def _all_on(plans: Plans, states: States) -> np.ndarray:
    return np.ones((plans.n_plans, states.n_states, plans.n_slots), dtype=bool)


def windows(n_banks: int) -> list[np.ndarray]:
    """List the groups of switched banks that are settled together, in turn."""
    if n_banks <= WINDOW:
        return [np.arange(n_banks)]
    return [(first + np.arange(WINDOW)) % n_banks for first in range(0, _LAPS * n_banks, WINDOW - _OVERLAP)]


def combinations(on: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Vary schedules in every way at each plan's row of slots: (plans, states, trials, slots)."""
    n_plans, width = slots.shape
    choices = np.array(list(itertools.product([True, False], repeat=width)))
    trials = np.repeat(on[:, :, None], len(choices), axis=2)
    for bank in range(width):
        trials[np.arange(n_plans), :, :, slots[:, bank]] = choices[:, bank]
    return trials


def _best_trial(rules: Rules, trials: Schedule) -> Schedule:
    """Keep, for each plan and state, the trial with the least loss among those with the least violation."""
    violation = rules.violation(trials.excess)
    least = violation == violation.min(axis=2, keepdims=True)
    trial = np.where(least, trials.loss_kw, np.inf).argmin(axis=2)
    plan, state = np.indices(trial.shape, sparse=True)
    return Schedule._make(values[plan, state, trial] for values in trials)


def measure(network: Network, rules: Rules, plans: Plans, states: States, on: np.ndarray) -> Schedule:
    """Solve a schedule, which may have an axis of trials after that of the states."""
    at_once = _MOST_FLOWS
    if rules.needs_detail or network.taps is not None:
        at_once = max(MOST_NODE_FLOWS // network.grid.n_nodes, _FEWEST_FLOWS)
    cases = Cases.of(plans, states, on)
    n_flows = len(cases.plan)
    loss_kw, excess = np.empty(n_flows), np.empty((n_flows, len(rules.of_flows)))
    for first in range(0, n_flows, at_once):
        part = slice(first, first + at_once)
        solved, excess[part] = rules.solve(network, cases.take(part))
        loss_kw[part] = solved.loss_kw
    shape = on.shape[:-1]
    return Schedule(on, loss_kw.reshape(shape), excess.reshape(*shape, -1))
