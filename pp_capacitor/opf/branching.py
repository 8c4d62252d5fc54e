"""Whole taps and steps by branch and bound, with descents as the bounds."""

import numpy as np

from . import effort
from .controls import Box
from .descent.formulation import Goal
from .record import Outcome, Record

_WHOLE = 1e-4  # a value this near a whole number is one
_LEAST_GAIN = 1e-7  # that a node must promise, in multiples of the model's scale
_NEARLY_FEASIBLE = 1e-5  # a node with less violation, in per unit, is still branched on


def branch(record: Record, relaxed: Outcome) -> None:
    """Search depth first, and leave what is found in the record. It ends sooner once it has a feasible answer."""
    model, iterations_before = record.model, record.n_iterations
    goal = Goal.PENALISED if relaxed.is_feasible else Goal.VIOLATION
    stack = [(relaxed, half) for half in _halves(model.controls.box, relaxed.x, model.controls.whole)]
    while stack and not record.watch.expired:
        parent, box = stack.pop()
        best = record.best
        lacks_feasible = relaxed.is_feasible and not best.is_feasible
        if record.n_iterations - iterations_before >= effort.branching_iterations(model, lacks_feasible):
            return
        if best.is_feasible and parent.rank.value > best.rank.value - _LEAST_GAIN * model.scale:
            continue
        node = record.descend(record.variables_of(parent), box, goal, warm=True)
        if node.rank.violation <= max(best.rank.violation, _NEARLY_FEASIBLE):
            stack += [(node, half) for half in _halves(box, node.x, model.controls.whole)]


def _halves(box: Box, x: np.ndarray, whole: np.ndarray) -> list[Box]:
    """Split a box at the step that is furthest from whole, if any is off. The half that is nearer to ``x`` is last.

    If all are whole but for the interior point's distance from its limits, the one part has them fixed.
    """
    off = np.where(whole, abs(x - x.round()), 0)
    if off.max() == 0:
        return []
    if off.max() < _WHOLE:
        return [box.fixing(whole, x.round())]
    step = off.argmax()
    below = Box(box.low, box.high.copy())
    below.high[step] = np.floor(x[step])
    above = Box(box.low.copy(), box.high)
    above.low[step] = np.ceil(x[step])
    return [below, above] if x[step] % 1 > 0.5 else [above, below]
