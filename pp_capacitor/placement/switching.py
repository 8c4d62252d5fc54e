"""Switched banks in time: a cap on their operations, and a plain voltage control that stands in for the schedule."""

from typing import Any

import numpy as np
import pandas as pd

from ..kernels import kernel
from .load_input import Load

# The dead band is the bank's own voltage step and this much more, so that switching never undoes itself.
_MARGIN_PU = 0.001


def days(load: Load) -> np.ndarray:
    """Return the day of each step."""
    if isinstance(load.index, pd.DatetimeIndex):
        return pd.factorize(load.index.date)[0].astype(np.int64)
    return ((load.hours.cumsum() - load.hours + 1e-6) // 24).astype(np.int64)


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
                used = (state // 2 if day[step] == day[step - 1] else 0) + (on != state % 2)
                # A trifle for each operation settles ties.
                reached = value[state] + on * gain[step] - 1e-9 * (on != state % 2)
                if used <= cap and reached > new[2 * used + on]:
                    new[2 * used + on], came_from[step, 2 * used + on] = reached, state
        value = new
    path, state = np.zeros(len(gain), dtype=np.bool_), int(value.argmax())
    for step in range(len(gain) - 1, -1, -1):
        path[step], state = state % 2 == 1, came_from[step, state]
    return path


def capped(gain: np.ndarray, day: np.ndarray, cap: Any) -> np.ndarray:
    """Return the schedule of one bank that gains most with at most ``cap`` operations a day."""
    return _best_path(gain, day, int(min(cap, np.bincount(day).max())))


@kernel
def _simulate(
    vm: np.ndarray, ideal: np.ndarray, effect: np.ndarray, on_below: np.ndarray, off_above: np.ndarray
) -> np.ndarray:
    """Run the controls through the year. ``effect[j, step, i]`` is what bank j adds to the voltage at bank i."""
    n_banks = ideal.shape[1]
    on, now = np.zeros_like(ideal), ideal[0].copy()
    for step in range(len(vm)):
        for _ in range(2 * n_banks):
            settled = True
            for i in range(n_banks):
                v = vm[step, i]
                for j in range(n_banks):
                    v += effect[j, step, i] * (int(now[j]) - int(ideal[step, j]))
                if v > off_above[i] if now[i] else v <= on_below[i]:
                    now[i], settled = not now[i], False
            if settled:
                break
        for i in range(n_banks):
            on[step, i] = now[i]
    return on


def voltage_control(
    vm: np.ndarray, ideal: np.ndarray, effect: np.ndarray, gain: np.ndarray, day: np.ndarray, cap: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Suggest for each bank a voltage to switch on below and one to switch off above, and return their schedule too.

    The threshold is the one on the voltage without the bank that collects most of its gain. The band widens around
    it until the cap on operations holds.
    """
    banks = np.arange(ideal.shape[1])
    own = effect[banks, :, banks].T
    without = vm - own * ideal
    order = without.argsort(axis=0)
    collected = np.take_along_axis(gain, order, axis=0).cumsum(axis=0)
    threshold = without[order[collected.argmax(axis=0), banks], banks]
    margin = np.full(len(banks), _MARGIN_PU / 2)
    while True:
        on_below = (threshold - margin).round(4)
        off_above = (threshold + abs(own).max(axis=0) + margin).round(4)
        on = _simulate(
            np.ascontiguousarray(vm), np.ascontiguousarray(ideal), np.ascontiguousarray(effect), on_below, off_above
        )
        restless = np.array([cap is not None and most_in_a_day(on[:, i], day) > cap for i in banks])
        if not restless.any():
            return on_below, off_above, on
        margin[restless] *= 1.5
