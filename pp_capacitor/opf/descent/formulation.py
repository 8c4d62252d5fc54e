"""From a case, a start and a goal to a program."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..case import OPFCase
from ..controls import Box
from .cost_rows import CostRows
from .network_rows import NetworkRows
from .program import Program
from .softening import softened
from .stretches import Stretches
from .unit_rows import CurveRows, add_capability_curves, keep_directions
from .variables import FLOOR_VM_PU, variables_of_case

# The slope of every objective by a power in per unit, at its steepest. The solver's tolerances suit this.
STEEPEST = 100.0
# The price of passing a limit. A program that can keep its limits does so, if this is above all of their multipliers.
_LEAST_PENALTY, _PENALTY_MARGIN = 1e4, 10.0


class Goal(Enum):
    """What a descent minimises."""

    OBJECTIVE = auto()  # the cost or the loss
    ENVELOPE = auto()  # likewise, with each cost's convex envelope in its place, which has no other basins
    PENALISED = auto()  # the objective, plus a high price on passing the limits
    VIOLATION = auto()  # how far the limits are passed
    IMBALANCE = auto()  # within the limits, the power that is missing or left over at the nodes

    @property
    def has_objective(self) -> bool:
        return self not in (Goal.VIOLATION, Goal.IMBALANCE)


class Statement(NamedTuple):
    """A program with all its limits hard, and what was added to it for its start."""

    program: Program
    stretches: Stretches
    curve_rows: dict[int, CurveRows]


class Formulation:
    """States the programs of one case."""

    def __init__(self, case: OPFCase) -> None:
        self.case = case
        self.variables = variables_of_case(case)
        self.network = NetworkRows(self.variables, loss_weight=0.0 if case.minimises_cost else STEEPEST)
        self.costs = CostRows(self.variables, STEEPEST) if case.minimises_cost else None
        self._penalty = _LEAST_PENALTY

    def raise_penalty(self, multipliers: np.ndarray, pressures: np.ndarray) -> None:
        """Make the goal `PENALISED` keep the limits that have about these multipliers, of rows and of variables."""
        moves = self.variables.ranges.low < self.variables.ranges.high
        dearest = abs(np.concatenate([multipliers, pressures[moves]])).max()
        self._penalty = max(self._penalty, _PENALTY_MARGIN * dearest)

    @property
    def objective_unit(self) -> float:
        """What 1 of a program's objective is, as a cost an hour or in kW."""
        if self.costs is None:
            return 1e3 * self.case.base_mva / STEEPEST
        return self.costs.scale

    @property
    def has_exact_envelopes(self) -> bool:
        """Whether the goal `ENVELOPE` is the objective itself."""
        return self.costs is None or self.costs.has_exact_envelopes

    def state(self, z: np.ndarray, box: Box, goal: Goal) -> Statement:
        """State the problem on the smooth stretches that ``z`` lies on, with the controls in a box."""
        program = self.network.program(z)
        program.variables = self.variables.within(box)
        if not goal.has_objective:
            program.add_objective()
        stretches = Stretches(program, self.variables.powers(z))
        keep_directions(self.variables, stretches)
        curve_rows = add_capability_curves(self.variables, stretches)
        if self.costs is not None and goal.has_objective:
            self.costs.add(program, stretches, enveloped=goal is Goal.ENVELOPE)
        return Statement(program, stretches, curve_rows)

    def for_goal(self, program: Program, goal: Goal) -> Program:
        """Soften what the goal is to minimise. The controls always keep their ranges."""
        variables = self.variables
        if goal is Goal.IMBALANCE:
            return softened(program, self.network.balances, np.zeros(0, np.int64), np.zeros(0), STEEPEST)
        if goal in (Goal.VIOLATION, Goal.PENALISED):
            limits = np.flatnonzero(program.rows.low < program.rows.high)
            vm, supply = variables.vm[variables.floating_nodes], variables.supply[variables.has_supply]
            floors = np.repeat([FLOOR_VM_PU, -np.inf], [len(vm), len(supply)])
            weight = self._penalty if goal is Goal.PENALISED else STEEPEST
            return softened(program, limits, np.concatenate([vm, supply]), floors, weight)
        return program
