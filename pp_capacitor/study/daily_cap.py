"""The cap on a switched bank's operations a day, and the best schedule within it."""

import numpy as np
import pandas as pd

from ..kernels import kernel
from ..question.load import Load

_PER_OPERATION = 1e-9  # a trifle, which settles ties


def days(load: Load) -> np.ndarray:
    """Return the day of each step."""
    if load.is_one_day:  # which may run from 01:00 to the next midnight
        return np.zeros(len(load.hours), dtype=np.int64)
    if isinstance(load.index, pd.DatetimeIndex):
        return pd.factorize(load.index.date)[0].astype(np.int64)
    hours = load.hours / load.repeats
    return ((hours.cumsum() - hours + 1e-6) // 24).astype(np.int64)


def cap_within_a_day(load: Load, cap: int) -> int:
    """Return the operations that a day's steps may have. A day that repeats ends as it began, so they come in pairs."""
    return cap - cap % 2 if load.is_one_day else cap


def operations_a_year(load: Load, on: np.ndarray) -> np.ndarray:
    """Return how often each bank (column) of a schedule switches."""
    operations = (on[1:] != on[:-1]).sum(axis=0)
    if load.is_one_day:
        operations += on[-1] != on[0]
    return (operations * load.repeats).round()


def most_in_a_day(on: np.ndarray, day: np.ndarray) -> int:
    """Return the most operations that one bank's schedule has on any day."""
    return int(np.bincount(day[1:], on[1:] != on[:-1]).max(initial=0))


@kernel
def _best_path(gain: np.ndarray, day: np.ndarray, cap: int) -> np.ndarray:
    """Dynamic programming over the state 2 * (operations today) + on."""
    n_states = 2 * (cap + 1)
    value, came_from = np.full(n_states, -np.inf), np.zeros((len(gain), n_states), dtype=np.int32)
    value[0], value[1] = 0.0, gain[0]
    for step in range(1, len(gain)):
        new = np.full(n_states, -np.inf)
        for state in range(n_states):
            for on in range(2):
                operations = 0 if on == state % 2 else 1
                earlier_today = state // 2 if day[step] == day[step - 1] else 0
                used = earlier_today + operations
                reached = value[state] + on * gain[step] - _PER_OPERATION * operations
                if used <= cap and reached > new[2 * used + on]:
                    new[2 * used + on], came_from[step, 2 * used + on] = reached, state
        value = new
    path, state = np.zeros(len(gain), dtype=np.bool_), int(value.argmax())
    for step in range(len(gain) - 1, -1, -1):
        path[step], state = state % 2 == 1, came_from[step, state]
    return path


def capped(gain: np.ndarray, day: np.ndarray, cap: int) -> np.ndarray:
    """Return the schedule of one bank that gains most with at most ``cap`` operations a day."""
    return _best_path(gain, day, int(min(cap, np.bincount(day).max())))
