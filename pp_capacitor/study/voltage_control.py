"""A plain voltage control for switched banks: its settings, and a year under it. `applying` builds its controllers.

The year is run as ``run_control`` runs it, on exact flows: at each step the network's own controllers settle first,
from where the last step left them, and then the banks take turns. In OpenDSS, the own ones also answer each turn.
"""

from typing import NamedTuple

import numpy as np

from ..simulators.installation import n_turns
from .daily_cap import cap_within_a_day, days, most_in_a_day
from .plan_batch import Plans
from .stepping import Reading, Stepper, stepper_for
from .study import Study

# The dead band is the bank's own voltage step and this much more on each side, so that switching never undoes itself.
_MARGIN_PU = 0.0005
_WIDENING = 1.5
_PARTS_OF_A_YEAR = 12


class Band(NamedTuple):
    """Each bank's settings in pu; NaN for a fixed one."""

    on_below: np.ndarray
    off_above: np.ndarray


class Controlled(NamedTuple):
    """A year under the control."""

    on: np.ndarray  # (steps, banks)
    loss_kw: np.ndarray
    outside_limits: np.ndarray
    hunts: np.ndarray  # (banks,): whether switching ever undid itself


def _run_year(stepper: Stepper, band: Band, at_start: np.ndarray, n_steps: int) -> Controlled:
    on_below, off_above = band.on_below.tolist(), band.off_above.tolist()
    switched = np.flatnonzero(np.isfinite(band.on_below)).tolist()
    on, hunts = tuple(at_start.tolist()), np.zeros(len(at_start), dtype=bool)

    def acts(bank: int, reading: Reading) -> bool:
        return reading.vm[bank] > off_above[bank] if on[bank] else reading.vm[bank] <= on_below[bank]

    rows = []
    for step in range(n_steps):
        reading = stepper.go_to(step, on)
        for _ in range(n_turns(len(switched))):
            before = on
            for bank in switched:
                if acts(bank, reading):
                    on = (*on[:bank], not on[bank], *on[bank + 1 :])
                    reading = stepper.switch(on)
                    hunts[bank] |= acts(bank, reading)
            if on == before:
                break
        rows.append((on, reading.loss_kw, reading.outside_limits))
    schedule, loss_kw, outside_limits = map(np.array, zip(*rows))
    return Controlled(schedule, loss_kw, outside_limits, hunts)


def suggest_control(
    study: Study, plan: Plans, at_start: np.ndarray, vm_without: np.ndarray, gain: np.ndarray, step_pu: np.ndarray
) -> tuple[Band, Controlled]:
    """Suggest for each switched bank a voltage to switch on below and one to switch off above, and run the year so.

    ``vm_without`` is each bank's voltage while it is off, and ``gain`` what having it on is worth, at each step. The
    threshold is the one that collects most of that gain. The band widens around it until no bank hunts, and the cap on
    operations holds.
    """
    banks = np.arange(plan.n_slots)
    order = vm_without.argsort(axis=0)
    collected = np.take_along_axis(gain, order, axis=0).cumsum(axis=0)
    threshold = np.where(plan.switched[0], vm_without[order[collected.argmax(axis=0), banks], banks], np.nan)
    stepper, margin = stepper_for(study, plan), np.full(len(banks), _MARGIN_PU)
    vm_max = study.element_limits.vm_max[study.sites.buses[plan.site[0]]].to_numpy()
    n_steps = study.year.n_steps
    if study.timeline is not None and study.year.is_long and not study.year.load.is_one_day:
        n_steps //= _PARTS_OF_A_YEAR  # a cap takes many widenings, and the first part shows most of them
    while True:
        off_above = threshold + step_pu + margin
        too_high = np.maximum(off_above - vm_max, 0)  # a bank must not stay on above its bus's limit
        band = Band((threshold - margin - too_high).round(4), (off_above - too_high).round(4))
        year = _run_year(stepper, band, at_start, n_steps)
        if study.year.load.is_one_day:  # every day but the first starts as the one before it ended
            year = _run_year(stepper, band, year.on[-1], n_steps)
        restless = year.hunts | _over_the_cap(study, year.on)
        if restless.any():
            margin[restless] *= _WIDENING  # this ends: once a band reaches below every voltage, its bank never comes on
        elif n_steps < study.year.n_steps:
            n_steps = study.year.n_steps
        else:
            return band, year


def _over_the_cap(study: Study, on: np.ndarray) -> np.ndarray:
    """Tell which banks switch too often on some day, in a schedule of the year's first steps."""
    cap, load = study.options.max_operations_per_day, study.year.load
    if cap is None:
        return np.zeros(on.shape[1], dtype=bool)
    return most_in_a_day(on, days(load)[: len(on)]) > cap_within_a_day(load, cap)
