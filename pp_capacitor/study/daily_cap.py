"""Counting a switched bank's operations, by the day and by the year."""

import numpy as np
import pandas as pd

from ..question.load import Load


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


def most_in_a_day(on: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Return the most operations that each bank has on any day: (..., banks), from ``on``: (..., steps, banks)."""
    switches = np.diff(on, axis=-2, prepend=on[..., :1, :])
    first_of_day = np.flatnonzero(np.diff(day, prepend=-1))
    return np.add.reduceat(switches, first_of_day, axis=-2, dtype=int).max(axis=-2)
