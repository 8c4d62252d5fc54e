"""The limits that a plan must keep."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import number_faults, refuse, some
from ..powerflow.arrays import Bounds, no_bounds
from ..simulators.pandapower.grid_reader import Grid
from ..simulators.pandapower.switch_ratings import switch_loading

# What pandapower's own figure may pass a limit by, unreported.
_SLACK_PU, _SLACK_PERCENT = 1e-6, 1e-4
_BRANCHES = ("line", "trafo", "trafo3w")
_RATED = (*_BRANCHES, "switch")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits for the whole network. Voltage and loading default to the net's own, else 0.90-1.10 pu and 100 %.

    Parameters
    ----------
    vm_min_pu, vm_max_pu
        The voltage at every bus but those that a generator or the grid holds.
    max_loading_percent
        The loading of lines, transformers, and switches that have an ``in_ka``.
    max_total_kvar
        The sum of the new banks. The network's reactive load gives Eq. 11 of Mohamed et al. (2018).
    max_voltage_step_percent
        The change of voltage at a bank's bus when it switches.
    min_power_factor, min_power_factor_leading
        At each source, in every state. The first holds both ways unless the second is set; 1 forbids leading.
    resonance_margin
        The least distance, in harmonic orders, of each bank's resonance from the 5th, 7th, 11th and 13th.
    """

    vm_min_pu: float | None = None
    vm_max_pu: float | None = None
    max_loading_percent: float | None = None
    max_total_kvar: float | None = None
    max_voltage_step_percent: float | None = None
    min_power_factor: float | None = None
    min_power_factor_leading: float | None = None
    resonance_margin: float | None = None

    def __post_init__(self) -> None:
        faults = [
            *number_faults("Limits.vm_min_pu (per unit)", self.vm_min_pu, 0, 2),
            *number_faults("Limits.vm_max_pu (per unit)", self.vm_max_pu, 0, 10),
            *number_faults("Limits.max_loading_percent (100 is the rating)", self.max_loading_percent),
            *number_faults("Limits.max_total_kvar", self.max_total_kvar),
            *number_faults("Limits.max_voltage_step_percent", self.max_voltage_step_percent),
            *number_faults("Limits.min_power_factor", self.min_power_factor, 0, 1),
            *number_faults("Limits.min_power_factor_leading", self.min_power_factor_leading, 0, 1),
            *number_faults("Limits.resonance_margin", self.resonance_margin),
        ]
        if not faults and self.vm_min_pu is not None and self.vm_max_pu is not None and self.vm_min_pu > self.vm_max_pu:
            faults.append(f"Limits.vm_min_pu ({self.vm_min_pu}) is above vm_max_pu ({self.vm_max_pu}). Swap them.")
        refuse(faults)

    def _of_network(self) -> "Limits":
        """Return the voltage and loading limits alone."""
        return Limits(vm_min_pu=self.vm_min_pu, vm_max_pu=self.vm_max_pu, max_loading_percent=self.max_loading_percent)


class Violation(NamedTuple):
    """A limit that is not met."""

    element: str  # a table of the net, or "plan"
    id: int | None  # the index in that table
    quantity: str
    value: float
    limit: float

    def __str__(self) -> str:
        where = self.element if self.id is None else f"{self.element} {self.id}"
        side = "below" if self.value < self.limit else "above"
        return f"{where}: {self.quantity} is {self.value:.6g}, {side} the limit of {self.limit:.6g}"


def worst_of_each_kind(violations: list[Violation], most: int) -> list[Violation]:
    """Keep the first few of each kind, so that many low voltages don't hide one overload."""
    kinds = itertools.groupby(violations, lambda v: (v.element, v.quantity, v.value < v.limit))
    return [violation for _, kind in kinds for violation in itertools.islice(kind, most)]


def in_brief(violations: list[Violation]) -> str:
    """Name the worst violation of each kind, and count the rest."""
    texts = [str(violation) for violation in worst_of_each_kind(violations, 1)]
    if more := len(violations) - len(texts):
        texts.append(f"and {more} more")
    return "; ".join(texts)


class Extremes(NamedTuple):
    """Each bus's lowest and highest voltage, and by table each branch's highest loading."""

    vm_low: pd.Series
    vm_high: pd.Series
    loading: dict[str, pd.Series]

    @classmethod
    def of_net(cls, net: pp.pandapowerNet) -> "Extremes":
        """Read a solved net."""
        loading = {
            element: net[f"res_{element}"].loading_percent.astype(float).replace(np.inf, np.nan)
            for element in _BRANCHES
        }
        return cls(net.res_bus.vm_pu, net.res_bus.vm_pu, loading | {"switch": switch_loading(net)})

    @classmethod
    def of_arrays(cls, grid: Grid, low: np.ndarray, high: np.ndarray, loading: np.ndarray) -> "Extremes":
        """Read a grid's nodes and loadings."""
        buses, by_branch = grid.node_of_bus, pd.Series(loading, grid.loadings["index"].to_numpy())
        tables = {e: by_branch[(grid.loadings.element == e).to_numpy()].groupby(level=0).max() for e in _RATED}
        return cls(pd.Series(low[buses], buses.index), pd.Series(high[buses], buses.index), tables)

    @classmethod
    def widest(cls, parts: list["Extremes"]) -> "Extremes":
        """Join the extremes of several states."""
        if len(parts) == 1:
            return parts[0]
        low, high, loadings = zip(*parts)
        loading = {e: pd.concat([part[e] for part in loadings], axis=1).max(axis=1) for e in _RATED}
        return cls(pd.concat(low, axis=1).min(axis=1), pd.concat(high, axis=1).max(axis=1), loading)

    def overall(self) -> tuple[float, float, float]:
        """Return the lowest voltage, the highest, and the highest loading of a line or a transformer."""
        loadings = np.concatenate([[0.0], *(self.loading[element] for element in _BRANCHES)])
        return float(self.vm_low.min()), float(self.vm_high.max()), float(np.nanmax(loadings))


