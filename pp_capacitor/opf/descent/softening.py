"""A program that always has a solution: it may pass some limits, and minimises how far."""

import numpy as np

from .program import Intervals, Program
from .terms import Linear


def softened(program: Program, rows: np.ndarray, columns: np.ndarray, floors: np.ndarray, weight: float) -> Program:
    """Let these rows and variables leave their ranges, and add ``weight`` times how far to the objective.

    The variables still stay above their ``floors``. The old rows and variables keep their positions.
    """
    soft = program.copy()
    as_rows = soft.rows.add(program.variables.low[columns], program.variables.high[columns])
    soft.add(Linear(as_rows, columns, 1.0))
    soft.variables.low[columns], soft.variables.high[columns] = floors, np.inf

    rows = np.concatenate([rows, as_rows])
    values = soft.values(soft.start)[rows]
    limits = Intervals(soft.rows.low[rows], soft.rows.high[rows])
    for side, limit in [(-1, limits.low), (1, limits.high)]:
        limited = np.isfinite(limit)
        excess = soft.add_variables(0.0, np.inf, start=(side * (values - limit))[limited].clip(min=0))
        soft.add(Linear(rows[limited], excess, -side))
        soft.add(Linear(soft.objective, excess, weight))
    return soft
