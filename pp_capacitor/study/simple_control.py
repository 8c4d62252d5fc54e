"""A plain voltage control for switched banks: its settings, and a year under it. `applying` builds its controllers.

The year is run as ``run_control`` runs it, on exact flows: at each step the network's own controllers settle first,
from where the last step left them, and then the banks take turns.
"""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from ..powerflow.tap_control import MOST_STEPS
from ..simulators.pandapower import runpp
from ..simulators.pandapower.editing import add_bank, operate, switch_bank
from ..simulators.pandapower.grid_reader import solved_supply
from ..simulators.pandapower.solution import loss_mw, read_extremes
from . import engineering
from .daily_cap import days, most_in_a_day, n_turns
from .plan_batch import Plans
from .study import Study

# The dead band is the bank's own voltage step and this much more on each side, so that switching never undoes itself.
_MARGIN_PU = 0.0005
_WIDENING = 1.5
_SLACK = 1e-6  # the excess that counts as within the limits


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


class Reading(NamedTuple):
    """One solved flow."""

    vm: list[float]  # at each bank, and then at each tap controller
    loss_kw: float
    outside_limits: bool


class Network(Protocol):
    """A network with a plan's banks, stepped through the year."""

    def go_to(self, step: int, on: tuple[bool, ...]) -> Reading:
        """Set a step's load, and let the network's own controllers settle. Step 0 starts them afresh."""

    def switch(self, on: tuple[bool, ...]) -> Reading:
        """Set the banks, and move nothing else."""


class _Compiled:
    """Solves a run of steps ahead, for each setting of banks and taps that comes up."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.study, self.plan = study, plan
        self.n_ahead = int(np.clip(2**14 // study.grid.n_nodes, 8, 128))
        self.nodes = np.append(study.nodes[plan.site[0]], study.taps.nodes if study.taps else []).astype(np.int64)
        self.step, self.taps = 0, tuple[float, ...]()
        self._solved = functools.lru_cache(maxsize=4096)(self._solve)
        self._states = functools.lru_cache(maxsize=1)(lambda run: study.year.steps(self._steps(run)))

    def _steps(self, run: int) -> slice:
        return slice(run * self.n_ahead, (run + 1) * self.n_ahead)

    def _solve(self, run: int, on: tuple[bool, ...], taps: tuple[float, ...]) -> tuple[np.ndarray, ...]:
        study, states = self.study, self._states(run)
        n = len(states.hours)
        variation = study.variation(self.plan.repeat(n).setting)
        if study.taps:
            variation = study.taps.variation(np.tile(taps, (n, 1)), variation)
        rows = np.zeros(n, dtype=np.int64), np.arange(n)
        solved = study.solve(self.plan, states, *rows, np.array(on), detail=True, variation=variation)
        return abs(solved.flows.voltage[:, self.nodes]), solved.loss_kw, solved.excess.max(axis=1) > _SLACK

    def switch(self, on: tuple[bool, ...]) -> Reading:
        run, row = divmod(self.step, self.n_ahead)
        vm, loss_kw, outside_limits = self._solved(run, on, self.taps)
        return Reading(vm[row].tolist(), loss_kw[row], outside_limits[row])

    def go_to(self, step: int, on: tuple[bool, ...]) -> Reading:
        self.step, control = step, self.study.taps
        if control is None:
            return self.switch(on)
        if step == 0:
            self.taps = tuple(control.start)
        for level in control.levels:
            for _ in range(MOST_STEPS):
                vm = np.array(self.switch(on).vm[len(on) :])
                before, self.taps = self.taps, tuple(control.moved(np.array(self.taps), vm, level))
                if self.taps == before:
                    break
        return self.switch(on)


class _ByRunpp:
    """One pandapower net, which keeps whatever its controllers have set."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.study, self.plan, self.buses = study, plan, study.buses[plan.site[0]]

    def go_to(self, step: int, on: tuple[bool, ...]) -> Reading:
        study = self.study
        if step == 0:
            self.net = runpp.private_copy(study.net)
            operate(self.net, study.changes(self.plan.setting[0]))
            banks = zip(self.buses, self.plan.kvar[0])
            self.indices = [add_bank(self.net, bus, kvar, study.as_shunt) for bus, kvar in banks]
        study.net_load.set_step(self.net, step)
        return self._run(on, study.controlled)

    def switch(self, on: tuple[bool, ...]) -> Reading:
        return self._run(on, run_control=False)

    def _run(self, on: tuple[bool, ...], run_control: bool) -> Reading:
        study, net = self.study, self.net
        for index, is_on in zip(self.indices, on):
            switch_bank(net, index, study.as_shunt, is_on)
        if not runpp.run(net, run_control):
            return Reading([0.0] * len(on), 0.0, True)
        outside_limits = bool(study.element_limits.violations(read_extremes(net)))
        if "power factor" in study.kinds:
            supply = solved_supply(net, study.grid)[: len(study.grid.source_y)]
            outside_limits |= engineering.power_factor_excess(supply, study.limits).max() > _SLACK * study.load_mva
        return Reading(net.res_bus.vm_pu[self.buses].tolist(), loss_mw(net) * 1e3, outside_limits)


def _run_year(network: Network, band: Band, at_start: np.ndarray, n_steps: int) -> Controlled:
    on_below, off_above = band.on_below.tolist(), band.off_above.tolist()
    switched = np.flatnonzero(np.isfinite(band.on_below)).tolist()
    on, hunts = tuple(at_start.tolist()), np.zeros(len(at_start), dtype=bool)

    def acts(bank: int, reading: Reading) -> bool:
        return reading.vm[bank] > off_above[bank] if on[bank] else reading.vm[bank] <= on_below[bank]

    rows = []
    for step in range(n_steps):
        reading = network.go_to(step, on)
        for _ in range(n_turns(len(switched))):
            before = on
            for bank in switched:
                if acts(bank, reading):
                    on = (*on[:bank], not on[bank], *on[bank + 1 :])
                    reading = network.switch(on)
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
    banks, cap, day = np.arange(len(step_pu)), study.options.max_operations_per_day, days(study.year.load)
    order = vm_without.argsort(axis=0)
    collected = np.take_along_axis(gain, order, axis=0).cumsum(axis=0)
    threshold = np.where(plan.switched[0], vm_without[order[collected.argmax(axis=0), banks], banks], np.nan)
    kind = _ByRunpp if study.by_runpp else _Compiled
    network, margin = kind(study.with_limits_as_asked(), plan), np.full(len(banks), _MARGIN_PU)
    while True:
        band = Band((threshold - margin).round(4), (threshold + step_pu + margin).round(4))
        year = _run_year(network, band, at_start, study.year.n_steps)
        restless = year.hunts.copy()
        if cap is not None:
            restless |= [most_in_a_day(on, day) > cap for on in year.on.T]
        if not restless.any():
            return band, year
        margin[restless] *= _WIDENING  # this ends: once a band holds every voltage, its bank never switches
