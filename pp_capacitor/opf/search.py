"""The default solver: evolution finds the basins, SLSQP their floors, and branching the whole steps."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..algorithms.points import Points
from ..watch import Watch
from . import effort
from .controls import Box
from .exploration import basins, evolve, merit, retuned
from .local import Descent, Outcome
from .model import OPFModel

# The progress bar, as each stage begins and as the trial of basins ends.
_AT_START, _AT_BASINS, _AFTER_BASINS, _AT_BRANCHING = 0.0, 0.3, 0.8, 0.9

_ON_BORDER_MW = 1e-3  # a power this near the end of its piece rests on it
_NO_JUMP = 1e-5  # a cost that rises by less at a border, in multiples of the objective's scale, is continuous there

_LEAST_GAIN = 1e-8  # that a node must promise, in multiples of the objective's scale
_NEARLY_FEASIBLE = 1e-5  # a node with less violation, in per unit, is still branched on
_WHOLE = 1e-9  # a value this near a whole number is one


class _Rank(NamedTuple):
    violation: float
    value: float


class OPFSearch:
    """Keeps the best valid controls so far, so that it can be stopped at any time.

    A descent treats taps and steps as continuous, so its `Outcome` is relaxed. What is kept is always rounded.
    """

    def __init__(self, model: OPFModel, rng: np.random.Generator, watch: Watch) -> None:
        self.model = model
        self.rng = rng
        self.watch = watch
        self.n_steps = 0
        self._best = self._rounded_points(model.start[None])

    @property
    def best_x(self) -> np.ndarray:
        return self._best.x[0]

    @property
    def _best_rank(self) -> _Rank:
        (key,) = self._best.key
        return _Rank(violation=key.real, value=key.imag)

    def adopt(self, x: np.ndarray) -> None:
        """Take a row of controls as the best, whatever its rank."""
        self._best = self._rounded_points(x)

    def run(self) -> None:
        """Search globally, then finish the most promising basins."""
        if self._is_enumerable():
            self._enumerate()
            return
        relaxed = self._evolve_and_descend()
        if self.model.minimises_cost and not self.model.costs.is_smooth:
            relaxed = self._try_basins(relaxed, basins(self.model, relaxed.x, self.rng))
            if self._waste_pays(relaxed):
                relaxed = self._try_basins(relaxed, retuned(self.model, relaxed.x, self.rng))
        self._finish(relaxed)

    def polish(self) -> None:
        """Descend from the best so far, and finish from there."""
        self._finish(self._descend_from(self.best_x, effort.FULL_DESCENT_STEPS))

    def _finish(self, relaxed: Outcome) -> None:
        relaxed = self._cross_borders(relaxed)
        if self.model.controls.whole.any():
            self.watch.show("Choosing whole steps", _AT_BRANCHING)
            self._branch(relaxed)

    # Keeping the best.

    def _rounded_points(self, x: np.ndarray) -> Points:
        x = self.model.controls.rounded(x)
        score = self.model.score(x)
        return Points.of(x, score.value, score.violation[:, None])

    def _consider(self, x: np.ndarray) -> None:
        """Round rows of controls, and keep the best if it is better."""
        self._best.keep_better(self._rounded_points(x).best())

    def _descend(self, x: np.ndarray, pieces: np.ndarray, max_steps: int, box: Box | None = None) -> Outcome:
        descent = Descent(self.model, pieces, box or self.model.controls.box, self.watch)
        outcome = descent.run(x, max_steps)
        self.n_steps += descent.n_steps + 1  # so that even a descent with no steps uses up the budget
        self._consider(outcome.x[None])
        return outcome

    def _descend_from(self, x: np.ndarray, max_steps: int) -> Outcome:
        """Descend on the pieces that ``x`` lies on."""
        pieces = self.model.costs.locate(self.model.solve(x[None]).outputs)[0]
        return self._descend(x, pieces, max_steps)

    # Enumeration.

    def _is_enumerable(self) -> bool:
        """Tell whether only whole steps can move, and their combinations are few."""
        counts = self.model.high - self.model.low + 1
        if not (self.model.controls.whole | (counts == 1)).all():
            return False
        return math.prod(counts) * self.model.engine.cost <= effort.ENUMERATION_MICROSECONDS

    def _enumerate(self) -> None:
        values = [low + np.arange(high - low + 1) for low, high in zip(self.model.low, self.model.high)]
        combinations = itertools.product(*values)
        while rows := list(itertools.islice(combinations, effort.ENUMERATED_AT_ONCE)):
            self._consider(np.array(rows))

    # Basins.

    def _evolve_and_descend(self) -> Outcome:
        self.watch.show("Searching globally", _AT_START)
        starts = [self.model.start, *evolve(self.model, self.rng, self.watch)]
        return min(self._descend_from(x, effort.FULL_DESCENT_STEPS) for x in starts)

    def _try_basins(self, best: Outcome, starts: list[np.ndarray]) -> Outcome:
        """Descend a little from each start, and finish the most promising. Return the best outcome, old or new."""
        outcomes = []
        for done, x in enumerate(starts):
            progress = _AT_BASINS + (_AFTER_BASINS - _AT_BASINS) * done / len(starts)
            self.watch.show(f"Trying other basins: best so far {best.value:,.2f}", progress)
            outcomes.append(self._descend_from(x, effort.SHORT_DESCENT_STEPS))
        # Unfinished descents are still a little infeasible, which says nothing about their basins.
        outcomes.sort(key=lambda outcome: merit(self.model, outcome.value, outcome.violation))
        for outcome in outcomes[: effort.BASINS_FINISHED]:
            best = min(best, self._descend(outcome.x, outcome.pieces, effort.FULL_DESCENT_STEPS))
        return best

    def _waste_pays(self, outcome: Outcome) -> bool:
        """Tell whether a cost falls as its power rises. There are many ways to waste power, and each is a basin."""
        outputs = self.model.solve(outcome.x[None]).outputs[0]
        return bool((self.model.costs.slopes(outputs, outcome.pieces) < 0).any())

    # Borders between pieces.

    def _cross_borders(self, best: Outcome) -> Outcome:
        """Descend on into the next piece, for as long as a power rests on a border that hasn't been tried."""
        tried = {best.piece_rows}
        while untried := [pieces for pieces in self._across_borders(best) if tuple(pieces) not in tried]:
            pieces = untried[0]
            tried.add(tuple(pieces))
            best = min(best, self._descend(best.x, pieces, effort.FULL_DESCENT_STEPS))
        return best

    def _across_borders(self, outcome: Outcome) -> list[np.ndarray]:
        """Return the pieces with one curve moved on, for each power that rests on a border with no jump up."""
        if not self.model.minimises_cost or self.watch.expired:
            return []
        costs = self.model.costs
        outputs = self.model.solve(outcome.x[None]).outputs
        powers = outputs[0, costs.powers]
        low, high = costs.borders(outcome.pieces)
        found = []
        for direction, borders in [(-1, low), (1, high)]:
            for curve in np.flatnonzero(abs(borders - powers) < _ON_BORDER_MW):
                pieces = outcome.pieces.copy()
                pieces[curve] += direction
                if costs.cost(outputs, pieces[None])[0] < outcome.value + _NO_JUMP * self.model.scale:
                    found.append(pieces)
        return found

    # Whole steps.

    def _branch(self, relaxed: Outcome) -> None:
        """Branch and bound, depth first, with descents as the bounds. It ends sooner once it has a feasible answer."""
        steps_before = self.n_steps
        self._descend_at_nearest_steps(relaxed)
        root = self.model.controls.box
        stack = [(relaxed, root)]
        while stack and not self.watch.expired:
            parent, box = stack.pop()
            best = self._best_rank
            feasible = best.violation == 0
            budget = effort.BRANCHING_STEPS if feasible else effort.BRANCHING_STEPS_WHILE_INFEASIBLE
            if self.n_steps - steps_before > budget:
                return
            if feasible and parent.value > best.value - _LEAST_GAIN * self.model.scale:
                continue
            node = relaxed if box is root else self._descend(parent.x, parent.pieces, effort.NODE_DESCENT_STEPS, box)
            if node.violation > max(best.violation, _NEARLY_FEASIBLE):
                continue
            stack += [(node, half) for half in _halves(box, node.x, self.model.controls.whole)]

    def _descend_at_nearest_steps(self, relaxed: Outcome) -> None:
        """Fix each tap and step at its nearest whole value, and tune the rest. That gives the first bound."""
        controls = self.model.controls
        nearest = controls.rounded(relaxed.x)
        low = np.where(controls.whole, nearest, controls.box.low)
        high = np.where(controls.whole, nearest, controls.box.high)
        self._descend(nearest, relaxed.pieces, effort.FULL_DESCENT_STEPS, Box(low, high))


def _halves(box: Box, x: np.ndarray, whole: np.ndarray) -> list[Box]:
    """Split a box at the step that is furthest from whole, if any is off. The half that is nearer to ``x`` is last."""
    off = np.where(whole, abs(x - x.round()), 0)
    if off.max() < _WHOLE:
        return []
    step = off.argmax()
    below = Box(box.low, box.high.copy())
    below.high[step] = np.floor(x[step])
    above = Box(box.low.copy(), box.high)
    above.low[step] = np.ceil(x[step])
    return [below, above] if x[step] % 1 > 0.5 else [above, below]
