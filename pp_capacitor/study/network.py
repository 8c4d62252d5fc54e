"""The compiled network with plans in it: their flows, and what follows from those. It knows no limit and no price."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import Batch, Bounds, Flows, Variation
from ..powerflow.changes import Changes, ChangesOfFlow
from ..powerflow.engine import Engine
from ..powerflow.harmonics.arrays import Distortion
from ..powerflow.phases.engine import PhaseEngine
from ..powerflow.sensitivity import Sensitivities
from ..powerflow.tap_control import TapControl
from ..simulators.grid import Grid
from .harmonic_network import HarmonicNetwork
from .plan_batch import Plans
from .sites import Sites
from .topology import Topology
from .year import States, Year

# Detailed flows hold a complex number for each node, so large batches of them are solved in parts.
MOST_NODE_FLOWS = 2**21
_NODE_FLOWS_OF_A_RUN = 2**19  # for a run of steps: a few megabytes
_FEWEST_STEPS, _MOST_STEPS = 16, 2048


class Cases(NamedTuple):
    """The flows to solve. Each is one of some plans, in one of some states, with some of its banks on."""

    plans: Plans
    states: States
    plan: np.ndarray  # (flows,): a row of plans
    state: np.ndarray  # (flows,): a row of states
    on: np.ndarray  # (flows, slots)

    @classmethod
    def of(cls, plans: Plans, states: States, on: np.ndarray) -> "Cases":
        """Take every plan in every state. ``on`` is (plans, states, slots), or (plans, states, trials, slots)."""
        n_trials = on.shape[2] if on.ndim == 4 else 1
        plan = np.arange(plans.n_plans).repeat(states.n_states * n_trials)
        state = np.tile(np.arange(states.n_states).repeat(n_trials), plans.n_plans)
        return cls(plans, states, plan, state, on.reshape(len(plan), plans.n_slots))

    def take(self, flows: slice) -> "Cases":
        """Select flows."""
        return Cases(self.plans, self.states, self.plan[flows], self.state[flows], self.on[flows])


class Solved(NamedTuple):
    """Flows, with what went into them."""

    loss_kw: np.ndarray
    flows: Flows
    batch: Batch
    variation: Variation | None
    distortion: Distortion | None = None  # where `Rules.solve` has added it


class NodeExtremes(NamedTuple):
    """Each node's lowest and highest voltage, and the highest of each loading, over some flows."""

    vm_low: np.ndarray
    vm_high: np.ndarray
    loading: np.ndarray
    unbalance: np.ndarray  # per cent, at the three-phase buses of an unbalanced network

    def joined(self, other: "NodeExtremes") -> "NodeExtremes":
        """Return the extremes over the flows of both."""
        return NodeExtremes(
            np.minimum(self.vm_low, other.vm_low),
            np.maximum(self.vm_high, other.vm_high),
            np.maximum(self.loading, other.loading),
            np.maximum(self.unbalance, other.unbalance),
        )


