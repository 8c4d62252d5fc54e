"""What a flow's arrays stand for in the network's own tables, for an engine that runs a simulator."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np


class Operation(NamedTuple):
    """Closing or opening a switch, or putting a line in or out of service."""

    element: str  # "switch" or "line"
    id: int
    closes: bool


class SetPoint(NamedTuple):
    """A value for one cell of the network's tables."""

    element: str
    id: int
    column: str
    value: float


class Changes(NamedTuple):
    """How one flow's network differs from the given one, apart from its banks."""

    operations: Sequence[Operation] = ()
    load_values: np.ndarray | None = None  # the multiplier, or each profiled element's value
    set_points: Sequence[SetPoint] = ()


ChangesOfFlow = Callable[[int], Changes]
