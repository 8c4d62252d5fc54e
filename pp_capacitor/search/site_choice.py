"""Choosing the sites to model, where there are too many for a dense matrix."""

import numpy as np

from ..study.constraints.base import Watched
from ..study.network import Solved
from ..study.plan_batch import Plans
from ..study.study import Study

_MOST_BANKS_LEFT_OUT = 10
_LATEST_LIMITS = 4


def sites_to_model(
    study: Study, plan: Plans, watched: list[Watched], most: int, rng: np.random.Generator
) -> np.ndarray:
    """Return all the sites, or about ``most``: the plan's own, and those high in several rankings. They are sorted."""
    n_sites = study.sites.n_sites
    if n_sites <= most:
        return np.arange(n_sites)
    solved = study.detail(_each_bank_left_out(plan, rng))
    merits = _savings(study, plan, solved) + _reliefs(study, solved, watched[-_LATEST_LIMITS:])

    # The best sites of one ranking crowd together, so go down each in growing strides.
    per_ranking = max(most // len(merits), 2)
    strides = np.geomspace(1, n_sites, per_ranking + 1)
    chosen = [plan.site[0, plan.used_slots]]
    for merit in merits:
        ranks = np.maximum(rng.uniform(strides[:-1], strides[1:]).astype(int) - 1, np.arange(per_ranking))
        chosen.append(np.argsort(-merit, kind="stable")[ranks])
    return np.unique(np.concatenate(chosen))


def _each_bank_left_out(plan: Plans, rng: np.random.Generator) -> Plans:
    """Return the plan without one or another of its banks, and last the whole plan."""
    left_out = rng.permutation(plan.used_slots)[:_MOST_BANKS_LEFT_OUT]
    variants = plan.repeat(len(left_out) + 1)
    variants.kvar[np.arange(len(left_out)), left_out] = 0
    return variants


def _savings(study: Study, plan: Plans, solved: Solved) -> list[np.ndarray]:
    """For each variant of the plan, estimate the loss that one more bank would save at each site."""
    ports, on_offer = study.sites.ports, np.where(study.offer.available, study.offer.kvar / 1e3, np.nan)
    smallest, largest = np.nanmin(on_offer, axis=1), np.nanmax(on_offer, axis=1)
    typical = study.typical_state(solved.loss_kw[-study.states.n_states :])
    curvature = 2 * study.network.site_resistances(plan) + 1e-12
    savings = []
    for flow in np.flatnonzero(solved.flows.converged & (solved.batch.state == typical)):
        point = study.network.linearise(solved, int(flow))
        slope = point.slopes(point.loss_weight)[ports]
        mvar = np.clip(-slope / curvature, smallest, largest)
        savings.append(-mvar * (slope + 0.5 * curvature * mvar))
    return savings


def _reliefs(study: Study, solved: Solved, watched: list[Watched]) -> list[np.ndarray]:
    """For each limit, return how much a kvar at each site would relieve it, under the whole plan."""
    by_name = {constraint.name: constraint for constraint in study.rules.of_elements}
    first_of_whole_plan = len(solved.loss_kw) - study.states.n_states
    reliefs = []
    for limit in watched:
        point = study.network.linearise(solved, first_of_whole_plan + limit.state)
        tangent, *_ = by_name[limit.constraint].cuts_at(limit, point, study.sites.ports)
        reliefs.append(-tangent.slope)
    return reliefs
