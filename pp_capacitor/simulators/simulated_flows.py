"""What the engines share that have a simulator solve each flow."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import Batch, Bounds, Flows
from ..powerflow.changes import Changes, ChangesOfFlow

_FLOWS_KEPT = 256


class SimulatedFlow(NamedTuple):
    """One converged row of `Flows`."""

    loss_mw: float
    supply: np.ndarray
    voltage: np.ndarray
    loading: np.ndarray
    positions: np.ndarray = np.zeros(0)


class Remembered:
    """The last few flows. A search and a schedule ask for the same ones many times."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, SimulatedFlow | None] = {}

    def flow(self, key: Hashable, solve: Callable[[], SimulatedFlow | None]) -> SimulatedFlow | None:
        """Solve one flow, unless it is among them. None is no convergence."""
        if key not in self._latest:
            if len(self._latest) >= _FLOWS_KEPT:
                del self._latest[next(iter(self._latest))]
            self._latest[key] = solve()
        return self._latest[key]


def key_of(batch: Batch, flow: int, changes_of: ChangesOfFlow | None) -> Hashable:
    """Return all that sets one flow's network apart from another's."""
    on, changes = batch.bank_mvar[flow] != 0, changes_of(flow) if changes_of else Changes()
    banks = batch.bank_node[flow, on].tobytes(), batch.bank_mvar[flow, on].tobytes(), batch.as_shunt
    load = None if changes.load_values is None else changes.load_values.tobytes()
    return banks, load, tuple(changes.operations), tuple(changes.set_points)


def fill_in(flows: Flows, flow: int, bounds: Bounds, found: SimulatedFlow | None) -> None:
    """Write one row of the results."""
    if found is None:
        return
    vm = abs(found.voltage)
    excess = [bounds.vm_min - vm, vm - bounds.vm_max, (found.loading - bounds.loading) / 100]
    flows.converged[flow] = True
    flows.loss_mw[flow] = found.loss_mw
    flows.supply[flow] = found.supply
    flows.positions[flow] = found.positions
    flows.excess[flow] = [values.max(initial=0) for values in excess]
    if flows.voltage.shape[1]:
        flows.voltage[flow] = found.voltage
        flows.loading[flow] = found.loading


def hand_over_notice(unmodelled: str, solver: str) -> str:
    """Say that a simulator's own flow takes the compiled one's place."""
    return (
        f"The compiled power flow does not model {unmodelled}. "
        f"{solver} solves each candidate, so the search is slower and less thorough."
    )
