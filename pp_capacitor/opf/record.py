"""The descents of a search, judged by the power flow, and the best valid controls so far."""

from typing import NamedTuple

import numpy as np

from ..powerflow.engine import CompiledEngine
from ..watch import Watch
from . import effort
from .controls import Box
from .descent.correction import row_shifts
from .descent.descend import Descender, Descent
from .descent.formulation import Formulation, Goal
from .model import OPFModel, Solution

_SETTLED = 1e-7  # corrections end when no control moves by more, as a share of its range
_SAME = 1e-7  # in multiples of the model's scale: what an interior point may cost, for staying off its limits


class Rank(NamedTuple):
    """Lower is better."""

    violation: float
    value: float


class Outcome(NamedTuple):
    """Some controls and their flow."""

    rank: Rank
    x: np.ndarray
    flow: Solution  # of one row
    descent: Descent | None  # the one that ended there, if any did

    @property
    def is_feasible(self) -> bool:
        return self.rank.violation == 0

    @property
    def is_explained(self) -> bool:
        """Whether multipliers say why it is no better: by the limits that bind, or by those that conflict."""
        if self.descent is None or not self.descent.converged:
            return False
        if not self.is_feasible:
            return self.descent.goal is Goal.VIOLATION
        # A penalty makes the solver scale its objective down, so such a descent is not precise enough.
        return self.descent.goal in (Goal.OBJECTIVE, Goal.ENVELOPE)

    @property
    def converged(self) -> bool:
        return bool(self.flow.converged[0])


def best_of(*outcomes: Outcome) -> Outcome:
    """Return the best, or the first of several."""
    return min(outcomes, key=lambda outcome: outcome.rank)


class Record:
    """A descent treats taps and steps as continuous, so its outcome is relaxed. ``best`` always has them whole."""

    def __init__(self, model: OPFModel, watch: Watch) -> None:
        self.model, self.watch = model, watch
        self.formulation = Formulation(model)
        self.n_iterations = 0
        self._descender = Descender(self.formulation, watch)
        self._needs_correction = not isinstance(model.engine, CompiledEngine)
        self.best = self.judge(model.controls.rounded(model.start[None]))
        if self._needs_correction and self.best.converged:
            self._agree_with(self.best)

    def judge(self, x: np.ndarray, near: np.ndarray | None = None) -> Outcome:
        """Return the best of some rows of controls."""
        score = self.model.score(x, near)
        violation = score.violation
        row = np.lexsort([score.value, violation])[0]
        flow = Solution(*(part[[row]] for part in score.solution))
        return Outcome(Rank(violation[row], score.value[row]), x[row], flow, descent=None)

    def consider(self, x: np.ndarray, near: np.ndarray | None = None) -> None:
        """Round rows of controls, and keep the best if it is better."""
        outcome = self.judge(self.model.controls.rounded(x), near)
        if self._replaces_best(outcome):
            self.best = outcome

    def variables_of(self, outcome: Outcome) -> np.ndarray:
        """Return the start for a descent from an outcome."""
        variables = self.formulation.variables
        if outcome.descent is not None:
            return outcome.descent.z
        if not outcome.converged:
            return variables.flat_start()
        return variables.of_flow(outcome.x, outcome.flow.voltage[0], outcome.flow.outputs[0])

    def from_flat_start(self) -> Outcome:
        """Descend on the costs' envelopes. A model that has no base case has done so already."""
        if self.model.first_descent is not None and not self._needs_correction:
            return self._enter(self.model.first_descent)
        return self.descend(self.formulation.variables.flat_start(), goal=Goal.ENVELOPE)

    def descend(
        self, z: np.ndarray, box: Box | None = None, goal: Goal = Goal.OBJECTIVE, warm: bool = False
    ) -> Outcome:
        """Descend to the limits' optimum, or else as near to the limits as can be."""
        box = box or self.model.controls.box
        outcome = self._enter(self._descender.descend(z, box, goal, warm))
        for _ in range(effort.CORRECTIONS if self._needs_correction else 0):
            if not outcome.converged or self.watch.expired:
                break
            self._agree_with(outcome)
            last = outcome
            outcome = self._enter(self._descender.descend(self.variables_of(last), box, goal, warm=True))
            if (abs(outcome.x - last.x) <= _SETTLED * (self.model.high - self.model.low)).all():
                break
        return outcome

    def _agree_with(self, outcome: Outcome) -> None:
        """Make later descents agree with an outcome's flow, which is runpp's."""
        z = self.variables_of(outcome._replace(descent=None))
        self._descender.row_shifts = row_shifts(self.formulation.network, z, outcome.flow.loading[0])

    def _enter(self, descent: Descent) -> Outcome:
        """Count a descent's work, judge its end, and keep that if it is the best."""
        self.n_iterations += descent.n_iterations + 1  # so that even a descent with no iterations uses up a budget
        outcome = self.judge(descent.x[None], descent.voltage)._replace(descent=descent)
        if (self.model.controls.rounded(descent.x) != descent.x).any():
            self.consider(descent.x[None], descent.voltage)
        elif self._replaces_best(outcome):
            self.best = outcome
        return outcome

    def _replaces_best(self, outcome: Outcome) -> bool:
        """Between two that only rounding tells apart, multipliers decide, and then the first stays."""
        best, new = self.best.rank, outcome.rank
        if best.violation > 0 and new.violation > 0:
            is_tie = abs(new.violation - best.violation) <= _SAME * (1 + best.violation)
        else:
            is_tie = new.violation == best.violation and abs(new.value - best.value) <= _SAME * self.model.scale
        if is_tie:
            return outcome.is_explained and not self.best.is_explained
        return new < best
