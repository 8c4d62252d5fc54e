"""Moving one bank anywhere, for networks whose loss has so many kinks that a model misses narrow optima.

A feeder's loads change their law at the edges of their normal range, and its regulators move in steps. A bank just beyond
a regulator may then beat its neighbours by less than the model's error.
"""

import numpy as np

from ..study.plan_batch import Plans
from ..study.study import Study


def relocations(study: Study, plan: Plans, slot: int, most: int) -> Plans:
    """Put one bank, as it is, at each of the ``most`` likeliest free sites with as many phases."""
    sites, own = study.sites, plan.site[0, slot]
    is_free = ~np.isin(sites.place, sites.place[plan.site[0, plan.used_slots]])
    fits = sites.offer.available[:, plan.item[0, slot]] & (sites.n_phases == sites.n_phases[own])
    candidates = np.flatnonzero(is_free & fits)
    if len(candidates) > most:
        candidates = candidates[np.argsort(-_savings(study, plan, slot)[candidates], kind="stable")[:most]]
    moved = plan.repeat(len(candidates))
    moved.site[:, slot] = candidates
    return moved


def _savings(study: Study, plan: Plans, slot: int) -> np.ndarray:
    """Estimate the MW that the bank would save at each site, with the others in place."""
    network, n_states = study.network, study.states.n_states
    pair, own, mvar = plan.repeat(2), plan.site[0, slot], plan.kvar[0, slot] / 1e3
    pair.kvar[0, slot] = 0
    solved = study.detail(pair)
    without = study.typical_state(solved.loss_kw[n_states:])
    if not solved.flows.converged[without]:
        return np.zeros(study.sites.n_sites)
    point = network.linearise(solved, without)
    first_order = -mvar * point.slopes(point.loss_weight)[study.sites.ports]
    # The rest grows with a site's resistance. What the bank saves where it stands tells by how much.
    saved = solved.flows.loss_mw[without] - solved.flows.loss_mw[n_states + without]
    resistance = network.site_resistances(plan) + 1e-12
    per_resistance = max((first_order[own] - saved) / resistance[own], mvar**2 / 2)
    return first_order - per_resistance * resistance
