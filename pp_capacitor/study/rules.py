"""All the constraints of a study, and how their excesses add up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..powerflow.arrays import DIVERGED, Bounds
from ..powerflow.harmonics.arrays import DistortionBounds
from ..question.question import Question
from ..question.violations import Violation
from ..simulators.element_limits import ElementLimits
from ..simulators.grid import Grid
from .constraints.base import UNREPORTED, Constraint, FlowConstraint, PlanConstraint, Record, Trial
from .constraints.caps import Budget, TotalKvar
from .constraints.elements import ElementConstraint, Overload, Overvoltage, Undervoltage
from .constraints.harmonics import BankDuty, HarmonicConstraint, OneHarmonic, Thd, kernel_bounds
from .constraints.power_factor import PowerFactor
from .constraints.resonance import Resonance
from .constraints.unbalance import Unbalance
from .constraints.voltage_step import VoltageStep
from .distortion import distortion_of
from .harmonic_network import DistortionExtremes
from .network import Cases, Network, NodeExtremes, Solved

# Every constraint that a question may set. G has the flows' and then the plans', each in this order, and users rely on
# that: add a new one at the end.
OPTIONAL: list[type[Constraint]] = [
    PowerFactor,
    VoltageStep,
    Resonance,
    TotalKvar,
    Budget,
    Unbalance,
    Thd,
    OneHarmonic,
    BankDuty,
]

# How much more it matters to keep a limit that can be kept than to come near one that can't.
_PRIORITY = 1e4
# Violations are ranked in whole millionths of an excess, so that rounding noise never buys a bank.
VIOLATION_PER_EXCESS = 1e6


@dataclass(frozen=True)
class Rules:
    """The columns of an excess are those of the elements, then the others of the flows, then those of the plans."""

    undervoltage: Undervoltage
    overvoltage: Overvoltage
    overload: Overload
    optional: tuple[Constraint, ...]
    priorities: Mapping[str, float] = field(default_factory=dict)  # by name; 1 where there is none
    # By the number of slots. Working them out takes as long as the harmonics of a small batch.
    _harmonic_bounds: dict[int, DistortionBounds] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, question: Question, element_limits: ElementLimits, grid: Grid) -> "Rules":
        """Collect the constraints that a question sets."""
        limits, bounds = question.limits, element_limits.bounds(grid)
        optional = [kind.of(question) for kind in OPTIONAL]
        return cls(
            Undervoltage(bounds.vm_min, limits.vm_min_pu is None, element_limits),
            Overvoltage(bounds.vm_max, limits.vm_max_pu is None, element_limits),
            Overload(bounds.loading, limits.max_loading_percent is None, element_limits),
            tuple(constraint for constraint in optional if constraint is not None),
        )

    @cached_property
    def of_elements(self) -> list[ElementConstraint]:
        return [self.undervoltage, self.overvoltage, self.overload]

    @cached_property
    def of_flows(self) -> list[FlowConstraint]:
        others = [constraint for constraint in self.optional if isinstance(constraint, FlowConstraint)]
        return [*self.of_elements, *others]

    @cached_property
    def of_harmonics(self) -> list[HarmonicConstraint]:
        return [constraint for constraint in self.optional if isinstance(constraint, HarmonicConstraint)]

    @cached_property
    def of_plans(self) -> list[PlanConstraint]:
        return [constraint for constraint in self.optional if isinstance(constraint, PlanConstraint)]

    @cached_property
    def constraints(self) -> list[Constraint]:
        return [*self.of_flows, *self.of_plans]

    @cached_property
    def priority(self) -> np.ndarray:
        """The weight of each constraint's excess."""
        return np.array([self.priorities.get(constraint.name, 1.0) for constraint in self.constraints])

    @cached_property
    def bounds(self) -> Bounds:
        """The elements' limits, for the kernels."""
        return Bounds(self.undervoltage.limit, self.overvoltage.limit, self.overload.limit)

    @cached_property
    def needs_detail(self) -> bool:
        return any(constraint.needs_detail for constraint in self.of_flows)

    @property
    def flow_columns(self) -> slice:
        """Where an excess has those of `of_flows`."""
        return slice(len(self.of_flows))

    @property
    def optional_columns(self) -> slice:
        """Where an excess has those of `optional`."""
        return slice(len(self.of_elements), None)

    def breaks_a_harmonic_limit(self, of_flows: np.ndarray) -> np.ndarray:
        """Tell that of each row of the flows' excesses, as a result would report it."""
        is_harmonic = [isinstance(constraint, HarmonicConstraint) for constraint in self.of_flows]
        return of_flows[:, is_harmonic].max(axis=1, initial=0) > UNREPORTED

    @property
    def budget(self) -> Budget | None:
        return next((constraint for constraint in self.optional if isinstance(constraint, Budget)), None)

    def solve(
        self, network: Network, cases: Cases, detail: bool = False, taps: np.ndarray | None = None
    ) -> tuple[Solved, np.ndarray]:
        """Solve flows as `Network.solve` does, with their harmonics if those have limits.

        Return them, and their excesses: (flows, `of_flows`).
        """
        solved = network.solve(cases, self.bounds, detail or self.needs_detail, taps)
        if self.of_harmonics:
            known, n_slots = self._harmonic_bounds, cases.plans.n_slots
            if n_slots not in known:
                known[n_slots] = kernel_bounds(self.of_harmonics, network, n_slots)
            solved = solved._replace(distortion=distortion_of(network, cases, solved, known[n_slots], detail))
        excess = np.empty((len(cases.plan), len(self.of_flows)))
        for column, constraint in enumerate(self.of_flows):
            excess[:, column] = constraint.excess(network, solved) - constraint.tolerance
        if not solved.flows.converged.all():
            excess[~solved.flows.converged] = DIVERGED
        return solved, excess

    def excess(self, trial: Trial, of_flows: np.ndarray) -> np.ndarray:
        """Add the columns of the plans' own constraints to the worst excesses of their flows."""
        if not self.of_plans:
            return of_flows
        of_plans = [constraint.excess(trial) - constraint.tolerance for constraint in self.of_plans]
        return np.column_stack([of_flows, *of_plans])

    def violation(self, excess: np.ndarray) -> np.ndarray:
        """Sum up rows of excesses, of all the constraints or of the flows' alone. Zero is no violation."""
        return np.ceil(np.maximum(excess, 0) @ self.priority[: excess.shape[-1]] * VIOLATION_PER_EXCESS)

    def keeps_all_but_the_budget(self, excess: np.ndarray) -> np.ndarray:
        """Tell that of each row of excesses."""
        others = [constraint is not self.budget for constraint in self.constraints]
        return np.all(excess[:, others] <= 0, axis=1)

    def violations(self, record: Record) -> list[Violation]:
        """Name all that a result breaks."""
        return [violation for constraint in self.constraints for violation in constraint.violations(record)]

    def with_budget(self, budget: float | None) -> "Rules":
        """Set another budget, or none. A new one yields to no other limit."""
        optional = [constraint for constraint in self.optional if not isinstance(constraint, Budget)]
        if budget is not None:
            optional.append(Budget(budget))
        priorities = {Budget.name: self.priority.max(), **self.priorities}
        return replace(self, optional=tuple(optional), priorities=priorities)

    def eased(self, network: Network, given: NodeExtremes, distortion: DistortionExtremes | None) -> "Rules":
        """Let each inherited limit that the network as given breaks stay broken, but no worse."""
        optional = list(self.optional)
        for position, constraint in enumerate(optional):
            if isinstance(constraint, HarmonicConstraint) and distortion is not None:
                optional[position] = constraint.eased(network, distortion)
        return replace(
            self,
            optional=tuple(optional),
            undervoltage=self.undervoltage.eased(given),
            overvoltage=self.overvoltage.eased(given),
            overload=self.overload.eased(given),
        )

    def is_looser_than(self, other: "Rules") -> bool:
        """Tell whether `eased` has changed anything."""
        for eased, before in zip(self.of_harmonics, other.of_harmonics):
            if eased.allowance is not None and before.allowance is None:
                return True
        return any((own != theirs).any() for own, theirs in zip(self.bounds, other.bounds))

    def favouring_those_kept(self, excess: np.ndarray) -> "Rules":
        """Rank the constraints that one row of excesses keeps far above those that it breaks."""
        priorities = {
            constraint.name: 1.0 if own > 0 else _PRIORITY for constraint, own in zip(self.constraints, excess)
        }
        return replace(self, priorities=priorities)
