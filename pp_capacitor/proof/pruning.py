"""Ruling out whole sets of buses by their bounds, and solving every plan that is left."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..search.base import Search
from ..study.plan_batch import Plans
from ..study.study import Study
from .tangent_bounds import SetBounds, TangentBounds

MOST_SITES, _MOST_BANKS = 400, 8
_MOST_FLOWS = 3e9  # times nodes: about a minute
_FLOWS_A_SET = 20  # the most that its tangents take, roughly
_SETS_TO_BOUND, _SETS_TO_SOLVE, _PLANS_TO_SOLVE = 4096, 256, 65_536  # at once


class Pruned(NamedTuple):
    """How far pruning got."""

    bound: float  # on the objective of the feasible plans
    still_open: np.ndarray | None  # (sites, items): what a better plan may have; None if every plan is accounted for


def prune(search: Search) -> Pruned:
    """Bound the objective, and give ``search`` any better plan that turns up."""
    study, sites = search.study, search.study.sites
    if sites.n_sites > MOST_SITES or not study.weights.any():
        return Pruned(-np.inf, study.offer.available)
    tangent_bounds = TangentBounds(study, search.best)
    root = tangent_bounds.of_all_sites()
    left = _bound_every_set(search, tangent_bounds)
    if left is None:
        return Pruned(root, study.offer.available)
    left = _solve_if_few(search, left.take(left.lowest.argsort()))
    if not len(left.sets):
        return Pruned(_to_beat(search), None)
    still_open = np.zeros_like(study.offer.available)
    np.logical_or.at(still_open, left.sets, left.bounds[:, :, 1:] < _to_beat(search))
    return Pruned(max(root, min(left.lowest.min(), _to_beat(search))), still_open)


def _to_beat(search: Search) -> float:
    return search.rank.objective if search.feasible else np.inf


def _is_affordable(study: Study, n_plans: float) -> bool:
    return n_plans * study.grid.n_nodes * study.states.n_states <= _MOST_FLOWS


def _bound_every_set(search: Search, tangent_bounds: TangentBounds) -> SetBounds | None:
    """Return the sets of buses that may beat the best plan, or None if there are too many to try, or no time."""
    sites, watch = search.study.sites, search.watch
    n_sets = math.comb(sites.n_sites, sites.max_banks)
    if sites.max_banks > _MOST_BANKS or not _is_affordable(search.study, _FLOWS_A_SET * n_sets):
        return None
    every_set, parts = itertools.combinations(range(sites.n_sites), sites.max_banks), []
    for done in range(0, n_sets, _SETS_TO_BOUND):
        if watch.expired:
            return None
        watch.show("Proving: ruling out sets of buses", 0.5 * done / n_sets)
        sets = np.array(list(itertools.islice(every_set, _SETS_TO_BOUND)))
        parts.append(tangent_bounds.of_sets(sets, _to_beat(search)))
    return SetBounds._make(np.concatenate(arrays) for arrays in zip(*parts))


def _solve_if_few(search: Search, left: SetBounds) -> SetBounds:
    """Solve the sets plan by plan, in their order, unless that is too much. Return those that are still left."""
    study = search.study
    while len(left.sets):
        allowed = left.bounds < _to_beat(search)
        if not _is_affordable(study, allowed.sum(axis=2).prod(axis=1, dtype=float).sum()):
            break
        search.watch.show(f"Proving: {len(left.sets):,} sets of buses are left", 0.75)
        for plans in _every_plan(study, left.sets[:_SETS_TO_SOLVE], allowed[:_SETS_TO_SOLVE]):
            if search.watch.expired:
                return left
            scores = study.score(plans)
            order = np.lexsort((scores.objective, study.rules.violation(scores.excess)))
            search.consider(plans.take(order[0]))
        left = left.take(slice(_SETS_TO_SOLVE, None))
    return left


def _every_plan(study: Study, sets: np.ndarray, allowed: np.ndarray) -> Iterator[Plans]:
    """Give every combination of the allowed choices, in parts. A plan's number has a digit for each bank's choice."""
    n_allowed, allowed_first = allowed.sum(axis=2), np.argsort(~allowed, axis=2, kind="stable")
    ends = n_allowed.prod(axis=1).cumsum()
    for first in range(0, ends[-1], _PLANS_TO_SOLVE):
        number = np.arange(first, min(first + _PLANS_TO_SOLVE, ends[-1]))
        row = np.searchsorted(ends, number, side="right")
        plans = study.network.no_banks().repeat(len(row))._replace(site=sets[row])
        for slot in range(plans.n_slots):
            number, digit = np.divmod(number, n_allowed[row, slot])
            choice = allowed_first[row, slot, digit]
            plans.item[:, slot] = np.maximum(choice - 1, 0)
            plans.kvar[:, slot] = np.where(choice > 0, study.offer.kvar[plans.item[:, slot]], 0)
        yield plans
