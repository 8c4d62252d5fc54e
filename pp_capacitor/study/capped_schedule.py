"""When each switched bank is on, where a cap on its operations a day ties the states together."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .capped_paths import best_combinations
from .network import Network
from .plan_batch import Plans
from .rules import Rules
from .schedule import WINDOW, Schedule, combinations, measure, windows
from .timeline import Timeline
from .year import States

_MOST_TRIALS = 2**20  # of spells at once, for the memory's sake


class _Measure(Protocol):
    def __call__(self, plans: Plans, trials: np.ndarray, *, varies_all: bool) -> Schedule:
        """Solve ``trials`` of schedules: (plans, spells, trials, slots). They vary all the switched banks, or some."""


def burden(rules: Rules, excess: np.ndarray, loss_cost: np.ndarray, scale: float) -> np.ndarray:
    """Return what flows weigh in the choice of a schedule. Limits come first."""
    return loss_cost + scale * np.log1p(rules.violation(excess))


@dataclass(frozen=True)
class CappedScheduler:
    """Turns the ideal schedules of plans into the best within the cap."""

    network: Network
    rules: Rules
    timeline: Timeline
    per_kw: np.ndarray  # what a kW of loss adds to the objective, in each of the timeline's states
    scale: float

    def over_the_year(self, plan: Plans, ideal: np.ndarray) -> np.ndarray:
        """Return one plan's schedule on a timeline of every step. Like ``ideal``: (steps, slots)."""
        network = self.network

        def in_runs(plans: Plans, trials: np.ndarray, *, varies_all: bool) -> Schedule:
            runs = network.runs_of_steps()
            parts = [measure(network, self.rules, plans, network.year.steps(run), trials[:, run]) for run in runs]
            return Schedule._make(np.concatenate(values, axis=1) for values in zip(*parts))

        return self._by_spell(plan, ideal[None], in_runs).on[0]

    def in_states(self, plans: Plans, states: States, ideal: Schedule) -> Schedule:
        """Change ``ideal`` where it breaks the cap, and return it."""
        state = self.timeline.state
        used, first_spell, of_spell = np.unique(state, return_index=True, return_inverse=True)

        def by_state(plans: Plans, trials: np.ndarray, *, varies_all: bool) -> Schedule:
            if not varies_all:
                return measure(self.network, self.rules, plans, states.take(state), trials)
            # Then the spells of one state have the same trials.
            solved = measure(self.network, self.rules, plans, states.take(used), trials[:, first_spell])
            return Schedule._make(values[:, of_spell] for values in solved)

        counts = (plans.switched & (plans.kvar > 0)).sum(axis=1)
        broken = self.timeline.breaks_the_cap(ideal.on[:, state])
        for count in np.unique(counts[broken]):
            alike = np.flatnonzero(broken & (counts == count))
            at_once = max(_MOST_TRIALS // (len(state) * 2 ** min(count, WINDOW)), 1)
            for rows in np.split(alike, range(at_once, len(alike), at_once)):
                self._sum_up(self._by_spell(plans.take(rows), ideal.on[rows][:, state], by_state), ideal, rows)
        return ideal

    def _by_spell(self, plans: Plans, on: np.ndarray, solve: _Measure) -> Schedule:
        """Schedule plans that have equally many switched banks, and at least one, starting from ``on``."""
        line = self.timeline
        _, all_slots = np.nonzero(plans.switched & (plans.kvar > 0))
        slots = all_slots.reshape(plans.n_plans, -1)
        per_kw = (self.per_kw[line.state] * line.share)[:, None]
        plan, spell = np.arange(plans.n_plans)[:, None], np.arange(len(line.state))
        n_switched = slots.shape[-1]
        for window in windows(n_switched):
            trials = solve(plans, combinations(on, slots[:, window]), varies_all=n_switched <= WINDOW)
            burdens = burden(self.rules, trials.excess, per_kw * trials.loss_kw, self.scale)
            chosen = np.array([best_combinations(own, line.day, line.cap, line.most_work) for own in burdens])
            best = Schedule._make(values[plan, spell, chosen] for values in trials)
            on = best.on
        return best

    def _sum_up(self, by_spell: Schedule, by_state: Schedule, rows: np.ndarray) -> None:
        """Give each state the mean loss and the worst excess of its spells, and the banks of the worst or the longest."""
        line = self.timeline
        # Violations are whole numbers, so a term that stays below 1 decides only between equal ones: for the longer spell.
        tie_break = line.share / 2
        prominence = self.rules.violation(by_spell.excess) + tie_break
        for state in np.unique(line.state):
            spells = np.flatnonzero(line.state == state)
            by_state.loss_kw[rows, state] = by_spell.loss_kw[:, spells] @ line.share[spells]
            by_state.excess[rows, state] = by_spell.excess[:, spells].max(axis=1)
            by_state.on[rows, state] = by_spell.on[np.arange(len(rows)), spells[prominence[:, spells].argmax(axis=1)]]
