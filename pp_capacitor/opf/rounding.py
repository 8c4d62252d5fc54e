"""Whole taps and steps by rounding and repair.

Most steps can be rounded at no cost, since the voltages and powers make up for them. A few can't, once their
neighbours are fixed too. So each round rounds them all, and sees from the multipliers which are to blame for what that
costs. Those are then fixed on their better side, while the rest are still free to follow.
"""

import numpy as np

from . import effort
from .controls import Box
from .descent.formulation import Goal
from .record import Outcome, Record

# These are in multiples of the model's scale.
_GOOD, _FAIR = 1e-4, 3e-4  # what whole steps may cost for the rounds to end: at first, and after many
_LITTLE_LEFT = 3e-5  # they also end when rounding the free steps costs less than this
_WORTH_TURNING = 1e-5  # a step that costs more is tried on its other side
_TOO_DEAR = 1e-4  # for fixing several steps at once: they may be in each other's way

_SHARE_OF_BLAME = 0.2  # a round fixes each step that has this much of the worst one's


class Rounding:
    """Leaves its whole solutions in the record. Its descents may pass limits at a price, so each has multipliers."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.model = record.model

    def run(self, relaxed: Outcome) -> None:
        node, box = relaxed, self.model.controls.box
        for done in range(effort.MOST_ROUNDINGS):
            rounded = self._descend(node, self.model.controls.with_steps_at(node.x))
            blame = self._blame(node, rounded)
            gap = self._gap(relaxed)
            if self.record.watch.expired or not blame.any() or gap < (_GOOD if done < effort.ROUNDINGS else _FAIR):
                return
            if gap < np.inf and self._cost(rounded) < self._cost(node) + _LITTLE_LEFT:
                return
            blamed = blame >= _SHARE_OF_BLAME * blame.max()
            child = self._on_better_sides(node, box, blamed)
            if blamed.sum() > 1 and self._cost(child) > self._cost(node) + _TOO_DEAR:
                blamed = np.arange(len(blame)) == blame.argmax()
                child = self._on_better_sides(node, box, blamed)
            node, box = child, box.fixing(blamed, child.x)

    def _gap(self, relaxed: Outcome) -> float:
        """Return what the best whole steps so far cost, in multiples of the model's scale."""
        best = self.record.best
        return (best.rank.value - relaxed.rank.value) / self.model.scale if best.is_feasible else np.inf

    def _on_better_sides(self, node: Outcome, box: Box, steps: np.ndarray) -> Outcome:
        """Fix some steps, each at the whole value above it or the one below."""
        nearer = node.x.round()
        further = nearer + np.sign(node.x - nearer)
        tried = [self._descend(node, box.fixing(steps, nearer))]
        blame_of_nearer = self._blame(node, tried[0])
        turned = steps & (blame_of_nearer > _WORTH_TURNING)
        if turned.any():
            tried.append(self._descend(node, box.fixing(steps, np.where(turned, further, nearer))))
            gaining = turned & (self._blame(node, tried[1]) < blame_of_nearer)
            if 0 < gaining.sum() < turned.sum():
                tried.append(self._descend(node, box.fixing(steps, np.where(gaining, further, nearer))))
        return min(tried, key=self._cost)

    def _descend(self, node: Outcome, box: Box) -> Outcome:
        return self.record.descend(self.record.variables_of(node), box, Goal.PENALISED, warm=True)

    def _cost(self, outcome: Outcome) -> float:
        """Return the objective with the price of any violation, in multiples of its scale."""
        if outcome.descent is None or not outcome.descent.is_optimal:
            return np.inf
        return outcome.descent.minimum * self.record.formulation.objective_unit / self.model.scale

    def _blame(self, node: Outcome, child: Outcome) -> np.ndarray:
        """Estimate what each step's move from a node to its child has added to `_cost`."""
        if child.descent is None or not child.descent.is_optimal:
            return np.zeros(len(node.x))
        formulation = self.record.formulation
        slopes = (
            -child.descent.pressures[formulation.variables.controls] * formulation.objective_unit / self.model.scale
        )
        return (slopes * (child.x - node.x) * self.model.controls.whole).clip(min=0)
