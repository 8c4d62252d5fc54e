"""Evaluating a generation under a time limit, which may fall in the middle of it."""

from collections.abc import Callable

import numpy as np

from ..watch import TimeIsUp, Watch

Evaluate = Callable[[np.ndarray, dict[str, np.ndarray]], None]  # as pymoo's ``_evaluate``


def evaluate_in_time(
    evaluate: Evaluate, x: np.ndarray, watch: Watch, at_once: int, keep: Callable[[np.ndarray], object]
) -> dict[str, np.ndarray]:
    """Evaluate a few vectors at a time. If the time runs out, give ``keep`` the best so far, and raise `TimeIsUp`."""
    parts: list[dict[str, np.ndarray]] = []
    for first in range(0, len(x), at_once):
        if watch.expired:
            if parts:
                keep(x[[_best_row(_joined(parts))]])
            raise TimeIsUp
        parts.append({})
        evaluate(x[first : first + at_once], parts[-1])
    return _joined(parts)


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _best_row(out: dict[str, np.ndarray]) -> int:
    """Rank as pymoo does: by the sum of the violations, and then by the objective."""
    if "G" not in out:
        return int(out["F"].argmin())
    return int(np.lexsort((out["F"], np.maximum(out["G"], 0).sum(axis=1)))[0])
