"""Ruling out whole sets of buses, and sizes at them, with certified tangents to the loss.

A tangent makes the objective's lower bound a sum of one term for each bank, so the best that a set of buses can do,
with any one size fixed, is known at once. Any point gives a valid tangent; the Hessian only helps to choose good ones.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..powerflow.arrays import Batch
from ..powerflow.engine import CompiledEngine
from ..powerflow.tangent import tangents
from ..search.bank_search import Search
from ..search.modelling import linearise
from ..study.plan_batch import Plans
from ..study.study import Study
from .caps import voltage_range

MOST_SITES = 400
_MOST_FLOWS = 3e9  # times nodes: about a minute
_CHUNK = 4096
# Taken off every bound, in shares of the objective's scale, for the error that the flows leave.
_SAFETY = 2e-7


class Pruner:
    """The tangents' terms for one study."""

    def __init__(self, study: Study, around: Plans) -> None:
        self.study, offer = study, study.offer
        self.weights = study.weights(study.states.hours, study.states.is_peak)
        self.kvar = np.append(0, offer.kvar)
        sites = np.arange(len(study.nodes))[:, None]
        price = study.per_bank_cost * study.yearly_rate * study.investment(sites, offer.kvar, np.array(False))
        self.price = np.column_stack([np.zeros(len(sites)), np.where(offer.available, price, np.inf)])
        # Within the voltage limits, a shunt injects between these multiples of its size.
        limits = np.array(voltage_range(study))[:, study.nodes]
        self.output = limits**2 if study.as_shunt else np.ones_like(limits)
        self.worth = (self.price[:, 1:] / offer.kvar).min(axis=1) / self.output[1]

        solved = study.detail(around)
        point = linearise(study, solved, int(self.weights.argmax()))
        self.hessian = self.weights.sum() / 1e3 * point.loss_hessian(study.nodes)
        self.hessian += (1e-7 * abs(self.hessian).max() + 1e-300) * np.eye(len(sites))
        self.first_gradient = self._tangents(sites.T, np.zeros((1, len(sites))))[1].sum(axis=0)[0]

    def _tangents(self, sets: np.ndarray, kvar: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the tangents' values at no injection, and their slopes (states, sets, banks), in the objective's unit."""
        study, states, n = self.study, np.flatnonzero(self.weights), len(sets)
        assert isinstance(study.engine, CompiledEngine)
        held_vm = np.tile(study.grid.held_vm, (len(self.weights), 1))
        nodes, mvar = (np.tile(values, (len(states), 1)) for values in (study.nodes[sets], kvar / 1e3))
        loss_mw, slopes = tangents(
            study.engine, Batch(study.states.demand, study.states.held_p, held_vm, states.repeat(n), nodes, mvar, False)
        )
        slopes = slopes.reshape(len(states), n, sets.shape[1]) * self.weights[states, None, None]
        at_zero = 1e3 * self.weights[states] @ loss_mw.reshape(len(states), n) - (slopes * kvar).sum(axis=(0, 2))
        return np.where(np.isnan(at_zero), -np.inf, at_zero) - _SAFETY * study.scale, slopes

    def _step(self, sets: np.ndarray, kvar: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Take a Newton step, with the banks that would turn negative held at zero."""
        hessian, free = self.hessian[sets[:, :, None], sets[:, None]], np.ones(sets.shape, dtype=bool)
        right, eye = (hessian @ kvar[:, :, None])[:, :, 0] - residual, np.eye(sets.shape[1])
        for _ in range(min(sets.shape[1], 12)):
            matrix = np.where(free[:, :, None] & free[:, None], hessian, eye)
            kvar = np.linalg.solve(matrix, (right * free)[:, :, None])[:, :, 0]
            if (kvar >= 0).all():
                break
            free &= kvar >= 0
        return kvar.clip(0, 2 * self.kvar[-1])

    def _cut(self, sets: np.ndarray, kvar: np.ndarray, bounds: np.ndarray, best: float) -> np.ndarray:
        """Raise ``bounds`` (sets, banks, sizes) by the tangent at ``kvar``, and return the gradient there."""
        at_zero, slopes = self._tangents(sets, kvar)
        per_kvar = np.minimum(slopes * self.output[0][sets], slopes * self.output[1][sets]).sum(axis=0)
        terms = self.price[sets] + per_kvar[:, :, None] * self.kvar
        # Sizes that are ruled out already can't lower the bound of the others.
        least = np.where(bounds < best, terms, 1e3 * self.study.scale).min(axis=2, keepdims=True)
        with np.errstate(invalid="ignore"):
            np.fmax(bounds, terms - least + (at_zero + least.sum(axis=(1, 2)))[:, None, None], out=bounds)
        return slopes.sum(axis=0)

    def bound(self, sets: np.ndarray, best: float, narrow: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Return the sets that may hold a plan under ``best``, and for each bank and size a bound on such plans."""
        bounds = np.where(np.isfinite(self.price[sets]), -np.inf, np.inf)
        kvar, gradient = np.zeros(sets.shape), self.first_gradient[sets]
        for _ in range(4):
            if not len(sets):
                break
            kvar = self._step(sets, kvar, gradient + self.worth[sets])
            gradient = self._cut(sets, kvar, bounds, best)
            alive = lowest(bounds) < best
            sets, kvar, gradient, bounds = sets[alive], kvar[alive], gradient[alive], bounds[alive]
        if not len(sets) or not narrow or best == np.inf:
            return sets, bounds
        # Tangents on either side of each bank's best size, about where the bound reaches the best plan.
        room = (best - lowest(bounds)).clip(max=0.1 * self.study.scale)
        spread = abs(np.linalg.inv(self.hessian[sets[:, :, None], sets[:, None]]).diagonal(axis1=1, axis2=2))
        for bank, sign in itertools.product(range(sets.shape[1]), (1, -1)):
            push = sign * np.sqrt(2 * room / spread[:, bank])[:, None] * (np.arange(sets.shape[1]) == bank)
            moved, slope = kvar, gradient
            for _ in range(2):
                moved = self._step(sets, moved, slope + self.worth[sets] - push)
                slope = self._cut(sets, moved, bounds, best)
        alive = lowest(bounds) < best
        return sets[alive], bounds[alive]


def lowest(bounds: np.ndarray) -> np.ndarray:
    """Return each set's bound: every bank must have some size."""
    return bounds.min(axis=2).max(axis=1)


def _plans(study: Study, sets: np.ndarray, allowed: np.ndarray, kvar: np.ndarray) -> Iterator[Plans]:
    """Give every combination of the allowed sizes, in parts."""
    counts, sizes = allowed.sum(axis=2), np.argsort(~allowed, axis=2, kind="stable")
    ends = counts.prod(axis=1).cumsum()
    for first in range(0, ends[-1] if len(ends) else 0, 16 * _CHUNK):
        number = np.arange(first, min(first + 16 * _CHUNK, ends[-1]))
        row = np.searchsorted(ends, number, side="right")
        plans = study.no_banks().repeat(len(row))._replace(site=sets[row])
        for bank in range(sets.shape[1]):
            number, digit = np.divmod(number, counts[row, bank])
            plans.kvar[:, bank] = kvar[sizes[row, bank, digit]]
        yield plans


def prune(search: Search) -> tuple[float, np.ndarray | None]:
    """Bound the objective of the feasible plans, and give ``search`` any better one that turns up.

    Return the bound, and which sizes at which sites are still open; None if every plan is accounted for.
    """
    study, watch, n_sites = search.study, search.watch, len(search.study.nodes)
    still_open = study.offer.available

    def best() -> float:
        return search.rank[1] if search.feasible else np.inf

    if n_sites > MOST_SITES or not study.weights(study.states.hours, study.states.is_peak).any():
        return -np.inf, still_open
    pruner, flow_cost = Pruner(study, search.best), study.grid.n_nodes * len(study.states.hours)
    root = lowest(pruner.bound(np.arange(n_sites)[None], np.inf, narrow=False)[1]).min(initial=np.inf)
    n_sets = math.comb(n_sites, study.max_banks)
    if 20 * n_sets * flow_cost > _MOST_FLOWS or study.max_banks > 8:
        return root, still_open

    every, parts = itertools.combinations(range(n_sites), study.max_banks), []
    for done in range(0, n_sets, _CHUNK):
        if watch.expired:
            return root, still_open
        watch.show("Proving: ruling out sets of buses", 0.5 * done / n_sets)
        parts.append(pruner.bound(np.array(list(itertools.islice(every, _CHUNK))), best()))
    sets, bounds = map(np.concatenate, zip(*parts))
    order = lowest(bounds).argsort()
    sets, bounds = sets[order], bounds[order]

    # What is left is solved plan by plan, the most promising sets first, unless that is too much.
    while len(sets) and (bounds < best()).sum(axis=2).prod(axis=1, dtype=float).sum() * flow_cost <= _MOST_FLOWS:
        watch.show(f"Proving: {len(sets):,} sets of buses are left", 0.75)
        for plans in _plans(study, sets[:256], bounds[:256] < best(), pruner.kvar):
            if watch.expired:
                break
            scores = study.score(plans)
            search.consider(plans.take(np.lexsort((scores.objective, study.violation(scores.excess)))[0]))
        else:
            sets, bounds = sets[256:], bounds[256:]
            continue
        break
    if not len(sets):
        return best(), None
    still_open = np.zeros_like(still_open)
    np.logical_or.at(still_open, sets, bounds[:, :, 1:] < best())
    return max(root, min(lowest(bounds).min(), best())), still_open
