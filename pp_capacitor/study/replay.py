"""One plan over every step of the year, on the compiled flow."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .daily_cap import capped, days
from .plan_batch import DIVERGED, Plans
from .schedule import best_schedule

if TYPE_CHECKING:
    from .study import Study


class Replay(NamedTuple):
    """A row for each step, and each element's extremes over them. Nothing here grows with steps times buses."""

    on: np.ndarray  # (steps, banks)
    loss_kw: np.ndarray
    excess: np.ndarray
    vm_min: np.ndarray
    vm_max: np.ndarray
    max_loading: np.ndarray
    bank_vm: np.ndarray  # (steps, banks)
    supply: np.ndarray  # (steps, sources)
    node_low: np.ndarray
    node_high: np.ndarray
    highest_loading: np.ndarray

    @property
    def diverged(self) -> np.ndarray:
        return np.flatnonzero(self.excess[:, 0] > DIVERGED / 2)

    def worst_steps(self) -> list[int]:
        """Return the steps of the extreme voltages and loading, and those that break each kind of limit most."""
        broken = self.excess.argmax(axis=0)[self.excess.max(axis=0) > 0]
        steps = [self.vm_min.argmin(), self.vm_max.argmax(), self.max_loading.argmax(), *broken]
        return list(dict.fromkeys(map(int, steps)))


def _chunks(study: "Study") -> list[slice]:
    """Split the year into parts whose detailed flows take a few megabytes."""
    return study.year.chunks(int(np.clip(2**19 // study.grid.n_nodes, 16, 2048)))


def follow(study: "Study", plan: Plans, on: np.ndarray | None = None) -> Replay:
    """Solve every step with the banks as in ``on``, or at their best."""
    buses, nodes, n_sources = (
        np.unique(study.grid.node_of_bus),
        study.nodes[plan.site[0]],
        len(study.grid.circuit.sources),
    )
    by_step, extremes = [], None
    for steps in _chunks(study):
        states = study.year.steps(steps)
        rows = np.zeros(len(states.hours), dtype=np.int64), np.arange(len(states.hours))
        if on is not None:
            now = on[steps]
        else:
            now = (
                best_schedule(study, plan, states).on[0]
                if plan.switched.any()
                else np.ones((len(rows[0]), len(nodes)), bool)
            )
        solved = study.solve(plan, states, *rows, now, detail=True)
        vm, loading = abs(solved.flows.voltage), solved.flows.loading
        at_buses = vm[:, buses]
        figures = (
            at_buses.min(axis=1),
            at_buses.max(axis=1),
            loading[:, : len(study.grid.branches)].max(axis=1),
            vm[:, nodes],
            study.supply(solved)[:, :n_sources],
        )
        by_step.append((now, solved.loss_kw, solved.excess, *figures))
        new = -vm.min(axis=0), vm.max(axis=0), loading.max(axis=0)
        extremes = new if extremes is None else tuple(map(np.maximum, extremes, new))
    assert extremes is not None
    return Replay._make([*map(np.concatenate, zip(*by_step)), -extremes[0], *extremes[1:]])


def voltage_steps(study: "Study", plan: Plans, on: np.ndarray) -> np.ndarray:
    """Return the change of voltage, in pu, if each bank switched at each step of a schedule."""
    parts = [study.voltage_steps(plan, on[None, steps], study.year.steps(steps))[0] for steps in _chunks(study)]
    return np.concatenate(parts)


def flipped(on: np.ndarray, bank: int) -> np.ndarray:
    """Return a schedule with one bank the other way at every step."""
    return on ^ (np.arange(on.shape[1]) == bank)


def gain_of_on(study: "Study", replay: Replay, other: Replay, bank: int) -> np.ndarray:
    """Return what having a bank on is worth at each step, given the replay with it flipped. Limits come first."""
    weights = study.step_weights()
    now, then = (weights * run.loss_kw + study.scale * np.log1p(study.violation(run.excess)) for run in (replay, other))
    return np.where(replay.on[:, bank], then - now, now - then)


def replay(study: "Study", plan: Plans) -> Replay:
    """Follow the best schedule, held to the cap on operations a day if there is one."""
    if (key := plan.key() + tuple(plan.site[0])) in study.replays:
        return study.replays[key]
    run, cap = follow(study, plan), study.options.max_operations_per_day
    for bank in np.flatnonzero(plan.switched[0] & (plan.kvar[0] > 0)).tolist() if cap is not None else []:
        on = run.on.copy()
        gain = gain_of_on(study, run, follow(study, plan, flipped(on, bank)), bank)
        on[:, bank] = capped(gain, days(study.year.load), cap)
        run = follow(study, plan, on)
    study.replays = dict([*study.replays.items()][-2:]) | {key: run}
    return run
