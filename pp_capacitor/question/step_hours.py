"""How long each step of a profile lasts."""

import numpy as np
import pandas as pd

from ..errors import InputError, some
from ..tables.steps import LATEST_HOUR_OF_CHANGE, MONTHS_OF_CHANGE, could_change_clocks

HOURS_A_YEAR = 8760.0
DAYS_A_YEAR = 365
_NEARLY_A_YEAR = 0.05  # the share by which a load's hours may differ from a year's, unremarked


def is_about_a_year(hours: float) -> bool:
    """Tell whether so many hours pass as a year."""
    return abs(hours / HOURS_A_YEAR - 1) < _NEARLY_A_YEAR


def is_typical_day(index: pd.Index) -> bool:
    """Tell whether the steps are one day with no date: clock times, or hours such as 1 to 24."""
    if isinstance(index, pd.TimedeltaIndex):
        hours = index.total_seconds().to_numpy() / 3600
    elif index.dtype.kind in "iuf" and index[0] <= 1:
        hours = index.to_numpy(float)
    else:
        return False
    return len(hours) > 1 and np.allclose(np.diff(hours), 24 / len(hours), rtol=1e-4)


def step_hours(index: pd.Index) -> np.ndarray:
    """Return the length of each step. Rows without timestamps divide one year evenly."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) or len(index) == 1:
        return np.full(len(index), HOURS_A_YEAR / len(index))
    if index.hasnans:
        raise InputError(f"profile has no time in row {some(np.flatnonzero(index.isna()))}. Fill it in.")
    steps = np.diff(index.as_unit("s").asi8) / 3600
    usual = np.median(steps)
    if usual > 24 and len(index) > 2 and index.inferred_freq:  # weeks or months, which need not be equal
        last_days = index[-1].days_in_month if index.inferred_freq.startswith("M") else usual / 24
        return np.append(steps, last_days * 24)
    odd = np.flatnonzero(steps != usual)
    if isinstance(index, pd.DatetimeIndex):
        odd = odd[~_clock_changes(index[odd + 1], steps[odd], usual)]
    if usual <= 0 or len(odd):
        where = some(f"{index[i]} to {index[i + 1]}" for i in (odd if len(odd) else [0]))
        raise InputError(
            f"profile has a gap, a repeat or a step back in time, from {where}; its usual step is {usual * 60:g} minutes. "
            "Sort it and fill it, as with resample(...).mean().interpolate()."
        )
    return np.full(len(index), usual)


def _clock_changes(ends: pd.DatetimeIndex, hours: np.ndarray, usual: float) -> np.ndarray:
    """Tell which steps of an unusual length, with these ends, are so because the clocks changed."""
    could_be = ends.month.isin(MONTHS_OF_CHANGE) & (ends.hour <= LATEST_HOUR_OF_CHANGE) & (abs(hours - usual) == 1)
    if usual >= 24:  # the change may lie anywhere within such a step
        return could_be
    if ends.tz is not None:  # times with a zone are evenly spaced, whatever the clocks do
        return np.zeros(len(ends), dtype=bool)
    return could_be & could_change_clocks(ends)
