"""The voltage limits of each bus and the loading limit of each branch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, some
from ..powerflow.arrays import Bounds, no_bounds
from ..question.violations import Violation
from .figures import Extremes
from .grid import Grid

# What a simulator's own figure may pass a limit by, unreported.
_SLACK_PU, _SLACK_PERCENT = 1e-6, 1e-4
# Where neither the user nor the network sets a limit.
VM_MIN_PU, VM_MAX_PU = 0.9, 1.1
AT_THE_RATING = 100.0


class Breaches(NamedTuple):
    """The violations of one kind, the worst first. Each of hundreds of switching steps may have thousands."""

    element: str
    quantity: str
    ids: np.ndarray
    values: np.ndarray
    limits: np.ndarray

    def listed(self, rows: np.ndarray | slice = slice(None)) -> list[Violation]:
        """Return all of them, or some."""
        columns = zip(self.ids[rows].tolist(), self.values[rows].tolist(), self.limits[rows].tolist())
        return [Violation(self.element, i, self.quantity, value, limit) for i, value, limit in columns]


@dataclass(frozen=True)
class ElementLimits:
    """Limits by bus index, and by table and index. A simulator reads them from its network."""

    vm_min: pd.Series
    vm_max: pd.Series
    loading: dict[str, pd.Series]
    before_exemption: "ElementLimits | None" = None

    def exempting_held_buses(self, grid: Grid) -> "ElementLimits":
        """Lift the limits of the buses whose voltage a generator or the grid holds, and check the others'."""
        nodes, vm_min, vm_max = grid.nodes(self.vm_min.index), self.vm_min, self.vm_max
        always_held = grid.held
        if grid.has_q_limits:
            # A generator at its Q limit no longer holds the voltage, so only the set-point itself is exempt.
            set_point = pd.Series(grid.held_vm, grid.held).reindex(nodes).to_numpy()
            vm_min, vm_max = np.fmin(vm_min, set_point), np.fmax(vm_max, set_point)
            always_held = grid.sources
        exempt = np.isin(nodes, always_held) | (nodes < 0)
        vm_min, vm_max = vm_min.mask(exempt, -np.inf), vm_max.mask(exempt, np.inf)
        if (crossed := vm_min > vm_max).any():
            raise InputError(
                f"The lower voltage limit ({vm_min[crossed].iloc[0]:g}) is above the upper one "
                f"({vm_max[crossed].iloc[0]:g}) at bus {some(crossed.index[crossed])}. "
                "Set both vm_min_pu and vm_max_pu, or mend net.bus.min_vm_pu and max_vm_pu."
            )
        return ElementLimits(vm_min, vm_max, self.loading, before_exemption=self)

    def exemption_notices(self, extremes: Extremes) -> list[str]:
        """Name the buses that are outside their voltage limits, and excused."""
        strict = self.before_exemption or self
        low, high = extremes.vm_low.reindex(self.vm_min.index), extremes.vm_high.reindex(self.vm_max.index)
        too_low = (low < strict.vm_min - _SLACK_PU) & (low >= self.vm_min - _SLACK_PU)
        too_high = (high > strict.vm_max + _SLACK_PU) & (high <= self.vm_max + _SLACK_PU)
        if not (excused := too_low | too_high).any():
            return []
        return [
            f"The voltage at bus {some(excused.index[excused])} is outside its limits, but a source or a generator "
            "holds it there, so it counts as no violation."
        ]

    def bounds(self, grid: Grid) -> Bounds:
        """Express the limits for the kernels. Fused buses share their tightest."""
        bounds, nodes, labels = no_bounds(grid), grid.node_of_bus, grid.loadings
        np.maximum.at(bounds.vm_min, nodes.to_numpy(), self.vm_min[nodes.index].to_numpy())
        np.minimum.at(bounds.vm_max, nodes.to_numpy(), self.vm_max[nodes.index].to_numpy())
        for element, limit in self.loading.items():
            rows = (labels.element == element).to_numpy()
            bounds.loading[rows] = limit.reindex(labels["index"].to_numpy()[rows])
        return bounds

    def violations(self, extremes: Extremes) -> list[Violation]:
        """List the limits that are broken, the worst of each kind first."""
        return [violation for kind in self.breaches(extremes) for violation in kind.listed()]

    def breaches(self, extremes: Extremes) -> list[Breaches]:
        """Return the same by kind, as arrays."""
        return [self._too_low(extremes), self._too_high(extremes), *self._overloaded(extremes)]

    def low_voltages(self, extremes: Extremes) -> list[Violation]:
        return self._too_low(extremes).listed()

    def high_voltages(self, extremes: Extremes) -> list[Violation]:
        return self._too_high(extremes).listed()

    def overloads(self, extremes: Extremes) -> list[Violation]:
        return [violation for kind in self._overloaded(extremes) for violation in kind.listed()]

    def _too_low(self, extremes: Extremes) -> Breaches:
        return _worst_first("bus", "vm_pu", extremes.vm_low, self.vm_min, _SLACK_PU, side=-1)

    def _too_high(self, extremes: Extremes) -> Breaches:
        return _worst_first("bus", "vm_pu", extremes.vm_high, self.vm_max, _SLACK_PU)

    def _overloaded(self, extremes: Extremes) -> list[Breaches]:
        return [
            _worst_first(element, "loading_percent", extremes.loading[element], limit, _SLACK_PERCENT)
            for element, limit in self.loading.items()
        ]


def _worst_first(
    element: str, quantity: str, values: pd.Series, limit: pd.Series, slack: float, side: int = 1
) -> Breaches:
    """``side`` is 1 for an upper limit, and -1 for a lower one."""
    own, allowed = values.reindex(limit.index).to_numpy(float), limit.to_numpy(float)
    excess = side * (own - allowed)
    broken = np.flatnonzero(excess > slack)
    broken = broken[np.argsort(-excess[broken], kind="stable")]
    return Breaches(element, quantity, limit.index.to_numpy()[broken], own[broken], allowed[broken])
