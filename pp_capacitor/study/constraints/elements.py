"""The limits that every study has: the voltage of each node, and the loading of each branch."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...powerflow.arrays import Flows
from ...powerflow.sensitivity import Sensitivities
from ...question.violations import Violation
from ...simulators.element_limits import ElementLimits
from ...simulators.figures import Extremes
from ...simulators.grid import Grid
from ...simulators.interface import Solution
from ..network import Network, NodeExtremes, Solved
from ..plan_batch import TOLERANCE
from .base import Centre, Cut, FlowConstraint, Record, Watched

# How much an inherited limit that is already broken may worsen, so that noise vetoes no plan.
_LEEWAY_PU, _LEEWAY_POINTS = 0.0005, 0.1
_PER_POINT = 100  # an overload of this many points is an excess of 1


@dataclass(frozen=True)
class ElementConstraint(FlowConstraint):
    """A limit at each of many elements. The kernels measure the worst, and the model watches the few that bind."""

    limit: np.ndarray  # at each node or loading, as in `Bounds`
    is_inherited: bool  # from the network or the defaults; else the user set it
    as_asked: ElementLimits  # which a result is held to, however the search eases the limit

    needs_detail = False
    kernel_column: ClassVar[int]  # of `Flows.excess`

    def excess(self, network: Network, solved: Solved) -> np.ndarray:
        return solved.flows.excess[:, self.kernel_column]

    def violations(self, record: Record) -> list[Violation]:
        return self.violations_in(record.extremes)

    def is_broken_in(self, network: Network, solution: Solution) -> bool:
        return bool(self.violations_in(solution.extremes))

    def cuts(self, centre: Centre) -> list[Cut]:
        own = [watched for watched in centre.watched if watched.constraint == self.name]
        ports = centre.network.sites.ports
        return [cut for watched in own for cut in self.cuts_at(watched, centre.points[watched.state], ports)]

    def eased(self, given: NodeExtremes) -> Self:
        """Where the network as given breaks an inherited limit already, ask only that it gets no worse."""
        return replace(self, limit=self._no_worse_than(given)) if self.is_inherited else self

    def worth_watching(self, excess: np.ndarray, grid: Grid) -> np.ndarray:
        """Tell which elements, with these excesses, a model should know of."""
        return excess > TOLERANCE

    @abstractmethod
    def margins(self, flows: Flows) -> np.ndarray:
        """Return the excess at every element, from detailed flows: (flows, elements)."""

    @abstractmethod
    def cuts_at(self, watched: Watched, point: Sensitivities, ports: np.ndarray) -> list[Cut]:
        """Linearise the limit of one element, for banks at these ports."""

    @abstractmethod
    def violations_in(self, extremes: Extremes) -> list[Violation]:
        """Name the elements that break their limits, the worst first."""

    @abstractmethod
    def _no_worse_than(self, given: NodeExtremes) -> np.ndarray: ...


class _VoltageConstraint(ElementConstraint):
    sign: ClassVar[int]  # of the excess, as the voltage rises

    def margins(self, flows: Flows) -> np.ndarray:
        return self.sign * (abs(flows.voltage) - self.limit)

    def worth_watching(self, excess: np.ndarray, grid: Grid) -> np.ndarray:
        # A node beside a worse one says little that is new.
        start, end = grid.neighbours.T
        broken = excess > TOLERANCE
        broken[np.where(excess[start] < excess[end], start, end)] = False
        broken[excess.argmax()] = excess.max() > TOLERANCE
        return broken

    def cuts_at(self, watched: Watched, point: Sensitivities, ports: np.ndarray) -> list[Cut]:
        node = watched.element
        per_kvar = point.slopes(point.voltage_weight(node))[ports] / 1e3
        return [Cut(watched.state, self.sign * (abs(point.voltage[node]) - self.limit[node]), self.sign * per_kvar)]


class Undervoltage(_VoltageConstraint):
    """`Limits.vm_min_pu`, or each bus's own."""

    name, kernel_column, sign = "undervoltage", 0, -1

    def violations_in(self, extremes: Extremes) -> list[Violation]:
        return self.as_asked.low_voltages(extremes)

    def _no_worse_than(self, given: NodeExtremes) -> np.ndarray:
        return np.where(given.vm_low < self.limit, given.vm_low - _LEEWAY_PU, self.limit)


class Overvoltage(_VoltageConstraint):
    """`Limits.vm_max_pu`, or each bus's own."""

    name, kernel_column, sign = "overvoltage", 1, 1

    def violations_in(self, extremes: Extremes) -> list[Violation]:
        return self.as_asked.high_voltages(extremes)

    def _no_worse_than(self, given: NodeExtremes) -> np.ndarray:
        return np.where(given.vm_high > self.limit, given.vm_high + _LEEWAY_PU, self.limit)


class Overload(ElementConstraint):
    """`Limits.max_loading_percent`, or each branch's own."""

    name, kernel_column = "overload", 2

    def margins(self, flows: Flows) -> np.ndarray:
        return (flows.loading - self.limit) / _PER_POINT

    def cuts_at(self, watched: Watched, point: Sensitivities, ports: np.ndarray) -> list[Cut]:
        # Banks move a current along a line in the complex plane, and its limit is a circle. One tangent would miss that
        # too many kvar raise the current again, so add those where the line meets the circle, and where it is nearest.
        current, per_mvar = point.current(watched.element)
        slope, limit = per_mvar[ports] / 1e3, self.limit[watched.element]
        along = np.exp(1j * np.angle(slope[abs(slope).argmax()]))
        across = (current / along).imag
        half_chord = np.sqrt(max(limit**2 - across**2, 0))
        on_the_line = along * (1j * across + half_chord * np.array([-1, 0, 1]))
        turns = np.exp(-1j * np.angle([current, *on_the_line]))
        return [
            Cut(watched.state, ((current * turn).real - limit) / _PER_POINT, (slope * turn).real / _PER_POINT)
            for turn in turns
        ]

    def violations_in(self, extremes: Extremes) -> list[Violation]:
        return self.as_asked.overloads(extremes)

    def _no_worse_than(self, given: NodeExtremes) -> np.ndarray:
        return np.where(given.loading > self.limit, given.loading + _LEEWAY_POINTS, self.limit)
