"""Searching under limits that no model sees, such as those on harmonics, which rise and fall with each bank's size.

Any better plan is cheaper than the best so far, and the model knows what plans cost. So the search floods the plans
under that level: it takes solved ones, changes one bank in every way that the model finds cheap enough, and solves
the results. On a small network that comes to solving them all. On a larger one the effort runs out first, so the
flood spreads from the plans that have the best mix of cost and violation.
"""

from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import DIVERGED
from ..study.rules import VIOLATION_PER_EXCESS
from .base import Search
from .modelling import PlanModel
from .walk import local_optima
from .walker import EMPTY

# What an excess of 1 is worth, in multiples of the objective's scale. Each rate picks its share of the plans to spread from.
_RATES = (0.3, 1.5, 8.0, 50.0, 1e4)
_MODEL_ERROR = 0.1  # of the change of cost that it expects
_LEAST_ERROR = 2e-5  # of the objective's scale
_MOST_WAITING = 4000  # for each rate
_MOST_ESTIMATES_AT_ONCE = 2**20
_ESTIMATES_A_FLOW = 200  # so many take as long as the flow of a small network, and count as one


class _Pool(NamedTuple):
    """Solved plans, in the model's terms."""

    site: np.ndarray  # (plans, slots), or `EMPTY`
    item: np.ndarray
    objective: np.ndarray
    excess: np.ndarray  # all of a plan's, summed

    def take(self, rows: np.ndarray) -> "_Pool":
        return _Pool._make(column[rows] for column in self)

    def joined(self, other: "_Pool") -> "_Pool":
        return _Pool._make(np.concatenate(pair) for pair in zip(self, other))


class _Changed(NamedTuple):
    """Plans that are not yet solved."""

    site: np.ndarray
    item: np.ndarray
    rise: np.ndarray  # of the objective, as the model expects it

    def take(self, rows: np.ndarray) -> "_Changed":
        return _Changed._make(column[rows] for column in self)


class _KeySet:
    """A set of numbers that is asked about many at once."""

    def __init__(self) -> None:
        self._sorted = np.zeros(0, dtype=np.uint64)

    def new_among(self, keys: np.ndarray) -> np.ndarray:
        """Return the first position of each key that the set lacks, in order."""
        distinct, first = np.unique(keys, return_index=True)
        is_new = np.searchsorted(self._sorted, distinct) == np.searchsorted(self._sorted, distinct, side="right")
        return np.sort(first[is_new])

    def add(self, keys: np.ndarray) -> None:
        keys = np.sort(keys)
        self._sorted = np.insert(self._sorted, np.searchsorted(self._sorted, keys), keys)


