"""How long it takes to turn a search's best into a `Plan`, so that a time limit can leave room for it.

These are measured seconds. They only say when a time limit stops a search, and never steer one that has no limit.
"""

from collections.abc import Callable

from ..results.plan import Plan
from ..results.plan_assumptions import MOST_CONFIRMED
from ..simulators.figures import Extremes
from ..study.assessment import assess_base, assess_strictly
from ..study.plan_batch import Plans
from ..study.schedule import WINDOW, windows
from ..study.step_checks import checks_on_compiled_flow
from ..study.study import Study
from ..watch import Watch
from .effort import Effort

_MARGIN = 1.2  # on what is measured once
_FLOWS_TO_ORDER_AN_OPERATION = 7  # half of a pair's: its first look, and one block when it is chosen
_MOST_FOR_THE_STEPS = 0.4  # of the time that is left. Few plans need all the operations that they might have.
_TYPICAL_BANKS = 3
_SECONDS_TO_ADD_A_BANK = 0.004  # to the simulator's network, whatever its size
# These three were measured on a year of quarter-hours.
_REPLAY_PER_FLOW = 2.5  # a replay on the compiled flow also tabulates each step
_CONTROL_FLOWS_A_BANK = 4  # at each step, to suggest a switched bank's control
_UNDER_A_DAILY_CAP = 2.6  # times as long: the trials are solved twice, and the control's bands widen


class Finishing:
    """The part of the record that no plan changes, and the time for the rest, judged by what that part took."""

    def __init__(self, study: Study, watch: Watch) -> None:
        self.study, self.watch = study, watch
        started = watch.elapsed_s
        self.base: Plan = assess_base(study)
        self._figures_s = watch.elapsed_s - started
        self._flow_s = self._check_s = 0.0  # for a flow of the search, and for that after an operation
        if watch.time_limit_s is not None:
            self._measure()
        self._most_for_steps_s = _MOST_FOR_THE_STEPS * max(watch.to_the_end().remaining_s, 0)
        self.for_the_search = watch.leaving(self._reserve_s)
        self._best: Callable[[], Plans] | None = None
        self._reserved_for: Plans | None = None
        self._reserved_s = 0.0
        self.for_others_s = 0.0  # to reserve on top, for more plans than one

    def follow(self, best: Callable[[], Plans]) -> None:
        """Keep enough time for whatever is the best plan of a search."""
        self._best = best

    def _reserve_s(self) -> float:
        """It never falls, so that a time that is up stays up."""
        if self._best is not None and (best := self._best()) is not self._reserved_for:
            self._reserved_for = best
            switching_s = self.switched_s(self.most_switched(best, self.watch))
            self._reserved_s = max(self._reserved_s, self.fixed_s(best) + switching_s)
        return self._reserved_s + self.for_others_s

    def most_switched(self, plan: Plans, watch: Watch) -> int:
        """Return how many of a plan's switched banks there is time to schedule. Each doubles the flows of a year."""
        n_switched, left_s = n_switched_banks(plan), watch.remaining_s - self.fixed_s(plan)
        while n_switched and self.switched_s(n_switched) > left_s:
            n_switched -= 1
        return n_switched

    def assess(self, study: Study, plan: Plans, solver: str, stopped: str | None) -> Plan:
        """Return a plan's figures, with its steps ordered for as long as leaves time to check them."""
        n_operations = study.topology.n_operations(plan.setting).item()
        checking_s = self._checking_s(n_operations)
        return assess_strictly(study, plan, solver, stopped, self.base, self.watch.leaving(lambda: checking_s))

    def _measure(self) -> None:
        study = self.study
        if study.year.load.kind == "constant":  # the base case was solved before, and a plan is not
            self._figures_s += study.simulator.flow_seconds
        self._flow_s = self._check_s = study.simulator.flow_seconds
        if study.network.is_compiled:
            fixed, plans = study.with_fixed_banks(), study.network.as_given().repeat(Effort.of(study).plans_at_once)
            self._flow_s = self._seconds(lambda: fixed.detail(plans)) / (plans.n_plans * study.states.n_states)
        if checks_on_compiled_flow(study):
            self._check_s = self._flow_s
            if not self.base.feasible:  # then each step may have violations to name
                extremes = study.base.extremes
                self._check_s += self._seconds(
                    lambda: study.element_limits.breaches(Extremes.of_arrays(study.grid, *extremes))
                )

    def _seconds(self, work: Callable[[], object]) -> float:
        """Time the second of two calls. The first may fill caches."""
        work()
        started = self.watch.elapsed_s
        work()
        return self.watch.elapsed_s - started

    def _checking_s(self, n_operations: int) -> float:
        return _MARGIN * n_operations * (self._check_s + self._flow_s * self.study.states.n_states / 2)

    def replay_s(self, plan: Plans) -> float:
        """Return the time to follow a plan's best schedule through the year."""
        return _MARGIN * self._plain_replay_s + self._year_s(_n_trials(n_switched_banks(plan)))

    def switched_s(self, n_switched: int) -> float:
        """Return what switched banks add to `fixed_s`: their schedule, and their suggested control."""
        return self._year_s(_n_trials(n_switched) + _CONTROL_FLOWS_A_BANK * n_switched)

    def _year_s(self, flows_a_step: int) -> float:
        n_rows = self.study.year.n_steps + self.study.states.n_states  # a rank over the year needs both
        seconds = _MARGIN * flows_a_step * n_rows * self._flow_s
        if self.study.options.max_operations_per_day is not None:
            seconds *= _UNDER_A_DAILY_CAP
        return seconds

    @property
    def _plain_replay_s(self) -> float:
        seconds = self.study.year.n_steps * self._flow_s
        return _REPLAY_PER_FLOW * seconds if self.study.network.is_compiled else seconds

    def fixed_s(self, plan: Plans) -> float:
        """Return the time for a plan like this one, with fixed banks. The next may have a few, and may move every tie."""
        study, options = self.study, self.study.options
        n_banks = max(len(plan.used_slots), min(study.sites.max_banks, _TYPICAL_BANKS))
        replays = 1 + n_banks  # with each bank the other way
        if not study.grid.is_stiff or study.simulator.controlled:  # and again for the voltage steps
            replays *= 2
        if options.switched:
            replays += 1  # of the best with fixed banks, which competes at the end
        adding_s = n_banks * min(study.year.n_steps, MOST_CONFIRMED) * _SECONDS_TO_ADD_A_BANK
        of_banks = self._figures_s + adding_s + replays * self._plain_replay_s

        n_operations = max(2 * study.topology.n_choices, study.topology.n_operations(plan.setting).item())
        if options.max_operations is not None:
            n_operations = min(n_operations, options.max_operations)
        ordering = n_operations * _FLOWS_TO_ORDER_AN_OPERATION * study.states.n_states * self._flow_s
        of_steps = ordering + self._checking_s(n_operations)
        return _MARGIN * of_banks + min(of_steps, self._most_for_steps_s)


def n_switched_banks(plan: Plans) -> int:
    """Count those of one plan."""
    return int(plan.switched[0, plan.used_slots].sum())


def _n_trials(n_switched: int) -> int:
    """Return how many flows it takes to choose which banks are on at one step."""
    return len(windows(n_switched)) * 2 ** min(n_switched, WINDOW) if n_switched else 0
