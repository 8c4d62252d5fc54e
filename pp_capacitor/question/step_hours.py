"""How long each step of a profile lasts."""

import numpy as np
import pandas as pd

from ..errors import InputError, some

HOURS_A_YEAR = 8760.0
# Local clocks skip an hour in spring and repeat one in autumn, in the small hours of a Sunday.
_MONTHS_OF_CHANGE, _LATEST_HOUR, _SUNDAY = [3, 4, 9, 10, 11], 4, 6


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
    could_be = ends.month.isin(_MONTHS_OF_CHANGE) & (ends.hour <= _LATEST_HOUR) & (abs(hours - usual) == 1)
    if usual >= 24:  # the change may lie anywhere within such a step
        return could_be
    if ends.tz is not None:  # times with a zone are evenly spaced, whatever the clocks do
        return np.zeros(len(ends), dtype=bool)
    return could_be & (ends.dayofweek == _SUNDAY)
