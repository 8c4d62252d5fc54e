"""A network with a plan's banks, stepped through the year as a controller sees it: one flow after another."""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from ..powerflow.tap_control import MOST_STEPS
from .confirmation import banks_of
from .constraints.base import UNREPORTED
from .network import Cases
from .plan_batch import Plans
from .study import Study
from .year import States

# Flows are cheap only in batches, so a run of steps is solved ahead. Much of it is wasted when a bank switches.
_NODE_FLOWS_AHEAD, _FEWEST_AHEAD, _MOST_AHEAD = 2**14, 8, 128
_RUNS_KEPT = 4096

BanksOn = tuple[bool, ...]


class Reading(NamedTuple):
    """One solved flow."""

    vm: list[float]  # at each bank, and then at each tap controller; zero if it has no solution
    loss_kw: float
    outside_limits: bool


class Stepper(Protocol):
    """It remembers where the network's own controllers are."""

    def go_to(self, step: int, on: BanksOn) -> Reading:
        """Set a step's load, and let the network's own controllers settle. Step 0 starts them afresh."""

    def switch(self, on: BanksOn) -> Reading:
        """Set the banks, and move nothing else."""


def stepper_for(study: Study, plan: Plans) -> Stepper:
    """Return the stepper that suits a study's engine."""
    if study.network.is_compiled:
        return _CompiledStepper(study, plan)
    return _SimulatorStepper(study, plan)


class _CompiledStepper:
    """Solves a run of steps ahead, for each setting of banks and taps that comes up."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.network, self.rules, self.plan = study.network, study.rules_as_asked(), plan
        self.n_ahead = int(np.clip(_NODE_FLOWS_AHEAD // study.grid.n_nodes, _FEWEST_AHEAD, _MOST_AHEAD))
        self.nodes = study.sites.nodes[plan.site[0]]
        if self.network.taps is not None:
            self.nodes = np.append(self.nodes, self.network.taps.nodes)
        self.step = 0
        self.taps: tuple[float, ...] = ()
        self._solved = functools.lru_cache(maxsize=_RUNS_KEPT)(self._solve)
        self._states = functools.lru_cache(maxsize=1)(self._states_of)

    def _states_of(self, run: int) -> States:
        return self.network.year.steps(slice(run * self.n_ahead, (run + 1) * self.n_ahead))

    def _solve(self, run: int, on: BanksOn, taps: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the fields of a `Reading`, with a row for each step of a run."""
        states = self._states(run)
        cases = Cases.of(self.plan, states, np.tile(on, (1, states.n_states, 1)))
        solved, excess = self.rules.solve(self.network, cases, detail=True, taps=np.tile(taps, (states.n_states, 1)))
        return abs(solved.flows.voltage[:, self.nodes]), solved.loss_kw, excess.max(axis=1) > UNREPORTED

    def switch(self, on: BanksOn) -> Reading:
        run, row = divmod(self.step, self.n_ahead)
        vm, loss_kw, outside_limits = self._solved(run, on, self.taps)
        return Reading(vm[row].tolist(), loss_kw[row], outside_limits[row])

    def go_to(self, step: int, on: BanksOn) -> Reading:
        self.step = step
        control = self.network.taps
        if control is None:
            return self.switch(on)
        if step == 0:
            self.taps = tuple(control.start)
        for level in control.levels:
            for _ in range(MOST_STEPS):
                at_controllers = np.array(self.switch(on).vm[len(on) :])
                moved = tuple(control.moved(np.array(self.taps), at_controllers, level))
                if moved == self.taps:
                    break
                self.taps = moved
        return self.switch(on)


class _SimulatorStepper:
    """One session of the simulator for each pass through the year."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.study, self.banks = study, banks_of(study, plan)
        self.operations = study.topology.operations(plan.setting[0])

    def go_to(self, step: int, on: BanksOn) -> Reading:
        if step == 0:
            self.session = self.study.simulator.session(self.operations, self.banks)
        self.session.set_step(step)
        return self._solve(on, self.study.simulator.controlled)

    def switch(self, on: BanksOn) -> Reading:
        return self._solve(on, run_control=False)

    def _solve(self, on: BanksOn, run_control: bool) -> Reading:
        self.session.switch_banks(on)
        solution = self.session.solve(run_control)
        if solution is None:
            return Reading([0.0] * len(on), 0.0, outside_limits=True)
        vm = solution.extremes.vm_low[[bank.bus for bank in self.banks]]
        broken = any(constraint.is_broken_in(self.study.network, solution) for constraint in self.study.rules.of_flows)
        return Reading(vm.tolist(), solution.loss_kw, broken)
