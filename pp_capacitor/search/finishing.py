"""How long it takes to turn a search's best into a `Plan`, so that a time limit can leave room for it.

These are measured seconds. They only say when a time limit stops a search, and never steer one that has no limit.
"""

from collections.abc import Callable

from ..results.plan import Plan
from ..results.plan_assumptions import MOST_CONFIRMED
from ..simulators.figures import Extremes
from ..study.assessment import assess_base, assess_strictly
from ..study.plan_batch import Plans
from ..study.step_checks import checks_on_compiled_flow
from ..study.study import Study
from ..watch import Watch
from .effort import Effort
from .stages import Stages

_MARGIN = 1.2  # on what is measured once
_FLOWS_TO_ORDER_AN_OPERATION = 7  # half of a pair's: its first look, and one block when it is chosen
_MOST_FOR_THE_STEPS = 0.4  # of the time that is left. Few plans need all the operations that they might have.
_TYPICAL_BANKS = 3
_SECONDS_TO_ADD_A_BANK = 0.004  # to the simulator's network, whatever its size
_REPLAYS_OF_A_SWITCHED_PLAN = 3  # on top: the plans that compete at the end, and the suggested control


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
        self._stages: Stages | None = None
        self._reserved_for: Plans | None = None
        self._reserved_s = 0.0
        self.for_others_s = 0.0  # to reserve on top, for more plans than one

    def follow(self, stages: Stages) -> None:
        """Keep enough time for whatever is the best plan of a search."""
        self._stages = stages

    def _reserve_s(self) -> float:
        """It never falls, so that a time that is up stays up."""
        if self._stages is not None and self._stages.search.best is not self._reserved_for:
            self._reserved_for = self._stages.search.best
            self._reserved_s = max(self._reserved_s, self.whole_s(self._reserved_for))
        return self._reserved_s + self.for_others_s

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

    def whole_s(self, plan: Plans) -> float:
        """Return the time for a plan like this one. The next may have a few banks, and may move every open point."""
        study, options = self.study, self.study.options
        n_banks = max(len(plan.used_slots), min(study.sites.max_banks, _TYPICAL_BANKS))
        replays = 1 + n_banks  # with each bank the other way
        if not study.grid.is_stiff or study.simulator.controlled:  # and again for the voltage steps
            replays *= 2
        if options.switched:
            replays += _REPLAYS_OF_A_SWITCHED_PLAN * 2 ** min(n_banks, _TYPICAL_BANKS)
        adding_s = n_banks * min(study.year.n_steps, MOST_CONFIRMED) * _SECONDS_TO_ADD_A_BANK
        of_banks = self._figures_s + adding_s + replays * study.year.n_steps * self._flow_s

        n_operations = max(2 * study.topology.n_choices, study.topology.n_operations(plan.setting).item())
        if options.max_operations is not None:
            n_operations = min(n_operations, options.max_operations)
        ordering = n_operations * _FLOWS_TO_ORDER_AN_OPERATION * study.states.n_states * self._flow_s
        of_steps = ordering + self._checking_s(n_operations)
        return _MARGIN * of_banks + min(of_steps, self._most_for_steps_s)
