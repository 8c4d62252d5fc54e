"""How long the work after a search will take, judged by what the same work took on the network as given.

These are measured seconds. They only say when a time limit stops a search, and never steer one that has no limit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..powerflow.harmonics.arrays import HIGHEST_ORDER
from ..results.plan import Plan
from ..results.plan_assumptions import MOST_CONFIRMED
from ..simulators.figures import Extremes
from ..study.network import Cases
from ..study.peaks import TYPICAL_N_ORDERS
from ..study.plan_batch import Plans
from ..study.resonances import n_scanned_flows, trial_scanner
from ..study.schedule import WINDOW, windows
from ..study.step_checks import checks_on_compiled_flow
from ..study.study import Study
from ..watch import Watch
from .catalogue_fit import N_TRIALS
from .effort import Effort

_MARGIN = 1.2  # on what is measured once
_FLOWS_TO_ORDER_AN_OPERATION = 7  # half of a pair's: its first look, and one block when it is chosen
_TYPICAL_BANKS = 3
_TRIAL_ORDERS = np.linspace(1, HIGHEST_ORDER, 8)  # of a scan
_SECONDS_TO_ADD_A_BANK = 0.004  # to the simulator's network, whatever its size
# These three were measured on a year of quarter-hours.
_REPLAY_PER_FLOW = 2.5  # a replay on the compiled flow also tabulates each step
_WITH_CONTROLS_HELD = 0.3  # of the time of a feeder's flow in which they act
_CONTROL_FLOWS_A_BANK = 4  # at each step, to suggest a switched bank's control
_UNDER_A_DAILY_CAP = 2.6  # times as long: the trials are solved twice, and the control's bands widen


@dataclass(frozen=True)
class Durations:
    """Estimates in seconds for one study. Where there is no time limit, nothing is measured."""

    study: Study
    figures_s: float = 0.0  # for the simulator's flows of one plan, and its tables
    flow_s: float = 0.0  # for one flow of the search, with its harmonics
    check_s: float = 0.0  # for the flow after one operation, and naming its violations
    scan_s: float = 0.0  # for the frequency scan of one flow

    @classmethod
    def measured(cls, study: Study, watch: Watch, base: Plan, base_s: float) -> "Durations":
        """Time a few flows. ``base`` has the figures of the network as given, which took ``base_s``."""
        figures_s = base_s
        flow_s = check_s = study.simulator.flow_seconds
        if study.year.load.kind == "constant":  # the base case was solved before, and a plan is not
            figures_s += study.simulator.flow_seconds
        if study.network.is_compiled:
            plans = study.network.as_given().repeat(Effort.of(study).plans_at_once)
            on = np.ones((plans.n_plans, study.states.n_states, plans.n_slots), dtype=bool)
            cases = Cases.of(plans, study.states, on)
            flow_s = _seconds(watch, lambda: study.rules.solve(study.network, cases, detail=True)) / len(cases.plan)
        if checks_on_compiled_flow(study):
            check_s = flow_s
            if not base.feasible:  # then each step may have violations to name
                limits, extremes = study.element_limits, study.base.extremes
                check_s += _seconds(watch, lambda: limits.breaches(Extremes.of_arrays(study.grid, *extremes)))
        scan_s = 0.0
        if scanner := trial_scanner(study):
            an_order_s = _seconds(watch, lambda: scanner.ohms(_TRIAL_ORDERS)) / len(_TRIAL_ORDERS)
            scan_s = flow_s + TYPICAL_N_ORDERS * an_order_s
        return cls(study, figures_s, flow_s, check_s, scan_s)

    def confirming_s(self, plan: Plans) -> float:
        """Return the time for the figures of a plan like this one, with fixed banks. The next may have a few more."""
        study = self.study
        n_banks = max(len(plan.used_slots), min(study.sites.max_banks, _TYPICAL_BANKS))
        replays = 1.0 + n_banks  # with each bank the other way
        if self._has_dear_controls:  # and for the voltage steps, of which only the first settles those
            replays += 1 + n_banks * _WITH_CONTROLS_HELD
        elif not study.grid.is_stiff or study.simulator.controlled:  # and again for the voltage steps
            replays *= 2
        if study.options.switched:
            replays += 1  # of the best with fixed banks, which competes at the end
        adding_s = n_banks * min(study.year.n_steps, MOST_CONFIRMED) * _SECONDS_TO_ADD_A_BANK
        return _MARGIN * (self.figures_s + adding_s + replays * self._plain_replay_s) + self._scanning_s(0)

    def switched_s(self, n_switched: int) -> float:
        """Return what switched banks add to that: their schedule, their suggested control and their patterns' scans."""
        more_scans_s = self._scanning_s(n_switched) - self._scanning_s(0)
        return self._over_the_year_s(_n_trials(n_switched) + _CONTROL_FLOWS_A_BANK * n_switched) + more_scans_s

    def replay_s(self, plan: Plans) -> float:
        """Return the time to follow a plan's best schedule through the year."""
        return _MARGIN * self._plain_replay_s + self._over_the_year_s(_n_trials(n_switched_banks(plan)))

    def misfit_s(self, plan: Plans) -> float:
        """Return the time to try a plan with sizes that are not on offer."""
        flows_a_state = 1 + _n_trials(n_switched_banks(plan))
        return _MARGIN * N_TRIALS * flows_a_state * self.study.states.n_states * self.flow_s

    def steps_s(self, plan: Plans) -> float:
        """Return the time to order and check the operations of a plan like this one. The next may move every tie."""
        study = self.study
        n_operations = max(2 * study.topology.n_choices, study.topology.n_operations(plan.setting).item())
        if study.options.max_operations is not None:
            n_operations = min(n_operations, study.options.max_operations)
        ordering_s = n_operations * _FLOWS_TO_ORDER_AN_OPERATION * study.states.n_states * self.flow_s
        return ordering_s + self.checking_s(n_operations)

    def checking_s(self, n_operations: int) -> float:
        """Return the time to check operations, and to work out what each pair of them saves."""
        return _MARGIN * n_operations * (self.check_s + self.flow_s * self.study.states.n_states / 2)

    @property
    def _plain_replay_s(self) -> float:
        seconds = self.study.year.n_steps * self.flow_s
        is_mostly_tables = self.study.network.is_compiled and not self._has_dear_controls
        return _REPLAY_PER_FLOW * seconds if is_mostly_tables else seconds

    @property
    def _has_dear_controls(self) -> bool:
        """Whether a feeder's own controls act, which takes most of a flow's time."""
        return self.study.grid.is_by_phase and self.study.network.has_compiled_controls

    def _scanning_s(self, n_switched: int) -> float:
        return _MARGIN * n_scanned_flows(n_switched, self.study.year.n_steps) * self.scan_s

    def _over_the_year_s(self, flows_a_step: int) -> float:
        n_rows = self.study.year.n_steps + self.study.states.n_states  # a rank over the year needs both
        seconds = _MARGIN * flows_a_step * n_rows * self.flow_s
        if self.study.options.max_operations_per_day is not None:
            seconds *= _UNDER_A_DAILY_CAP
        return seconds


def n_switched_banks(plan: Plans) -> int:
    """Count those of one plan."""
    return int(plan.switched[0, plan.used_slots].sum())


def _n_trials(n_switched: int) -> int:
    """Return how many flows it takes to choose which banks are on at one step."""
    return len(windows(n_switched)) * 2 ** min(n_switched, WINDOW) if n_switched else 0


def _seconds(watch: Watch, work: Callable[[], object]) -> float:
    """Time the second of two calls. The first may fill caches."""
    work()
    started = watch.elapsed_s
    work()
    return watch.elapsed_s - started
