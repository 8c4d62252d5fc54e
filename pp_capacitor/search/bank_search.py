"""The default solver: a quadratic model proposes plans, and exact power flows decide among them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..study.plan_batch import DIVERGED, Plans, Scores
from ..study.schedule import WINDOW
from ..study.study import Study
from ..watch import Watch
from .continuous import refine_sizes
from .modelling import Limit, broken_limits, build_model, promising_sites
from .neighbours import Neighbourhood
from .walk import local_optima

_MOST_ROUNDS = 30
_MOST_MODELLED_LIMITS = 40
# Effort is counted in flows and never in seconds, so that one seed gives one answer on any machine.
_ROUND_MICROSECONDS = 300_000


class Search:
    """Keeps the best plan that exact flows have confirmed, so that it can be stopped at any time."""

    kicks_a_bank = 200
    patience = 3  # rounds with no gain, where a model is only part of the story

    def __init__(self, study: Study, rng: np.random.Generator, watch: Watch, start: Plans | None = None) -> None:
        self.study, self.rng, self.watch = study, rng, watch
        flows_a_plan = len(study.states.hours) * (
            2 ** min(study.max_banks, WINDOW - 2) if study.options.switched else 1
        )
        self.plans_per_round = int(np.clip(_ROUND_MICROSECONDS / study.engine.cost / flows_a_plan, 12, 4000))
        self.limit_rows: list[Limit] = []
        self.descended: set[tuple[Any, ...]] = set()
        self.best, self.rank = start or study.no_banks(), (np.inf, np.inf)
        self.cheapest, self.lowest_objective = self.best, np.inf  # whatever limits it breaks
        self.consider(self.best)

    @property
    def feasible(self) -> bool:
        return self.rank[0] == 0

    def consider(self, plans: Plans) -> tuple[Plans, list[tuple[float, float]]]:
        """Solve plans exactly. Return them sorted, with their violations and objectives."""
        violations, objectives = [], []
        for first in range(0, len(plans.site), self.plans_per_round):
            part = plans.take(slice(first, first + self.plans_per_round))
            scores = self.study.score(part)
            violations += self.study.violation(scores.excess).tolist()
            objectives += (scores.objective + self.study.tie_break(part)).tolist()
            self.note(part, scores)
            if self.watch.expired:
                break
        if min(objectives, default=np.inf) < self.lowest_objective:
            self.cheapest, self.lowest_objective = plans.take(np.argmin(objectives)), min(objectives)
        order = np.lexsort((objectives, violations))
        ranks = [(violations[i], objectives[i]) for i in order]
        if ranks and self._beats(ranks[0], self.rank):
            self.best, self.rank = plans.take(order[0]), ranks[0]
        return plans.take(order), ranks

    def note(self, plans: Plans, scores: Scores) -> None:
        """Do nothing; a search for trade-offs listens here to every plan that is solved."""

    def adopt(self, plan: Plans) -> None:
        """Take another solver's plan as the best, whatever its rank."""
        self.rank = (np.inf, np.inf)
        self.consider(plan)

    def _beats(self, rank: tuple[float, float], other: tuple[float, float]) -> bool:
        return (rank[0], rank[1] + 1e-9 * self.study.scale) < other

    def run(self) -> None:
        """Remodel around the best plan until rounds stop finding better ones."""
        self.neighbourhood = Neighbourhood(self.study, self.best, reach=6 if self.plans_per_round > 100 else 2)
        self.consider(self.best._replace(kvar=0 * self.best.kvar))
        stale, centre = 0, self.best
        for done in range(_MOST_ROUNDS if self.study.max_banks else 0):
            before = self.rank
            self.watch.show(f"Searching: best so far {self.rank[1]:,.2f}", 1 - 0.7**done)
            rivals, complete = self._round(centre)
            stale = 0 if self.rank != before else stale + 1
            if self.watch.expired or stale >= (1 if complete else self.patience):
                break
            # The model is exact only at its centre, so another centre shows other plans.
            centre = rivals.take(self.rng.integers(len(rivals.site))) if stale else self.best
        if self.study.max_banks and (len(self.study.grid.circuit.q_limits) or self.study.taps):
            self._kick_and_descend()

    def _kick_and_descend(self) -> None:
        """Search on exact flows alone. Q limits and tap controllers put kinks in the loss, which no model sees past."""
        study = self.study
        everywhere = Neighbourhood(study, self.best, reach=min(40, self.plans_per_round // (3 * study.max_banks)))
        for _ in range(min(self.plans_per_round // 100, 20) if not self.watch.expired else 0):
            plan = self.best.repeat(1)
            for slot in self.rng.permutation(study.max_banks)[:2]:
                site = self.rng.integers(len(study.buses))
                if site not in plan.site[0, plan.kvar[0] > 0]:
                    plan.site[0, slot], plan.kvar[0, slot] = (
                        site,
                        self.rng.choice(study.offer.kvar[study.offer.available[site]]),
                    )
            plan = self.descend(plan, (np.inf, np.inf), everywhere.around)
            if study.options.size_range_kvar is not None and not self.watch.expired:
                self.consider(refine_sizes(study, plan))

    def _round(self, centre: Plans) -> tuple[Plans, bool]:
        """Search one model. Return some good plans, and whether it had all the sites with no limit in play."""
        study = self.study
        if not study.detail(centre).flows.converged.all():
            return centre, True
        self._watch_limits(centre)
        sites = np.arange(len(study.buses))
        most_sites = int(np.clip(4e6 / study.grid.n_nodes, 64, 150 if study.options.switched else 400))
        if len(sites) > most_sites:
            sites = promising_sites(study, centre, self.limit_rows, most_sites, self.rng)
        model, site = build_model(study, centre, sites, self.limit_rows)
        size = np.searchsorted(model.kvar[:-1], centre.kvar[0])
        # The first model, around no banks, is the roughest, and only has to find the neighbourhood.
        n_kicks = 100 if not centre.kvar.any() else self.kicks_a_bank * min(study.max_banks, 10)
        site, size = local_optima(model, site, size, n_kicks, self.rng)
        kvar = np.where(site < 0, 0, model.kvar[size])
        proposed = Plans(sites[site % len(sites)], kvar, site >= len(sites), centre.repeat(len(site)).setting)
        plans, ranks = self.consider(proposed.take(slice(self.plans_per_round)))

        # Plans that are cheaper but infeasible show which limits the next model needs.
        tempting = [i for i, rank in enumerate(ranks) if rank[0] > 0 and rank[1] < self.rank[1]]
        if tempting:
            self._watch_limits(plans.take([tempting[0], min(tempting, key=lambda i: ranks[i][1])]))
        n_starts = min(1 + self.plans_per_round // 500, 6)
        for i in [*range(len(ranks))[:n_starts], *tempting[: n_starts // 2]]:
            self.descend(plans.take(i), ranks[i], self.neighbourhood.around)
        if study.options.size_range_kvar is not None:
            _, first = np.unique(np.sort(np.where(plans.kvar > 0, plans.site, -1)), axis=0, return_index=True)
            for i in np.sort(first)[: 2 * n_starts - 2]:
                self.consider(refine_sizes(study, plans.take(i)))
            self.consider(refine_sizes(study, self.best))
        rivals = [i for i, rank in enumerate(ranks[:10]) if rank[0] < DIVERGED * 1e6] + tempting[:5]
        complete = len(sites) == len(study.buses) and len(study.kinds) == 3 and not self.limit_rows
        return plans.take(rivals) if rivals else self.best, complete

    def _watch_limits(self, plans: Plans) -> None:
        new = list(dict.fromkeys(broken_limits(self.study, plans)))
        self.limit_rows = ([row for row in self.limit_rows if row not in new] + new)[-_MOST_MODELLED_LIMITS:]

    def descend(self, plan: Plans, rank: tuple[float, float], around: Callable[[Plans], Plans]) -> Plans:
        """Follow the best exact neighbour for as long as it is better, and return the end."""
        while not self.watch.expired and (key := plan.key()) not in self.descended:
            self.descended.add(key)
            plans, ranks = self.consider(around(plan))
            if not ranks or not self._beats(ranks[0], rank):
                break
            plan, rank = plans.take(0), ranks[0]
        return plan
