"""The search for banks: a quadratic model proposes plans, and exact power flows decide among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import DIVERGED
from ..study.plan_batch import WORST, Plans, Rank
from ..study.rules import VIOLATION_PER_EXCESS
from .base import Ranked, Search
from .continuous import refine_sizes
from .effort import MICROSECONDS_OF_ROUNDS, MOST_RELOCATION_PASSES, MOST_ROUNDS, SHORTLIST, SHORTLIST_OF_A_WALK, Effort
from .flooding import Flood
from .modelling import PlanModel, build_model
from .neighbours import Neighbourhood
from .relocation import relocations
from .shortlist import shortlist
from .site_choice import sites_to_model
from .watch_list import WatchList

# Where the next round may be centred if this one gains nothing: on one of its best plans, or one beyond the limits.
_BEST_RIVALS, _TEMPTING_RIVALS = 10, 5
_BANKS_A_KICK = 2
_TRIFLE = 0.01  # of a violation: where no plan meets the limits, rounds can go on gaining less than this for long


class _Round(NamedTuple):
    """What a round leaves for the next."""

    rivals: Plans
    saw_everything: bool  # its model had all the sites, and no limit was in play


def _is_progress(before: Rank, after: Rank) -> bool:
    if after.violation == before.violation:
        return after.objective < before.objective
    return after.violation < (1 - _TRIFLE) * before.violation


class BankSearch(Search):
    """Places banks, with the switches as they are in its starting plan."""

    _last_model: PlanModel | None = None

    def run(self) -> None:
        """Remodel around the best plan until rounds stop finding better ones."""
        study = self.study
        neighbourhood = Neighbourhood(study, self.best, self.effort.reach)
        self.consider(self.best.without_banks())
        if not study.sites.max_banks:
            return
        watched, centre, stale = WatchList(study), self.best, 0
        for done in range(MOST_ROUNDS):
            before = self.rank
            self.watch.show(f"Searching: best so far {self.rank.objective:,.2f}", 1 - 0.7**done)
            rivals, saw_everything = self._round(centre, watched, neighbourhood)
            stale = 0 if _is_progress(before, self.rank) else stale + 1
            patience = 1 if saw_everything else self._effort_with(watched).patience
            if self.watch.expired or self.spent >= MICROSECONDS_OF_ROUNDS or stale >= patience:
                break
            # The model is exact only at its centre, so another centre shows other plans.
            centre = rivals.take(self.rng.integers(rivals.n_plans)) if stale else self.best
        if study.grid.is_by_phase and study.network.is_compiled:
            self._relocate(neighbourhood)
        if self._has_kinks or study.timeline is not None:
            self._kick_and_descend()
        if study.rules.of_harmonics:
            self._flood(watched)

    @property
    def _has_kinks(self) -> bool:
        """Whether Q limits or tap controllers make the loss and the voltages jump or bend sharply with the kvar."""
        return self.study.grid.has_q_limits or self.study.network.has_compiled_controls

    @property
    def _leans_on_the_model(self) -> bool:
        """Whether flows are dear, and a model can tell which neighbours of a plan deserve one."""
        study = self.study
        # A feeder's own controls make kinks too, but flows so much dearer that even a rough guide pays.
        has_cheap_kinks = study.grid.has_q_limits or study.network.taps is not None
        is_plain = not study.options.switched and study.options.size_range_kvar is None and not has_cheap_kinks
        return self.effort.is_large and is_plain and study.network.is_compiled

    def _effort_with(self, watched: WatchList) -> Effort:
        return self.effort.where_limits_bind() if watched.binds else self.effort

    def _round(self, centre: Plans, watched: WatchList, neighbourhood: Neighbourhood) -> _Round:
        """Build one model, solve the plans that it proposes, and improve the best of them."""
        study = self.study
        if not study.detail(centre).flows.converged.all():
            return _Round(centre, saw_everything=True)
        watched.learn_from(centre)
        sites = sites_to_model(study, centre, watched.limits, self.effort.most_sites, self.rng)
        if study.grid.is_by_phase and len(sites) < study.sites.n_sites:
            # A bus has several sites, so a sample would miss most of a bank's neighbours.
            sites = np.union1d(sites, neighbourhood.around(centre).site)
        if self.watch.expired:  # on a large network, choosing the sites and building the model each take long
            return _Round(centre, saw_everything=False)
        model = self._model(centre, sites, watched)
        proposed = model.propose(self._effort_with(watched).kicks(centre), self.rng)
        if self._leans_on_the_model:
            proposed = proposed.take(slice(SHORTLIST_OF_A_WALK))
        ranked = self.consider(proposed.take(slice(self.effort.plans_per_round)))

        # Plans that are cheaper but infeasible show which limits the next model needs.
        tempting = np.flatnonzero((ranked.violation > 0) & (ranked.objective < self.rank.objective))
        if len(tempting):
            nearest, cheapest = tempting[0], tempting[ranked.objective[tempting].argmin()]
            watched.learn_from_tempting(ranked.plans.take([nearest, cheapest]))
            # A tangent says little past a kink, and the model around no banks is too rough to be worth correcting.
            if watched.binds and centre.kvar.any() and not self._has_kinks:
                watched.tangents.learn_from(proposed.take(slice(self.effort.favourites)))
        self._descend_from(ranked, tempting, neighbourhood, model)
        if study.options.size_range_kvar is not None:
            self._refine(ranked.plans)
        saw_everything = len(sites) == study.sites.n_sites and not study.rules.optional and not watched.limits
        return _Round(self._rivals(ranked, tempting), saw_everything)

    def _model(self, centre: Plans, sites: np.ndarray, watched: WatchList) -> PlanModel:
        """Build a model. Where that is dear, it borrows from the last one that was centred on a plan with banks."""
        model = build_model(self.study, centre, sites, watched, like=self._last_model)
        if self._leans_on_the_model and centre.kvar.any():
            self._last_model = model
        return model

    def _neighbours(self, neighbourhood: Neighbourhood, model: PlanModel | None) -> Callable[[Plans], Plans]:
        """Return what lists those of a plan that a descent should solve."""
        if model is None or not self._leans_on_the_model:
            return neighbourhood.around
        return lambda plan: shortlist(model, plan, neighbourhood.around(plan), SHORTLIST, self.effort.plans_per_round)

    def _descend_from(
        self, ranked: Ranked, tempting: np.ndarray, neighbourhood: Neighbourhood, model: PlanModel
    ) -> None:
        neighbours = self._neighbours(neighbourhood, model)
        best = range(min(self.effort.starts, ranked.n_plans))
        for row in [*best, *tempting[: self.effort.starts_beyond_limits]]:
            self.descend(ranked.plans.take(row), ranked.rank(row), neighbours)

    def _refine(self, plans: Plans) -> None:
        """Find continuous sizes for the first few sets of buses, and then for the best plan."""
        buses = np.sort(np.where(plans.kvar > 0, plans.site, -1))
        _, first_of_each = np.unique(buses, axis=0, return_index=True)
        for row in np.sort(first_of_each)[: self.effort.refinements]:
            self.consider(refine_sizes(self.study, plans.take(row), self.watch))
        self.consider(refine_sizes(self.study, self.best, self.watch))

    def _rivals(self, ranked: Ranked, tempting: np.ndarray) -> Plans:
        converged = np.flatnonzero(ranked.violation[:_BEST_RIVALS] < DIVERGED * VIOLATION_PER_EXCESS)
        rows = np.append(converged, tempting[:_TEMPTING_RIVALS])
        return ranked.plans.take(rows) if len(rows) else self.best

    def _relocate(self, neighbourhood: Neighbourhood) -> None:
        """Try each bank in turn anywhere else, on exact flows, until none gains."""
        neighbours = self._neighbours(neighbourhood, self._last_model)
        for _ in range(MOST_RELOCATION_PASSES):
            before = self.rank
            for slot in self.best.used_slots:
                if self.must_end or not self.best.kvar[0, slot]:
                    continue
                most = self.effort.relocations(len(self.best.used_slots))
                ranked = self.consider(relocations(self.study, self.best, slot, most))
                if ranked.n_plans and ranked.rank(0) == self.rank:
                    self.descend(self.best, self.rank, neighbours)
            if not _is_progress(before, self.rank):
                return

    def _flood(self, watched: WatchList) -> None:
        """Look among the cheaper plans for one that keeps the harmonic limits, which no model of a round has seen."""
        study, centre = self.study, self.best if self.best.kvar.any() else self.cheapest
        if self.watch.expired or not study.detail(centre).flows.converged.all():
            return
        self.renew_effort()  # the rounds may have spent it all, on plans that break those limits
        self.watch.show("Searching within the harmonic limits")
        sites = sites_to_model(study, centre, watched.limits, self.effort.most_sites, self.rng)
        Flood(self, self._model(centre, sites, watched)).run()
        if study.options.size_range_kvar is not None:
            self.consider(refine_sizes(study, self.best, self.watch))

    def _kick_and_descend(self) -> None:
        """Search on exact flows alone, since no model sees past a kink, or knows every schedule within a cap."""
        if self.must_end:
            return
        study, effort = self.study, self.effort
        if study.timeline is not None and self.feasible:  # while no plan keeps the limits, nothing is spared
            effort = effort.with_all_switched(study.sites.max_banks)
        far = Neighbourhood(study, self.best, effort.exact_reach(study.sites.max_banks))
        most_spent = self.spent + effort.microseconds_of_kicks
        for _ in range(effort.exact_kicks):
            if self.spent >= most_spent:
                return
            plan = self.descend(self._kicked(self.best), WORST, far.around)
            if study.options.size_range_kvar is not None and not self.watch.expired:
                self.consider(refine_sizes(study, plan, self.watch))

    def _kicked(self, plan: Plans) -> Plans:
        """Put random items at random free sites, in a few slots. Under a cap on operations, they are switched."""
        plan, offer, place = plan.repeat(1), self.study.offer, self.study.sites.place
        for slot in self.rng.permutation(plan.n_slots)[:_BANKS_A_KICK]:
            site = self.rng.integers(self.study.sites.n_sites)
            if place[site] not in place[plan.site[0, plan.used_slots]]:
                item = self.rng.choice(np.flatnonzero(offer.available[site]))
                plan.site[0, slot], plan.item[0, slot], plan.kvar[0, slot] = site, item, offer.kvar[item]
                if self.study.timeline is not None:
                    plan.switched[0, slot] = True
        return plan
