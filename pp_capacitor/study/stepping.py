"""A network with a plan's banks, stepped through the year as a controller sees it: one flow after another."""

import functools
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ..powerflow.phases.engine import PhaseEngine
from ..powerflow.tap_control import MOST_STEPS
from .confirmation import banks_of
from .constraints.base import UNREPORTED
from .network import Cases, Network
from .plan_batch import Plans
from .study import Study
from .year import States

# Flows are cheap only in batches, so a run of steps is solved ahead. Much of it is wasted when a bank switches.
_NODE_FLOWS_AHEAD, _FEWEST_AHEAD, _MOST_AHEAD = 2**14, 8, 128
_RUNS_KEPT = 4096

BanksOn = tuple[bool, ...]
Positions = tuple[float, ...]  # of the network's own controllers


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
        """Set the banks. The network's own controllers then act only if `Simulator.controls_answer_banks`."""


def stepper_for(study: Study, plan: Plans) -> Stepper:
    """Return the stepper that suits a study's engine."""
    network = study.network
    if not network.is_compiled:
        return _SimulatorStepper(study, plan)
    if isinstance(network.engine, PhaseEngine) and network.engine.may_act:
        return _SelfControlledStepper(study, plan, network.engine)
    return _TapStepper(study, plan)


class _Run(NamedTuple):
    """The fields of a `Reading`, and where the engine's own controls end, with a row for each step of a run."""

    vm: np.ndarray
    loss_kw: np.ndarray
    outside_limits: np.ndarray
    positions: np.ndarray

    def reading(self, row: int) -> Reading:
        return Reading(self.vm[row].tolist(), self.loss_kw[row], self.outside_limits[row])


class _CompiledStepper:
    """Solves a run of steps ahead, for each setting of banks and controls that comes up."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.network, self.rules, self.plan = study.network, study.rules_as_asked(), plan
        self.n_ahead = int(np.clip(_NODE_FLOWS_AHEAD // study.grid.n_nodes, _FEWEST_AHEAD, _MOST_AHEAD))
        self.run = self.row = 0
        self.positions: Positions = ()
        self._states = functools.lru_cache(maxsize=1)(self._states_of)

    def _states_of(self, run: int) -> States:
        return self.network.year.steps(slice(run * self.n_ahead, (run + 1) * self.n_ahead))

    def _solve_run(self, network: Network, run: int, on: BanksOn, taps: Positions = ()) -> _Run:
        states = self._states(run)
        cases = Cases.of(self.plan, states, np.tile(on, (1, states.n_states, 1)))
        solved, excess = self.rules.solve(network, cases, detail=True, taps=np.tile(taps, (states.n_states, 1)))
        vm = network.bank_vm(self.plan, solved)
        if network.taps is not None:
            vm = np.hstack([vm, abs(solved.flows.voltage[:, network.taps.nodes])])
        return _Run(vm, solved.loss_kw, excess.max(axis=1) > UNREPORTED, solved.flows.positions)


class _TapStepper(_CompiledStepper):
    """Moves the taps of a `TapControl`, if there is one."""

    def __init__(self, study: Study, plan: Plans) -> None:
        super().__init__(study, plan)
        self._solved = functools.lru_cache(maxsize=_RUNS_KEPT)(functools.partial(self._solve_run, self.network))

    def switch(self, on: BanksOn) -> Reading:
        return self._solved(self.run, on, self.positions).reading(self.row)

    def go_to(self, step: int, on: BanksOn) -> Reading:
        self.run, self.row = divmod(step, self.n_ahead)
        control = self.network.taps
        if control is None:
            return self.switch(on)
        if step == 0:
            self.positions = tuple(control.start)
        for level in control.levels:
            for _ in range(MOST_STEPS):
                at_controllers = np.array(self.switch(on).vm[len(on) :])
                moved = tuple(control.moved(np.array(self.positions), at_controllers, level))
                if moved == self.positions:
                    break
                self.positions = moved
        return self.switch(on)


class _SelfControlledStepper(_CompiledStepper):
    """For an engine that runs the network's controls itself. They move at most steps, so little is solved ahead."""

    def __init__(self, study: Study, plan: Plans, engine: PhaseEngine) -> None:
        super().__init__(study, plan)
        self.engine, self.n_ahead = engine, _FEWEST_AHEAD
        self._solved = functools.lru_cache(maxsize=_RUNS_KEPT)(self._solve_from)

    def _solve_from(self, positions: Positions, run: int, on: BanksOn) -> _Run:
        engine = self.engine.with_controls_at(np.array(positions), may_act=True)
        return self._solve_run(replace(self.network, engine=engine), run, on)

    def switch(self, on: BanksOn) -> Reading:
        settled = self._solved(self.positions, self.run, on)
        self.positions = tuple(settled.positions[self.row].round(12))  # so that a tap that comes back is the same
        return settled.reading(self.row)

    def go_to(self, step: int, on: BanksOn) -> Reading:
        self.run, self.row = divmod(step, self.n_ahead)
        if step == 0:
            self.positions = tuple(self.engine.positions)
        return self.switch(on)


class _SimulatorStepper:
    """One session of the simulator for each pass through the year."""

    def __init__(self, study: Study, plan: Plans) -> None:
        self.study, self.plan, self.banks, self.step = study, plan, banks_of(study, plan), 0
        self.connections = study.sites.connections.take(plan.site[0])
        self.operations, self.rules = study.topology.operations(plan.setting[0]), study.rules_as_asked()

    def go_to(self, step: int, on: BanksOn) -> Reading:
        if step == 0:
            self.session = self.study.simulator.session(self.operations, self.banks)
        self.session.set_step(step)
        self.step = step
        return self._solve(on, self.study.simulator.controlled)

    def switch(self, on: BanksOn) -> Reading:
        simulator = self.study.simulator
        return self._solve(on, simulator.controlled and simulator.controls_answer_banks)

    def _solve(self, on: BanksOn, run_control: bool) -> Reading:
        self.session.switch_banks(on)
        solution = self.session.solve(run_control)
        if solution is None:
            return Reading([0.0] * len(on), 0.0, outside_limits=True)
        vm = solution.bank_vm(self.connections)
        broken = any(constraint.is_broken_in(self.study.network, solution) for constraint in self.study.rules.of_flows)
        return Reading(vm.tolist(), solution.loss_kw, broken or self._distorts(on))

    def _distorts(self, on: BanksOn) -> bool:
        """Tell whether a harmonic limit is broken. That takes a flow of the engine, whose controllers start afresh."""
        if not self.study.question.harmonics:
            return False
        cases = Cases.of(self.plan, self.study.year.steps([self.step]), np.array([[on]]))
        solved, _ = self.rules.solve(self.study.network, cases)
        return solved.distortion is not None and bool(solved.distortion.excess.max() > UNREPORTED)
