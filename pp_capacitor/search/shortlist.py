"""Picking the few plans that are worth an exact flow, where the network is so large that flows take most of the time."""

import math

import numpy as np

from ..study.plan_batch import Plans
from .modelling import PlanModel
from .walker import Model


def shortlist(model: PlanModel, origin: Plans, neighbours: Plans, most: int, most_unknown: int) -> Plans:
    """Keep the ``most`` neighbours that the model likes best, and ``most_unknown`` with a bank at a site that it lacks.

    Its limits may be a little too strict, so half as many more are kept: those that beat the origin's objective, and
    come nearest to the limits. The banks must be fixed, and of the catalogue's sizes.
    """
    plans = Plans.join([origin, neighbours])
    positions = np.searchsorted(model.sites, plans.site).clip(max=len(model.sites) - 1)
    is_known = ((model.sites[positions] == plans.site) | (plans.kvar == 0)).all(axis=1)
    violation, objective = _estimates(model.model, plans, positions)
    known = np.flatnonzero(is_known[1:]) + 1
    by_rank = known[np.lexsort((objective[known], violation[known]))]
    tempting = by_rank[(violation[by_rank] > 0) & (objective[by_rank] < objective[0])]
    keep, unknown = np.zeros(plans.n_plans, dtype=bool), np.flatnonzero(~is_known)
    keep[unknown[:: math.ceil(len(unknown) / most_unknown) or 1]] = True
    keep[by_rank[:most]] = keep[tempting[: most // 2]] = True
    return neighbours.take(keep[1:])


def _estimates(model: Model, plans: Plans, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each plan's violation on the model, and its objective less that of no banks."""
    kvar, used = plans.kvar, plans.kvar > 0
    shared = model.hessian[positions[:, :, None], positions[:, None, :]]
    objective = (model.linear[positions] * kvar).sum(axis=1) + np.einsum("pa,pab,pb->p", kvar, shared, kvar) / 2
    objective += model.price[positions, plans.item].sum(axis=1, where=used)
    violation = np.maximum(model.spending[positions, plans.item].sum(axis=1, where=used) - model.budget, 0)
    excess = model.offset[:, None] + (model.slope[:, positions] * kvar).sum(axis=2)
    for of_one_kind in np.split(excess, np.flatnonzero(model.ends_kind) + 1):
        violation += of_one_kind.max(axis=0, initial=0)
    return violation, objective