class Flood:
    """Gives a search plans to solve, from a model around its best."""

    def __init__(self, search: Search, model: PlanModel) -> None:
        self.search, self.plan_model, self.model = search, model, model.model
        n_variables, n_items = self.model.price.shape
        # A plan's key is the sum of a random number for each bank. The patterns of one switched bank are the same bank.
        of_banks = search.rng.integers(2**62, size=(2, len(model.sites), n_items), dtype=np.uint64)
        pattern, site = np.divmod(np.arange(n_variables), len(model.sites))
        self._key_of = np.vstack([of_banks[np.minimum(pattern, 1), site], np.zeros(n_items, np.uint64)])  # `EMPTY` last
        self._solved_plans = _KeySet()
        self._completed = _KeySet()  # plans less one bank, to which every bank that is cheap enough has been added
        self._effort_left = search.effort.flood_plans

    def run(self) -> None:
        """Spread from the model's centre and its own best plans, until no plan is left or the effort is spent."""
        a_step, most_each = self.search.effort.flood_plans_a_step, _MOST_ESTIMATES_AT_ONCE // self.model.price.size
        waiting, n_each = self._solved(*self._starting_plans()), 1
        while len(waiting.site) and self._effort_left > 0 and not self.search.must_end:
            chosen = self._most_promising(waiting, n_each)
            changed = self._changes_of(waiting.take(chosen))
            waiting = waiting.take(~chosen).joined(self._solved(changed.site, changed.item))
            if len(waiting.site) > 2 * len(_RATES) * _MOST_WAITING:
                waiting = waiting.take(self._most_promising(waiting, _MOST_WAITING))
            # Spread from as many plans as give about a step's worth of new ones.
            n_each = n_each // 2 if len(changed.site) > a_step / 2 else 2 * n_each
            n_each = max(min(n_each, most_each // len(_RATES)), 1)

    def _starting_plans(self) -> tuple[np.ndarray, np.ndarray]:
        """The cheap plans need not all hang together, so the flood starts from each local optimum of a walk."""
        effort, (own_site, own_item) = self.search.effort, self.plan_model.at_the_centre()
        site, item = local_optima(self.model, own_site, own_item, effort.kicks(self.plan_model.centre), self.search.rng)
        site, item = np.vstack([own_site, np.full_like(own_site, EMPTY), site]), np.vstack([own_item, own_item, item])
        rows = self._solved_plans.new_among(self._keys(site, item))[: effort.flood_plans_a_step]
        return site[rows], item[rows]

    def _most_promising(self, pool: _Pool, n_each: int) -> np.ndarray:
        chosen = np.zeros(len(pool.site), dtype=bool)
        for rate in _RATES:
            merit = np.where(chosen, np.inf, pool.objective + rate * self.search.study.scale * pool.excess)
            chosen[np.argpartition(merit, min(n_each, len(merit)) - 1)[:n_each]] = True
        return chosen

    def _changes_of(self, pool: _Pool) -> _Changed:
        """Return the new plans that differ from one of these in one bank, and may be under the level."""
        of_banks = self._key_of[pool.site, pool.item]
        without_one = (of_banks.sum(axis=1, keepdims=True) - of_banks).ravel()
        fresh = self._completed.new_among(without_one)
        plan, slot = np.divmod(fresh, pool.site.shape[1])
        slots = np.unique(slot).tolist() or [0]  # with no plans at all, one empty part gives the arrays their shapes
        parts = [self._with_another_bank(pool.take(plan[slot == own]), own) for own in slots]
        changed = _Changed._make(np.concatenate(column) for column in zip(*parts))
        changed = changed.take(self._solved_plans.new_among(self._keys(changed.site, changed.item)))

        most = min(2 * self.search.effort.flood_plans_a_step, max(self._effort_left, 0))
        if len(changed.site) <= most:
            self._completed.add(without_one[fresh])
            return changed
        # The small changes, to be thorough close by, and as many others at random, to get away.
        by_size = np.argsort(abs(changed.rise), kind="stable")
        others = self.search.rng.choice(by_size[most // 2 :], most - most // 2, replace=False)
        return changed.take(np.append(by_size[: most // 2], others))

    def _with_another_bank(self, pool: _Pool, slot: int) -> _Changed:
        """Put each bank, or none, in one slot of each plan. Keep what may be under the level."""
        rise, n_banks = self._rises(pool, slot), self.model.price.size
        self._effort_left -= len(rise) * n_banks // _ESTIMATES_A_FLOW
        level = self.search.rank.objective if self.search.feasible else np.inf
        room = level - pool.objective + _LEAST_ERROR * self.search.study.scale
        plan, choice = np.nonzero(np.minimum(rise * (1 - _MODEL_ERROR), rise * (1 + _MODEL_ERROR)) < room[:, None])
        site, item = pool.site[plan], pool.item[plan]
        site[:, slot], item[:, slot] = np.divmod(choice, len(self.model.kvar))
        site[choice == n_banks, slot] = EMPTY
        return _Changed(site, item, rise[plan, choice])

    def _rises(self, pool: _Pool, slot: int) -> np.ndarray:
        """Estimate what each choice for one slot adds to the objective: (plans, every bank and then none)."""
        model, n_plans = self.model, len(pool.site)
        others = np.where(pool.site == EMPTY, 0, model.kvar[pool.item])
        others[:, slot] = 0
        gradient = model.linear + np.einsum("ps,psv->pv", others, model.hessian[pool.site])
        adds = gradient[..., None] * model.kvar + model.hessian.diagonal()[:, None] * model.kvar**2 / 2 + model.price
        old = adds[np.arange(n_plans), pool.site[:, slot], pool.item[:, slot]]
        old[(pool.site[:, slot] == EMPTY) | np.isinf(old)] = 0  # of a bank that the model bars, it knows nothing
        taken = np.zeros((n_plans, len(model.place)), dtype=bool)
        taken[np.nonzero(others)[0], model.place[pool.site[others > 0]]] = True
        adds[taken[:, model.place]] = np.inf
        return np.column_stack([adds.reshape(n_plans, model.price.size), np.zeros(n_plans)]) - old[:, None]

    def _keys(self, site: np.ndarray, item: np.ndarray) -> np.ndarray:
        return self._key_of[site, item].sum(axis=1)

    def _solved(self, site: np.ndarray, item: np.ndarray) -> _Pool:
        """Have the search solve new plans, and return those whose flows converge."""
        self._solved_plans.add(self._keys(site, item))
        self._effort_left -= len(site)
        ranked = self.search.consider(self.plan_model.as_plans(site, item))
        pool = _Pool(site[ranked.order], item[ranked.order], ranked.objective, ranked.violation / VIOLATION_PER_EXCESS)
        return pool.take(pool.excess < DIVERGED / 2)
