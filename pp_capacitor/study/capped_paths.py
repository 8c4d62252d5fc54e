"""The best way through a day for several switched banks at once, within a cap on each one's operations.

One bank at a time would not do: where each of two peaks needs one of two banks, only a joint change is any good.
A combination of banks is a number, with a bit for each.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ..kernels import kernel

_PER_OPERATION = 1e-9  # a trifle, which settles ties
_MOST_STATES = np.iinfo(np.int16).max
_LAPS = 2  # over the groups, so that each meets the others' final choices


class _States(NamedTuple):
    """The programme's states: a combination, and how often each bank has switched today. The first have no operations."""

    combination: np.ndarray  # (states,)
    after_switching: np.ndarray  # (banks, states): always a later state, or -1 at the cap


@functools.lru_cache(maxsize=16)
def _states(n_banks: int, cap: int) -> _States:
    n_combinations, bank = 2**n_banks, np.arange(n_banks)[:, None]
    state = np.arange(n_combinations * (cap + 1) ** n_banks)
    stride = n_combinations * (cap + 1) ** bank
    operations = state // stride % (cap + 1)
    return _States(state % n_combinations, np.where(operations < cap, (state ^ (1 << bank)) + stride, -1))


@kernel
def _start_a_day(states: _States, value: np.ndarray, origin: np.ndarray) -> None:
    """Forget the operations so far, and keep the best way to each combination."""
    combination = states.combination
    for state in range(len(value)):
        fresh = combination[state]
        if value[state] < value[fresh]:
            value[fresh], origin[fresh] = value[state], origin[state]
        if state != fresh:
            value[state] = np.inf


@kernel
def _switch(states: _States, value: np.ndarray, origin: np.ndarray) -> None:
    """Let each bank in turn switch or stay. Going down the states, none switches twice."""
    for after in states.after_switching:
        for state in range(len(value) - 1, -1, -1):
            to = after[state]
            if to >= 0 and value[state] + _PER_OPERATION < value[to]:
                value[to], origin[to] = value[state] + _PER_OPERATION, origin[state]


@kernel
def _best_path(states: _States, burden: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Return the combination at each step, by dynamic programming."""
    n_steps, n_combinations = burden.shape
    combination = states.combination
    value, came_from = np.full(len(combination), np.inf), np.zeros((n_steps, len(combination)), dtype=np.int16)
    for state in range(n_combinations):
        value[state] = burden[0, state]
    for step in range(1, n_steps):
        origin = came_from[step]
        for state in range(len(value)):
            origin[state] = state
        if day[step] != day[step - 1]:
            _start_a_day(states, value, origin)
        _switch(states, value, origin)
        for state in range(len(value)):
            value[state] += burden[step, combination[state]]
    path, state = np.zeros(n_steps, dtype=np.int64), int(value.argmin())
    for step in range(n_steps - 1, -1, -1):
        path[step], state = combination[state], came_from[step, state]
    return path


def best_combinations(burden: np.ndarray, day: np.ndarray, cap: int, most_work: int) -> np.ndarray:
    """Return the combination at each step with the least sum of ``burden``: (steps, combinations).

    That is exact if the steps times the programme's states are within ``most_work``. Else the banks are settled in
    groups that are, while the others stay.
    """
    n_steps, n_combinations = burden.shape
    n_banks, cap = n_combinations.bit_length() - 1, int(min(cap, np.bincount(day).max()))
    width = n_banks
    while width > 1 and (2 * cap + 2) ** width > min(most_work / n_steps, _MOST_STATES):
        width -= 1
    if width == n_banks:
        return _best_path(_states(width, cap), np.ascontiguousarray(burden), day)

    path, steps = burden.argmin(axis=1), np.arange(n_steps)
    groups = [(first + np.arange(width)) % n_banks for first in range(0, _LAPS * n_banks, max(width - 1, 1))]
    for group in groups:
        of_the_group = np.array(list(itertools.product([0, 1], repeat=width))) @ (1 << group)
        trials = (path & ~of_the_group[-1])[:, None] | of_the_group
        path = trials[steps, _best_path(_states(width, cap), burden[steps[:, None], trials], day)]
    return path


def capped(gain: np.ndarray, day: np.ndarray, cap: int) -> np.ndarray:
    """Return the schedule of one bank that gains most with at most ``cap`` operations a day."""
    return best_combinations(np.column_stack([np.zeros(len(gain)), -gain]), day, cap, most_work=0) == 1
