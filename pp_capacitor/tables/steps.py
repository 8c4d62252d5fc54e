"""From readings as they were logged to even steps: sorted, on the step, and with short gaps filled."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, some
from ..text import counted
from .dates import DAY_S, HOUR_S, MINUTE_S

LONGEST_GAP = 4  # steps. A straight line through more would miss a peak.
# Local clocks skip an hour in spring and repeat one in autumn, in the small hours of a Sunday.
MONTHS_OF_CHANGE, LATEST_HOUR_OF_CHANGE, _SUNDAY = [3, 4, 9, 10, 11], 4, 6
# How far a reading may be from its step: a share of the step, or some seconds if that is more.
_JITTER_SHARE, _JITTER_S = 0.1, 30
_MOST_STRAYS = 0.1  # the share of the rows that may lie between the steps
_SHORTEST_MONTH_S = 27 * DAY_S


class Steps(NamedTuple):
    """Values at even steps, and what was done to get them."""

    values: pd.Series
    notices: list[str]


def could_change_clocks(times: pd.DatetimeIndex) -> np.ndarray:
    """Tell at which local times the clocks of some country may change."""
    return times.month.isin(MONTHS_OF_CHANGE) & (times.hour <= LATEST_HOUR_OF_CHANGE) & (times.dayofweek == _SUNDAY)


def even_steps(logged: pd.Series, source: str) -> Steps:
    """Even out values whose index has times or step numbers, in any order. NaN is a missing value."""
    notices: list[str] = []
    if logged.index.nunique() == 1:
        return Steps(_without_repeats(logged, logged.index.duplicated(), source, notices), notices)
    logged = _oldest_first(logged)
    step = _usual_step(logged.index)
    if isinstance(logged.index, pd.DatetimeIndex) and step >= _SHORTEST_MONTH_S:
        values = _by_month(logged, source, notices)
    else:
        values = _with_every_step(_on_the_step(logged, step, source, notices), step, source, notices)
    if isinstance(values.index, pd.TimedeltaIndex) and np.ptp(_ticks(values.index)) == DAY_S:
        values = values.iloc[:-1]  # the day's last time is its first again
    return Steps(_filled(values, source, notices), notices)


def _is_timed(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex)


def _ticks(index: pd.Index) -> np.ndarray:
    """Return times as seconds, and step numbers as they are."""
    return index.as_unit("s").asi8 if _is_timed(index) else index.to_numpy()


def _moved(index: pd.Index, ticks: np.ndarray) -> pd.Index:
    return index + pd.to_timedelta(ticks, unit="s") if _is_timed(index) else index + ticks


def _oldest_first(logged: pd.Series) -> pd.Series:
    """Turn rows that come newest first, and put on the next day what the file writes on the last."""
    if np.sign(np.diff(_ticks(logged.index))).sum() < 0:
        logged = logged.iloc[::-1]
    if not _is_timed(logged.index):
        return logged
    ticks = _ticks(logged.index)
    steps = np.diff(ticks, prepend=ticks[0])
    goes_back = steps < -DAY_S / 2
    is_in_order = (steps[~goes_back] >= -HOUR_S).all() and (steps > -DAY_S).all()
    if not is_in_order:
        return logged
    if isinstance(logged.index, pd.TimedeltaIndex):  # with no dates, the clock starts again each day
        return logged.set_axis(_moved(logged.index, goes_back.cumsum() * DAY_S))
    is_midnight = logged.index == logged.index.normalize()
    if (goes_back == is_midnight).all():  # 00:00 stands for 24:00
        return logged.set_axis(_moved(logged.index, goes_back * DAY_S))
    return logged


def _usual_step(index: pd.Index) -> float:
    step = np.quantile(np.diff(np.sort(pd.unique(_ticks(index)))), 0.5, method="lower")
    if _is_timed(index) and step > MINUTE_S - _JITTER_S / 2 and step % _JITTER_S:
        return round(step / MINUTE_S) * MINUTE_S
    return step


def _on_the_step(logged: pd.Series, step: float, source: str, notices: list[str]) -> pd.Series:
    """Take the jitter out of the times, and leave out a few rows that lie between the steps."""
    ticks = _ticks(logged.index)
    if not _is_timed(logged.index):  # rounded numbers, such as 0.33 and 0.67, would drift off an exact step
        steps = np.diff(np.sort(ticks)) / step
        if (uneven := abs(steps - steps.round()) > _JITTER_SHARE).any():
            raise _uneven(source, logged.index.sort_values()[1:][uneven], f"{step:g}")
        return logged
    # The mean of the rows' places within a step, taken on a circle, since 14:59:58 lies next to 15:00:02.
    phase = np.angle(np.exp(2j * np.pi * (ticks % step) / step).sum()) / (2 * np.pi) * step
    phase += np.quantile((ticks - phase + step / 2) % step - step / 2, 0.5, method="lower")
    is_exact = len(np.unique(ticks % step)) == 1
    phase = round(phase) if is_exact or step < MINUTE_S else round(phase / MINUTE_S) * MINUTE_S
    late = (ticks - phase + step // 2) % step - step // 2
    if step >= DAY_S and not (late % HOUR_S).any():  # local midnights, across a change of the clocks
        late = np.where(abs(late) == HOUR_S, 0, late)
    is_stray = abs(late) > max(_JITTER_SHARE * step, min(_JITTER_S, step / 2))
    # A row a little off a step that another row hits exactly is an extra reading.
    is_stray |= (late != 0) & np.isin(ticks - late, ticks) & (np.mean(late == 0) > 1 - _MOST_STRAYS)
    if is_stray.mean() > _MOST_STRAYS:
        raise _uneven(source, logged.index[is_stray], f"{step / MINUTE_S:g} minutes")
    if is_stray.any():
        notices.append(
            f"{source}: left out {counted(is_stray.sum(), 'row')} between the steps, at {_named(logged.index[is_stray])}."
        )
    return logged.set_axis(_moved(logged.index, -late))[~is_stray]


def _uneven(source: str, labels: pd.Index, step: str) -> InputError:
    return InputError(
        f"{source} has uneven steps, at {_named(labels)}. Its usual step is {step}. Export it at one step."
    )


def _with_every_step(logged: pd.Series, step: float, source: str, notices: list[str]) -> pd.Series:
    """Sort the rows, and add a NaN for each step that has none."""
    is_local = isinstance(logged.index, pd.DatetimeIndex) and logged.index.tz is None and step <= HOUR_S
    elapsed = _elapsed_s(logged.index, step) if is_local else _ticks(logged.index)
    order = np.argsort(elapsed, kind="stable")
    logged, elapsed = logged.iloc[order], elapsed[order]
    is_repeat = pd.Index(elapsed).duplicated()
    logged, elapsed = _without_repeats(logged, is_repeat, source, notices), elapsed[~is_repeat]
    lengths = np.append(np.diff(elapsed) / step, 1).round().clip(min=1).astype(int)
    if (long := np.flatnonzero(lengths > LONGEST_GAP + 1)).size:  # refused here, since it might fill the memory
        before, after = logged.index[long], logged.index[long + 1]
        ones = np.full(len(long), step)
        raise _long_gaps(source, _moved(before, ones), _moved(after, -ones), lengths[long] - 1)
    if (lengths == 1).all():
        return logged
    row = np.repeat(np.arange(len(logged)), lengths)
    since_row = np.arange(len(row)) - (lengths.cumsum() - lengths)[row]
    values = np.where(since_row == 0, logged.to_numpy()[row], np.nan)
    return pd.Series(values, _moved(logged.index[row], since_row * step))


def _elapsed_s(local: pd.DatetimeIndex, step: float) -> np.ndarray:
    """Return the seconds of a clock that never changes. Of a time that comes twice, the first row is the earlier."""
    ticks, could_change = _ticks(local), could_change_clocks(local)
    elapsed = ticks.copy()
    is_again = local.duplicated()
    for day in np.unique(ticks[is_again & could_change] // DAY_S):
        again = is_again & (ticks // DAY_S == day)
        first, last = ticks[again].min(), ticks[again].max()
        # Most of one hour comes twice. A single row of many, or a longer stretch, is an ordinary repeat.
        if last - first < HOUR_S <= 2 * again.sum() * step:
            elapsed[again | (ticks > last)] += HOUR_S
    order = np.argsort(elapsed, kind="stable")
    skips = (np.diff(elapsed[order]) == step + HOUR_S) & could_change[order][1:]
    elapsed[order[1:]] -= skips.cumsum() * HOUR_S
    return elapsed


def _without_repeats(logged: pd.Series, is_repeat: np.ndarray, source: str, notices: list[str]) -> pd.Series:
    """Drop the sorted rows that say again what the row before them says."""
    if not is_repeat.any():
        return logged
    values = logged.to_numpy()
    differs = is_repeat & ~np.isclose(values, np.roll(values, 1), rtol=0, atol=0, equal_nan=True)
    if differs.any():
        raise InputError(
            f"{source} has different values for {_named(logged.index[differs].unique())}. Keep one of each."
        )
    notices.append(f"{source}: left out {counted(is_repeat.sum(), 'repeated row')}.")
    return logged[~is_repeat]


def _by_month(logged: pd.Series, source: str, notices: list[str]) -> pd.Series:
    logged = logged.sort_index(kind="stable")
    logged = _without_repeats(logged, logged.index.duplicated(), source, notices)
    for start_or_end in ("MS", "ME"):
        months = pd.date_range(logged.index[0], logged.index[-1], freq=start_or_end)
        if logged.index.isin(months).all() and 2 * len(logged) > len(months) + 1:  # else quarters or years
            return logged.reindex(months)
    return logged


def _filled(values: pd.Series, source: str, notices: list[str]) -> pd.Series:
    """Draw a straight line through each short gap. An export often starts before its readings do, or ends after."""
    known = np.flatnonzero(values.notna())
    if not len(known):
        raise InputError(f"{source} has no values. Export it again.")
    if isinstance(values.index, pd.DatetimeIndex):
        start = known[0] if known[0] > LONGEST_GAP else 0
        stop = known[-1] + 1 if len(values) - 1 - known[-1] > LONGEST_GAP else len(values)
        if n_cut := len(values) - (stop - start):
            values, known = values.iloc[start:stop], known - start
            span = f"{_label(values.index[0])} to {_label(values.index[-1])}"
            notices.append(f"{source} has values from {span}. Left out {counted(n_cut, 'empty step')} beyond them.")
    edges = np.concatenate([[-1], known, [len(values)]])
    lengths = np.diff(edges) - 1
    if (long := np.flatnonzero(lengths > LONGEST_GAP)).size:
        raise _long_gaps(source, values.index[edges[long] + 1], values.index[edges[long + 1] - 1], lengths[long])
    if not lengths.any():
        return values
    notices.append(
        f"{source}: filled {counted(lengths.sum(), 'missing step')} in {counted((lengths > 0).sum(), 'gap')} "
        f"from the values on either side, at {_named(values.index[values.isna()])}."
    )
    return pd.Series(np.interp(np.arange(len(values)), known, values.iloc[known]), values.index)


def _long_gaps(source: str, firsts: pd.Index, lasts: pd.Index, lengths: np.ndarray) -> InputError:
    gaps = some(
        f"from {_label(first)} to {_label(last)} ({n:,} steps)" for first, last, n in zip(firsts, lasts, lengths)
    )
    return InputError(
        f"{source} has no values {gaps}. Only a gap of up to {LONGEST_GAP} steps is filled. "
        "Fill the longer ones, or export a stretch without them."
    )


def _named(labels: pd.Index) -> str:
    return some(map(_label, labels), most=3)


def _label(label: pd.Timestamp | pd.Timedelta | float) -> str:
    if isinstance(label, pd.Timestamp):
        return f"{label:%Y-%m-%d %H:%M:%S}".removesuffix(":00") + f" {label:%Z}".rstrip()
    if isinstance(label, pd.Timedelta):
        hours, minutes = divmod(round(label.total_seconds() / MINUTE_S), 60)
        return f"{hours:02}:{minutes:02}"
    return f"step {label:g}"