@dataclass(frozen=True)
class Network:
    """A grid, the places for its banks, its load over the year, and what solves it."""

    topology: Topology
    sites: Sites
    year: Year
    engine: Engine
    taps: TapControl | None
    as_shunt: bool
    harmonics: HarmonicNetwork
    _short_circuit_of_setting: dict[bytes, np.ndarray] = field(default_factory=dict, repr=False)

    @property
    def grid(self) -> Grid:
        return self.topology.grid

    @property
    def is_compiled(self) -> bool:
        """Whether the kernels solve the flows, and not the simulator."""
        return self.engine.is_compiled

    @property
    def has_compiled_controls(self) -> bool:
        """Whether the network's own controllers act, and no simulator is needed for that."""
        return self.taps is not None or (isinstance(self.engine, PhaseEngine) and self.engine.may_act)

    @cached_property
    def load_mva(self) -> float:
        """The sum of the nodes' demand, as a measure of the network's size."""
        return abs(self.grid.demand).sum() or 1.0

    def no_banks(self) -> Plans:
        """Return the plan that a search starts from."""
        return Plans.empty(self.sites.max_banks, self.topology.start_setting)

    def as_given(self) -> Plans:
        """Return the plan that changes nothing."""
        return Plans.empty(self.sites.max_banks, self.topology.given_setting)

    def runs_of_steps(self) -> list[slice]:
        """Split the year into parts whose detailed flows are small enough to hold."""
        size = np.clip(_NODE_FLOWS_OF_A_RUN // self.grid.n_nodes, _FEWEST_STEPS, _MOST_STEPS)
        return self.year.chunks(int(size))

    def solve(self, cases: Cases, bounds: Bounds, detail: bool, taps: np.ndarray | None = None) -> Solved:
        """Solve flows. Their tap controllers settle, unless each flow is given its row of ``taps``."""
        batch = self._batch(cases)
        variation = self._variation(cases, batch, taps)
        flows = self.engine.solve(batch, bounds, detail, variation, self._changes(cases))
        return Solved(flows.loss_mw * 1e3, flows, batch, variation)

    def _batch(self, cases: Cases) -> Batch:
        plans, states = cases.plans, cases.states
        return Batch(
            demand=states.demand,
            held_p=states.held_p,
            held_vm=self.grid.held_vm[None].repeat(states.n_states, axis=0),
            state=cases.state,
            bank_node=self.sites.ports[plans.site].take(cases.plan, axis=0),
            bank_mvar=np.ascontiguousarray(plans.kvar.take(cases.plan, axis=0) * cases.on * 1e-3),
            as_shunt=self.as_shunt,
        )

    def _variation(self, cases: Cases, batch: Batch, taps: np.ndarray | None = None) -> Variation | None:
        settings = cases.plans.setting
        of_switches = self.topology.variation(settings[cases.plan]) if settings.size else None
        if self.taps is None:
            return of_switches
        if taps is not None:
            return self.taps.variation(taps, of_switches)
        return self.taps.settle(self.engine, batch, of_switches)

    def _changes(self, cases: Cases) -> ChangesOfFlow:
        def of_flow(flow: int) -> Changes:
            operations = self.topology.operations(cases.plans.setting[cases.plan[flow]])
            return Changes(operations, load_values=cases.states.values[cases.state[flow]])

        return of_flow

    def source_power(self, solved: Solved) -> np.ndarray:
        """Return MW + j Mvar from detailed flows: (flows, sources)."""
        return self.grid.source_power(solved.batch, solved.variation, solved.flows)

    def linearise(self, solved: Solved, flow: int) -> Sensitivities:
        """Differentiate one detailed flow."""
        return self.grid.linearise(solved.batch, solved.variation, solved.flows, flow)

    def bank_vm(self, plan: Plans, solved: Solved) -> np.ndarray:
        """Return the voltage at each of a plan's banks, from its detailed flows: (flows, slots)."""
        return self.grid.bank_vm(solved.flows.voltage, self.sites.ports[plan.site[0]])

    def voltage_steps(self, plans: Plans, states: States, on: np.ndarray) -> np.ndarray:
        """Return the change of voltage, in pu, at each bank's bus when it switches. Like ``on``: (plans, states, slots)."""
        cases = Cases.of(plans, states, on)
        batch, size_mvar = self._batch(cases), plans.kvar[cases.plan] * 1e-3
        steps = self.engine.voltage_steps(batch, size_mvar, self._variation(cases, batch), self._changes(cases))
        return steps.reshape(on.shape)

    def voltage_steps_of_the_year(self, plan: Plans, on: np.ndarray) -> np.ndarray:
        """Return `voltage_steps` for one plan at every step. Like ``on``: (steps, slots)."""
        parts = [self.voltage_steps(plan, self.year.steps(steps), on[None, steps])[0] for steps in self.runs_of_steps()]
        return np.concatenate(parts)

    def short_circuit_mva(self, plan: Plans) -> np.ndarray:
        """Return the short-circuit power at every site, under one plan's switches."""
        known, key = self._short_circuit_of_setting, plan.setting.tobytes()
        if key not in known:
            known[key] = self.grid.short_circuit_mva(self.topology.variation(plan.setting), self.sites.ports)
        return known[key]

    def site_resistances(self, plan: Plans) -> np.ndarray:
        """Return each site's resistance to the sources, under one plan's switches."""
        return self.grid.port_resistances(self.topology.variation(plan.setting))[self.sites.ports]
