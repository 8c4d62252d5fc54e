"""One descent, and what to do when it finds no solution."""

from dataclasses import dataclass, replace

import numpy as np

from ...watch import Watch
from .. import effort
from ..controls import Box
from .formulation import Formulation, Goal
from .solver import Manner, solve
from .stretches import Crossing
from .unit_rows import CurveRows

_NO_VIOLATION = 1e-4  # in the program's scale; an interior point never quite reaches zero


@dataclass(frozen=True, kw_only=True)
class Descent:
    """Where a descent ended."""

    goal: Goal
    converged: bool
    n_iterations: int
    z: np.ndarray
    x: np.ndarray  # the controls, of which the taps and steps need not be whole
    voltage: np.ndarray
    minimum: float  # of the goal, in the program's scale
    multipliers: np.ndarray  # by row: what the goal gains if the row may rise, or loses
    pressures: np.ndarray  # likewise by variable
    curve_rows: dict[int, CurveRows]
    crossings: list[Crossing]

    @property
    def is_optimal(self) -> bool:
        """Whether it has converged on the cost or the loss."""
        return self.converged and self.goal.has_objective


class Descender:
    """Runs the descents of one case. ``row_shifts`` moves the limits of the network's rows: see `correction`.

    With ``needs_flow``, a descent whose time is up goes on until the flow's equations roughly hold.
    """

    def __init__(self, formulation: Formulation, watch: Watch, needs_flow: bool = False) -> None:
        self.formulation, self.watch, self.needs_flow = formulation, watch, needs_flow
        self.row_shifts = np.zeros(0)

    def attempt(self, z: np.ndarray, box: Box, goal: Goal, warm: bool = False, loose: bool = False) -> Descent:
        """Run the solver once from ``z``. See `Manner` for the options."""
        variables = self.formulation.variables
        program, stretches, curve_rows = self.formulation.state(z, box, goal)
        program.rows.low[: len(self.row_shifts)] += self.row_shifts
        program.rows.high[: len(self.row_shifts)] += self.row_shifts
        for_goal = self.formulation.for_goal(program, goal)
        solved = solve(for_goal, effort.DESCENT_ITERATIONS, self.watch, Manner(warm, loose, self.needs_flow))

        # Softening appends rows, and their multipliers are those of the hard program's ranges.
        multipliers = solved.multipliers[: len(program.rows)]
        gradient = program.gradient(solved.z, multipliers)
        return Descent(
            goal=goal,
            converged=solved.converged,
            n_iterations=solved.n_iterations,
            z=solved.z[: len(z)],
            x=variables.controls_at(solved.z),
            voltage=variables.voltage_at(solved.z),
            minimum=for_goal.values(solved.z)[for_goal.objective],
            multipliers=multipliers,
            pressures=-gradient[: len(z)],
            curve_rows=curve_rows,
            crossings=stretches.crossings(solved.z, gradient) if solved.converged else [],
        )

    def descend(self, z: np.ndarray, box: Box, goal: Goal, warm: bool = False) -> Descent:
        """Minimise a goal. If that fails, come as near to the limits as can be, and if that meets them, try again."""
        first = self.attempt(z, box, goal, warm)
        if first.converged or self.watch.expired:
            return first
        nearest = self.attempt(z, box, Goal.VIOLATION, loose=not goal.has_objective)
        n_iterations = first.n_iterations + nearest.n_iterations
        if goal.has_objective and nearest.minimum < _NO_VIOLATION:
            again = self.attempt(nearest.z, box, goal, loose=True)
            n_iterations += again.n_iterations
            if again.converged:
                return replace(again, n_iterations=n_iterations)
        return replace(nearest, n_iterations=n_iterations)

    def from_flat_start(self) -> Descent:
        """Find the optimum of the costs' envelopes, with taps and steps continuous. That takes no power flow."""
        formulation = self.formulation
        return self.descend(formulation.variables.flat_start(), formulation.case.controls.box, Goal.ENVELOPE)
