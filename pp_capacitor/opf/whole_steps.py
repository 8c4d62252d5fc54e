"""From a relaxed optimum to whole taps and steps: by rounding and repair, and then by branch and bound."""

import numpy as np

from . import effort
from .controls import Box
from .record import Outcome, Record

_WHOLE = 1e-4  # a value this near a whole number is one
# In multiples of the objective's scale: a loss by rounding that is not worth a second try, and the least gain that a
# node must promise.
_SMALL_LOSS, _LEAST_GAIN = 1e-5, 1e-7
_NEARLY_FEASIBLE = 1e-5  # a node with less violation, in per unit, is still branched on
_SHARE_OF_BLAME = 0.5  # a repair moves each step that is pressed at least so hard, beside the one that is most


def make_whole(record: Record, relaxed: Outcome) -> None:
    """Leave the best whole solution that is found in the record."""
    model = record.model
    rounded = _descend(record, relaxed, model.with_steps_at(relaxed.x))
    is_good = rounded.is_feasible and rounded.rank.value <= relaxed.rank.value + _SMALL_LOSS * model.scale
    if relaxed.is_feasible and not is_good:
        _round_in_stages(record, relaxed)
    _branch(record, relaxed)


def _descend(record: Record, parent: Outcome, box: Box) -> Outcome:
    return record.descend(record.variables_of(parent), box, near=parent.is_feasible)


def _off_whole(x: np.ndarray) -> np.ndarray:
    return abs(x - x.round())


def _round_in_stages(record: Record, relaxed: Outcome) -> None:
    """Fix the steps that are nearest to whole, and let the others make up for that, until all are fixed."""
    controls = record.model.controls
    box, node = Box(controls.box.low.copy(), controls.box.high.copy()), relaxed
    for stage in range(effort.ROUNDING_STAGES + effort.REPAIRS):
        if node.is_feasible:
            changed = _fix_nearest(box, node.x, controls.whole, is_last=stage >= effort.ROUNDING_STAGES - 1)
        else:
            changed = _release_blamed(record, box, node)
        if not changed or record.watch.expired:
            return
        node = _descend(record, node, box)


def _fix_nearest(box: Box, x: np.ndarray, whole: np.ndarray, is_last: bool) -> bool:
    """Fix the nearer half of the steps that are off, in place, or all of them. Tell whether any was left to fix."""
    movable = whole & (box.low < box.high)
    off = _off_whole(x)
    fractions = off[movable & (off > _WHOLE)]
    fixing = movable if is_last or not len(fractions) else movable & (off <= np.median(fractions))
    box.low[fixing] = box.high[fixing] = x.round()[fixing]
    return bool(fixing.any())


def _release_blamed(record: Record, box: Box, node: Outcome) -> bool:
    """Send on the fixed steps that most stand in the way of the limits, in place. Tell whether any can go."""
    if node.descent is None or not node.descent.converged:
        return False
    controls = record.model.controls
    pressure = node.descent.pressures[record.formulation.variables.controls]
    has_room = np.where(pressure > 0, box.high < controls.box.high, box.low > controls.box.low)
    blame = abs(pressure) * (controls.whole & (box.low == box.high) & has_room)
    blamed = (blame > 0) & (blame >= _SHARE_OF_BLAME * blame.max())
    up, down = blamed & (pressure > 0), blamed & (pressure < 0)
    box.low[up], box.high[up] = box.low[up] + 1, controls.box.high[up]
    box.low[down], box.high[down] = controls.box.low[down], box.high[down] - 1
    return bool(blamed.any())


def _branch(record: Record, relaxed: Outcome) -> None:
    """Branch and bound, depth first, with descents as the bounds. It ends sooner once it has a feasible answer."""
    model, steps_before = record.model, record.n_steps
    stack = [(relaxed, half) for half in _halves(model.controls.box, relaxed.x, model.controls.whole)]
    while stack and not record.watch.expired:
        parent, box = stack.pop()
        best = record.best
        is_hopeful = relaxed.is_feasible and not best.is_feasible
        if record.n_steps - steps_before >= effort.branching_steps(model, is_hopeful):
            return
        if best.is_feasible and parent.rank.value > best.rank.value - _LEAST_GAIN * model.scale:
            continue
        node = _descend(record, parent, box)
        if node.rank.violation <= max(best.rank.violation, _NEARLY_FEASIBLE):
            stack += [(node, half) for half in _halves(box, node.x, model.controls.whole)]


def _halves(box: Box, x: np.ndarray, whole: np.ndarray) -> list[Box]:
    """Split a box at the step that is furthest from whole, if any is off. The half that is nearer to ``x`` is last.

    If all are whole but for the interior point's distance from its limits, the one part has them fixed.
    """
    off = np.where(whole, _off_whole(x), 0)
    if off.max() == 0:
        return []
    if off.max() < _WHOLE:
        return [Box(np.where(whole, x.round(), box.low), np.where(whole, x.round(), box.high))]
    step = off.argmax()
    below = Box(box.low, box.high.copy())
    below.high[step] = np.floor(x[step])
    above = Box(box.low.copy(), box.high)
    above.low[step] = np.ceil(x[step])
    return [below, above] if x[step] % 1 > 0.5 else [above, below]
