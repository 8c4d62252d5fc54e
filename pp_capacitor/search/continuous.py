"""The best continuous sizes for banks whose buses are settled."""

import contextlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..study.plan_batch import TOLERANCE, Plans
from ..study.study import Study
from ..watch import TimeIsUp, Watch

_STEP = 1e-4  # of the largest size, for central differences
_MOST_LIMITS = 40  # of nodes and branches: the nearest
_OBJECTIVE_SIZE = 100  # SLSQP starts with unit curvature, and the sizes run from 0 to 1
_SLSQP = {"ftol": 1e-9, "maxiter": 40}


class _Derivatives(NamedTuple):
    """At one set of sizes."""

    objective: float
    gradient: np.ndarray
    room: np.ndarray  # under each limit
    jacobian: np.ndarray


def refine_sizes(study: Study, plan: Plans, watch: Watch) -> Plans:
    """Optimise the sizes by SLSQP on exact flows, each gradient from one batch. When the time is up, return the latest."""
    assert study.options.size_range_kvar is not None
    low, high = study.options.size_range_kvar
    used = plan.used_slots
    if not len(used) or low == high or watch.expired:
        return plan
    [margins] = _margins(study, plan)
    nearest = np.argsort(-margins)[: min(_MOST_LIMITS, np.isfinite(margins).sum())]
    steps = _STEP * np.vstack([np.zeros(len(used)), np.eye(len(used)), -np.eye(len(used))])

    def with_sizes(kvar: np.ndarray) -> Plans:
        plans = plan.repeat(len(kvar))
        plans.kvar[:, used] = kvar
        return study.offer.resized(plans, plans.kvar)

    @lru_cache(maxsize=2)
    def at(*shares: float) -> _Derivatives:
        if watch.expired:
            raise TimeIsUp
        return _differentiate(study, with_sizes((np.array(shares) + steps) * high), nearest)

    iterates = [plan.kvar[0, used] / high]
    with contextlib.suppress(TimeIsUp):
        result = minimize(
            lambda x: at(*x).objective,
            iterates[0],
            jac=lambda x: at(*x).gradient,
            method="SLSQP",
            bounds=[(low / high, 1.0)] * len(used),
            constraints={"type": "ineq", "fun": lambda x: at(*x).room, "jac": lambda x: at(*x).jacobian},
            options=_SLSQP,
            callback=lambda x: iterates.append(x.copy()),
        )
        iterates.append(result.x)
    return with_sizes((iterates[-1][None] * high).round(6).clip(low, high))


def _margins(study: Study, plans: Plans) -> np.ndarray:
    """Return each plan's excess at every node and branch, in every state."""
    flows = study.detail(plans).flows
    return np.hstack([constraint.margins(flows) for constraint in study.rules.of_elements]).reshape(plans.n_plans, -1)


def _differentiate(study: Study, plans: Plans, nearest: np.ndarray) -> _Derivatives:
    """``plans`` are one set of sizes, then that with each size a step up, and then with each a step down."""
    scores = study.score(plans)
    of_the_others = scores.excess[:, study.rules.optional_columns] + TOLERANCE
    room = -np.hstack([_margins(study, plans)[:, nearest], of_the_others])
    objective = _OBJECTIVE_SIZE * scores.objective / study.scale
    return _Derivatives(objective[0], _central_differences(objective), room[0], _central_differences(room))


def _central_differences(values: np.ndarray) -> np.ndarray:
    up, down = np.split(values[1:], 2)
    return np.ascontiguousarray((up - down).T / (2 * _STEP))
