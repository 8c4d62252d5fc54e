"""The default solver: a descent from a flat start, others from the basins that evolution finds, and then whole steps."""

import itertools
import math

import numpy as np

from ..watch import Watch
from . import effort
from .branching import branch
from .controls import Box
from .descent.descend import Descent
from .descent.formulation import Goal
from .descent.stretches import Crossing
from .exploration import basins, evolve, retuned
from .model import OPFModel
from .record import Outcome, Record, best_of
from .rounding import Rounding

# The progress bar, as each stage begins.
_AT_START, _AT_EVOLUTION, _AT_BASINS, _AT_WHOLE_STEPS = 0.1, 0.3, 0.5, 0.7

_ALIKE = 1e-4  # in multiples of the model's scale: two optima this near have the same multipliers


class OPFSearch:
    """Its ``record`` keeps the best valid controls so far, so that it can be stopped at any time."""

    def __init__(self, model: OPFModel, rng: np.random.Generator, watch: Watch) -> None:
        self.model = model
        self.rng = rng
        self.watch = watch
        self.record = Record(model, watch)
        self.relaxed: Outcome | None = None  # the best with taps and steps continuous, where they are to be whole
        self._beside_best: Outcome | None = None  # where a last descent from the best ended

    @property
    def has_descended(self) -> bool:
        return self.record.n_iterations > 0

    @property
    def explaining(self) -> Descent | None:
        """The descent whose multipliers hold for the best: the one that ended there, or else all but there."""
        best, beside = self.record.best, self._beside_best
        if best.is_explained:
            return best.descent
        if beside is None or not beside.is_explained or beside.is_feasible != best.is_feasible:
            return None
        is_alike = not best.is_feasible or beside.rank.value - best.rank.value < _ALIKE * self.model.scale
        return beside.descent if is_alike else None

    def take_from_algorithm(self, x: np.ndarray) -> None:
        """Take a row of controls as the best, whatever its rank, unless the algorithm was cut short."""
        if self.watch.expired:  # it may still be at its random start
            self.record.consider(x)
        else:
            self.record.best = self.record.judge(self.model.controls.rounded(x))

    def run(self) -> None:
        """Search globally, then finish the best basin."""
        self.watch.show("Descending", _AT_START)
        relaxed = self._descend_from_flat_start()
        if self._is_enumerable():
            self._enumerate()
            self._settle(relaxed)
            return
        if effort.explores(self.model) and not self.watch.expired:
            relaxed = self._explore(relaxed)
        self._finish(relaxed)

    def polish(self) -> None:
        """Descend from the best so far, and finish from there."""
        self._finish(self._descend_from(self.record.best))

    def _finish(self, relaxed: Outcome) -> None:
        if self.model.controls.whole.any():
            self.watch.show("Choosing whole steps", _AT_WHOLE_STEPS)
            self._make_whole(relaxed)
        self._settle(relaxed)

    def _make_whole(self, relaxed: Outcome) -> None:
        record = self.record
        if relaxed.is_feasible:
            if relaxed.descent is not None:
                record.formulation.raise_penalty(relaxed.descent.multipliers, relaxed.descent.pressures)
            Rounding(record).run(relaxed)
        else:
            record.descend(record.variables_of(relaxed), self.model.controls.with_steps_at(relaxed.x), Goal.VIOLATION)
        branch(record, relaxed)

    def _settle(self, relaxed: Outcome) -> None:
        """Make sure that the best is where a descent ended, which gives it prices, and no better than the relaxed."""
        record, controls = self.record, self.model.controls
        steps_fixed = controls.with_steps_at(record.best.x)
        if not record.best.is_explained:
            self._beside_best = record.descend(record.variables_of(record.best), steps_fixed)
        if controls.whole.any():
            self._cross_borders(record.best, steps_fixed)
            if record.best.rank < relaxed.rank:  # whole steps have led to a better basin
                relaxed = best_of(record.best, self._descend_from(record.best))
            if not self.watch.expired:
                self.relaxed = relaxed

    # Descents.

    def _descend_from_flat_start(self) -> Outcome:
        record = self.record
        start = record.best
        outcome = record.from_flat_start()
        if not record.formulation.has_exact_envelopes:
            return best_of(self._descend_from(outcome), outcome)
        outcome = self._cross_borders(outcome)
        if not outcome.is_feasible and self.model.has_base:
            return best_of(outcome, self._descend_from(start))
        return outcome

    def _descend_from(self, start: Outcome) -> Outcome:
        return self._cross_borders(self.record.descend(self.record.variables_of(start)))

    def _cross_borders(self, best: Outcome, box: Box | None = None) -> Outcome:
        """Descend on into the next stretches, for as long as that gains. If all at once don't, try one at a time."""
        for _ in range(effort.CROSSINGS):
            crossings = best.descent.crossings if best.descent is not None else []
            choices = [crossings] if crossings else []
            if len(crossings) > 1:
                choices += [[crossing] for crossing in crossings[: effort.SINGLE_CROSSINGS]]
            outcomes = (self._cross(best, choice, box) for choice in choices)
            better = next((outcome for outcome in outcomes if outcome.rank < best.rank), None)
            if better is None:
                break
            best = better
        return best

    def _cross(self, outcome: Outcome, crossings: list[Crossing], box: Box | None) -> Outcome:
        z = self.record.variables_of(outcome).copy()
        for column, value in crossings:
            z[column] = value
        return self.record.descend(z, box, warm=outcome.is_feasible)

    # Other basins.

    def _explore(self, best: Outcome) -> Outcome:
        model, rng = self.model, self.rng
        self.watch.show("Searching globally", _AT_EVOLUTION)
        best = self._try_starts(best, [model.start, *evolve(model, rng, self.watch)])
        if self.record.formulation.has_exact_envelopes:
            return best
        self.watch.show(f"Trying other basins: best so far {best.rank.value:,.2f}", _AT_BASINS)
        best = self._try_starts(best, basins(model, best.x, rng, self.watch))
        # Where a cost falls as its power rises, there are many ways to waste power, and each is a basin.
        if (model.costs.slopes(best.flow.outputs) < 0).any() and not self.watch.expired:
            best = self._try_starts(best, retuned(model, best.x, rng))
        return best

    def _try_starts(self, best: Outcome, starts: list[np.ndarray]) -> Outcome:
        for x in starts:
            if self.watch.expired:
                self.record.consider(x[None])
            else:
                best = best_of(best, self._descend_from(self.record.judge(x[None])))
        return best

    # Enumeration.

    def _is_enumerable(self) -> bool:
        """Tell whether only whole steps can move, and their combinations are few."""
        counts = self.model.high - self.model.low + 1
        if not (self.model.controls.whole | (counts == 1)).all():
            return False
        return math.prod(counts.tolist()) * self.model.engine.cost <= effort.ENUMERATION_MICROSECONDS

    def _enumerate(self) -> None:
        values = [low + np.arange(high - low + 1) for low, high in zip(self.model.low, self.model.high)]
        combinations = itertools.product(*values)
        at_once = effort.ENUMERATED_AT_ONCE
        if self.watch.time_limit_s is not None:
            at_once = min(at_once, effort.flows_at_once(self.model.engine))
        while (rows := list(itertools.islice(combinations, at_once))) and not self.watch.expired:
            self.record.consider(np.array(rows))