class ElementLimits:
    """The voltage limits of each bus and the loading limit of each branch."""

    def __init__(self, net: pp.pandapowerNet, limits: Limits, default_loading: float = 100.0) -> None:
        self.vm_min = _inherit(limits.vm_min_pu, net.bus, "min_vm_pu", 0.9)
        self.vm_max = _inherit(limits.vm_max_pu, net.bus, "max_vm_pu", 1.1)
        self._before_exemption = self.vm_min, self.vm_max
        self.loading = {}
        for element in _RATED:
            default = 100.0 if element == "switch" else default_loading  # a switch has a rating only to be a limit
            limit = _inherit(limits.max_loading_percent, net[element], "max_loading_percent", default)
            # In pandapower a max_loading_percent of zero means that none was given.
            self.loading[element] = limit.mask(limit <= 0, default) if limits.max_loading_percent is None else limit

    def exempt_held_buses(self, grid: Grid) -> None:
        """Lift the limits of the buses whose voltage a generator or the grid holds, and check the others'."""
        nodes, circuit = grid.nodes(self.vm_min.index), grid.circuit
        if len(circuit.q_limits):
            # A generator at its Q limit no longer holds the voltage, so only the set-point itself is exempt.
            set_point = pd.Series(grid.held_vm, grid.held).reindex(nodes).to_numpy()
            self.vm_min, self.vm_max = np.fmin(self.vm_min, set_point), np.fmax(self.vm_max, set_point)
        held = np.isin(nodes, [-1, *(circuit.sources if len(circuit.q_limits) else grid.held)])
        self.vm_min, self.vm_max = self.vm_min.mask(held, -np.inf), self.vm_max.mask(held, np.inf)
        if (crossed := self.vm_min > self.vm_max).any():
            refuse(
                [
                    f"The lower voltage limit ({self.vm_min[crossed].iloc[0]:g}) is above the upper one "
                    f"({self.vm_max[crossed].iloc[0]:g}) at bus {some(crossed.index[crossed])}. "
                    "Set both vm_min_pu and vm_max_pu, or mend net.bus.min_vm_pu and max_vm_pu."
                ]
            )

    def exemption_notices(self, extremes: Extremes) -> list[str]:
        """Name the buses that are outside their voltage limits, and excused."""
        vm_min, vm_max = self._before_exemption
        low, high = (vm.reindex(vm_min.index) for vm in (extremes.vm_low, extremes.vm_high))
        too_low = (low < vm_min - _SLACK_PU) & (low >= self.vm_min - _SLACK_PU)
        too_high = (high > vm_max + _SLACK_PU) & (high <= self.vm_max + _SLACK_PU)
        if not (excused := too_low | too_high).any():
            return []
        return [
            f"The voltage at bus {some(excused.index[excused])} is outside its limits, but a source or a generator "
            "holds it there, so it counts as no violation."
        ]

    def bounds(self, grid: Grid) -> Bounds:
        """Express the limits for the kernels. Fused buses share their tightest."""
        bounds = no_bounds(grid.circuit)
        np.maximum.at(bounds.vm_min, grid.node_of_bus.to_numpy(), self.vm_min[grid.node_of_bus.index].to_numpy())
        np.minimum.at(bounds.vm_max, grid.node_of_bus.to_numpy(), self.vm_max[grid.node_of_bus.index].to_numpy())
        for element, limit in self.loading.items():
            rows = (grid.loadings.element == element).to_numpy()
            bounds.loading[rows] = limit.reindex(grid.loadings["index"].to_numpy()[rows])
        return bounds

    def violations(self, extremes: Extremes) -> list[Violation]:
        """List the limits that are broken, the worst of each kind first."""
        checks = [
            ("bus", "vm_pu", extremes.vm_low.reindex(self.vm_min.index), self.vm_min, -1, _SLACK_PU),
            ("bus", "vm_pu", extremes.vm_high.reindex(self.vm_max.index), self.vm_max, 1, _SLACK_PU),
        ]
        for element, limit in self.loading.items():
            loading = extremes.loading[element].reindex(limit.index)
            checks.append((element, "loading_percent", loading, limit, 1, _SLACK_PERCENT))
        found = []
        for element, quantity, values, limit, sign, slack in checks:
            excess = sign * (values - limit)
            for i in excess[excess > slack].sort_values(ascending=False).index:
                found.append(Violation(element, int(i), quantity, float(values[i]), float(limit[i])))
        return found


def _inherit(given: float | None, table: pd.DataFrame, column: str, default: float) -> pd.Series:
    if given is not None or column not in table:
        return pd.Series(default if given is None else given, index=table.index, dtype=float)
    return pd.to_numeric(table[column], errors="coerce").astype(float).fillna(default)
