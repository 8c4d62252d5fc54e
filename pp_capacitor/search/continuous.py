"""The best continuous sizes for banks whose buses are settled."""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from ..study.plan_batch import Plans
from ..study.study import Study

_STEP = 1e-4  # of the largest size, for central differences
_MOST_LIMITS = 40


def refine_sizes(study: Study, plan: Plans) -> Plans:
    """Optimise the sizes by SLSQP on exact flows, each gradient from one batch."""
    assert study.options.size_range_kvar is not None
    low, high = study.options.size_range_kvar
    used = np.flatnonzero(plan.kvar[0])
    if not len(used) or low == high:
        return plan
    margins = study.margins(study.detail(plan)).ravel()
    rows = np.argsort(-margins)[: min(_MOST_LIMITS, np.isfinite(margins).sum())]
    steps = _STEP * np.vstack([np.zeros(len(used)), np.eye(len(used)), -np.eye(len(used))])

    def with_sizes(x: np.ndarray) -> Plans:
        plans = plan.repeat(len(x))
        plans.kvar[:, used] = x * high
        return plans

    @lru_cache(maxsize=2)
    def differentiate(x: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Return the objective and then the room under each limit, and their gradients."""
        plans = with_sizes(np.array(x) + steps)
        scores = study.score(plans)
        room = -np.hstack(
            [study.margins(study.detail(plans)).reshape(len(steps), -1)[:, rows], scores.excess[:, 3:] + 1e-8]
        )
        values = np.column_stack([100 * scores.objective / study.scale, room])
        forward, backward = np.split(values[1:], 2)
        return values[0], np.ascontiguousarray((forward - backward).T / (2 * _STEP))

    result = minimize(
        lambda x: differentiate(tuple(x))[0][0],
        plan.kvar[0, used] / high,
        jac=lambda x: differentiate(tuple(x))[1][0],
        method="SLSQP",
        bounds=[(low / high, 1.0)] * len(used),
        constraints={
            "type": "ineq",
            "fun": lambda x: differentiate(tuple(x))[0][1:],
            "jac": lambda x: differentiate(tuple(x))[1][1:],
        },
        options={"ftol": 1e-9, "maxiter": 40},
    )
    refined = with_sizes(result.x[None])
    refined.kvar[0, used] = refined.kvar[0, used].round(6).clip(low, high)
    return refined
