"""One plan at every step of the year."""

import functools
from typing import NamedTuple

import numpy as np

from .harmonic_network import DistortionExtremes
from .network import Cases, Network, NodeExtremes
from .plan_batch import Plans, diverged
from .rules import Rules
from .schedule import banks_on


class Replay(NamedTuple):
    """A row for each step, and each element's extremes over them. Nothing here grows with steps times buses."""

    on: np.ndarray  # (steps, slots)
    loss_kw: np.ndarray
    excess: np.ndarray  # (steps, `Rules.of_flows`)
    vm_min: np.ndarray
    vm_max: np.ndarray
    max_loading: np.ndarray
    bank_vm: np.ndarray  # (steps, slots)
    source_power: np.ndarray  # (steps, sources)
    extremes: NodeExtremes
    distortion: DistortionExtremes | None  # None unless harmonics are studied

    @property
    def diverged_steps(self) -> np.ndarray:
        return np.flatnonzero(diverged(self.excess))

    def worst_steps(self) -> list[int]:
        """Return the steps of the extreme voltages and loading, and those that break each constraint most."""
        broken = self.excess.argmax(axis=0)[self.excess.max(axis=0) > 0]
        steps = [self.vm_min.argmin(), self.vm_max.argmax(), self.max_loading.argmax(), *broken]
        return list(dict.fromkeys(map(int, steps)))

    def only(self, slots: np.ndarray | slice) -> "Replay":
        """Select slots, as `Plans.only` does."""
        distortion = self.distortion
        if distortion is not None:
            distortion = distortion._replace(of_new=distortion.of_new[slots])
        return self._replace(on=self.on[:, slots], bank_vm=self.bank_vm[:, slots], distortion=distortion)

    def then(self, later: "Replay") -> "Replay":
        """Add the steps that follow."""
        by_step = {
            name: np.concatenate([getattr(self, name), getattr(later, name)])
            for name in self._fields
            if name not in ("extremes", "distortion")
        }
        distortion = None
        if self.distortion is not None and later.distortion is not None:
            distortion = self.distortion.joined(later.distortion)
        return self._replace(**by_step, extremes=self.extremes.joined(later.extremes), distortion=distortion)


def follow(network: Network, rules: Rules, plan: Plans, on: np.ndarray | None = None) -> Replay:
    """Solve every step with the banks as in ``on`` (steps, slots), or at their best."""
    runs = (_follow_steps(network, rules, plan, steps, on) for steps in network.runs_of_steps())
    return functools.reduce(Replay.then, runs)


def _follow_steps(network: Network, rules: Rules, plan: Plans, steps: slice, on: np.ndarray | None) -> Replay:
    grid, states = network.grid, network.year.steps(steps)
    cases = Cases.of(plan, states, banks_on(network, rules, plan, states) if on is None else on[None, steps])
    solved, excess = rules.solve(network, cases, detail=True)
    vm, loading = abs(solved.flows.voltage), solved.flows.loading
    unbalance = grid.unbalance_percent(solved.flows.voltage)
    at_buses = vm[:, np.unique(grid.node_of_bus)]
    return Replay(
        on=cases.on,
        loss_kw=solved.loss_kw,
        excess=excess,
        vm_min=at_buses.min(axis=1),
        vm_max=at_buses.max(axis=1),
        max_loading=loading[:, : len(grid.branches)].max(axis=1, initial=0),
        bank_vm=network.bank_vm(plan, solved),
        source_power=network.source_power(solved),
        extremes=NodeExtremes(vm.min(axis=0), vm.max(axis=0), loading.max(axis=0), unbalance.max(axis=0)),
        distortion=None if solved.distortion is None else DistortionExtremes.of(solved.distortion, plan.n_slots),
    )
