"""The order in time of the load states, which a cap on operations needs and the states themselves lack."""

from typing import NamedTuple

import numpy as np

from .daily_cap import cap_within_a_day, days, most_in_a_day
from .year import Year

_TYPICAL_DAYS = 7  # of a long year, evenly spread; each adds to the time of every plan's schedule
# Spells times the states of the dynamic programme, which say how many banks it may schedule jointly.
_WORK_FOR_EACH_PLAN = 250_000  # about a millisecond: five banks with two operations on 24 steps
_WORK_FOR_A_YEAR = 50_000_000  # 100 MB: four such banks on quarter-hours


class Timeline(NamedTuple):
    """Spells of constant load, in order. A bank may switch only from one to the next."""

    state: np.ndarray  # (spells,): a row of the states; one may come up many times, or never
    share: np.ndarray  # (spells,): of its state's time
    day: np.ndarray  # (spells,)
    cap: int  # of a bank's operations on one day
    most_work: int

    @classmethod
    def of_steps(cls, year: Year, cap: int) -> "Timeline":
        """Take every step of a year as a state and a spell."""
        work = _WORK_FOR_A_YEAR if year.is_long else _WORK_FOR_EACH_PLAN
        cap = cap_within_a_day(year.load, cap)
        return cls(np.arange(year.n_steps), np.ones(year.n_steps), days(year.load), cap, work)

    @classmethod
    def of_states(cls, year: Year, cap: int, added_steps: tuple[int, ...]) -> "Timeline":
        """Order the states of a search. For a long year, take a few typical days, and those of the added steps."""
        whole = cls.of_steps(year, cap)
        if not year.is_long:
            return whole
        state, added = year.cluster_of_step.copy(), list(added_steps)
        state[added] = state.max() + 1 + np.arange(len(added))
        all_days = np.unique(whole.day)
        typical = all_days[((np.arange(_TYPICAL_DAYS) + 0.5) * len(all_days) / _TYPICAL_DAYS).astype(int)]
        steps = np.flatnonzero(np.isin(whole.day, [*typical, *whole.day[added]]))
        state, day = state[steps], whole.day[steps]
        starts = np.flatnonzero((np.diff(state, prepend=-1) != 0) | (np.diff(day, prepend=-1) != 0))
        length, state = np.diff(starts, append=len(steps)), state[starts]
        return cls(state, length / np.bincount(state, length)[state], day[starts], whole.cap, _WORK_FOR_EACH_PLAN)

    def breaks_the_cap(self, on: np.ndarray) -> np.ndarray:
        """Tell that of each schedule, from ``on``: (schedules, spells, banks)."""
        return most_in_a_day(on, self.day).max(axis=1, initial=0) > self.cap
