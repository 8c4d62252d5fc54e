"""The plans that are one small change away from a given one."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from ..study.plan_batch import Plans
from ..study.study import Study

_MOST_BANKS_IN_PAIRS = 12  # the pairs grow with their square
_SITES_FOR_A_PARTNER = 2  # a descent can move it on from there
_BUSES_OF_OTHER_PHASES = 3


class _Size(NamedTuple):
    item: int
    kvar: float


class _Around(NamedTuple):
    """The items on offer at a site that have the next smaller size, the same size, and the next larger one."""

    smaller: list[_Size]
    same: list[_Size]
    larger: list[_Size]

    def all(self) -> list[_Size]:
        return self.smaller + self.same + self.larger


class _Put(NamedTuple):
    """What a neighbour has in one slot."""

    slot: int
    site: int
    item: int
    kvar: float


class Neighbourhood:
    """Resizes a bank or two, moves one to a bus close by or to other phases, drops or adds one, or changes its kind."""

    def __init__(self, study: Study, plan: Plans, reach: int) -> None:
        self.study, self.reach = study, reach
        self.graph = study.grid.resistance_graph(study.topology.variation(plan.setting))
        self.place: list[int] = study.sites.place.tolist()
        self.sites_of_place: list[list[int]] = [[] for _ in range(study.sites.n_places)]
        for site, place in enumerate(self.place):
            self.sites_of_place[place].append(site)
        self._nearest: dict[int, list[int]] = {}
        self._sizes: dict[tuple[int, _Size], _Around] = {}

    def around(self, plan: Plans) -> Plans:
        """List the neighbours of one plan."""
        slots = map(_Put, range(plan.n_slots), plan.site[0].tolist(), plan.item[0].tolist(), plan.kvar[0].tolist())
        banks, empty = [], []
        for slot in slots:
            if slot.kvar:
                banks.append(slot)
            else:
                empty.append(slot)
        drops = [bank._replace(kvar=0.0) for bank in banks]
        parts = [_with_puts(plan, drops + self._moves(banks, empty)), self._resized_in_pairs(plan, banks)]
        if self.study.options.switched:
            parts.append(self._of_the_other_kind(plan, banks))
        if self.study.timeline is not None:
            parts.append(self._with_a_partner(plan, banks, empty))
        return Plans.join(parts)

    def _moves(self, banks: list[_Put], empty: list[_Put]) -> list[_Put]:
        """Put each bank, at its size or the next, on its own site or a free one close by; or add a smallest one there."""
        place, moves = self.place, []
        taken = {place[bank.site] for bank in banks}
        for bank in banks:
            for site in self._near(bank.site):
                if place[site] == place[bank.site] or place[site] not in taken:
                    moves += [_Put(bank.slot, site, *size) for size in self._sizes_around(site, bank).all()]
                if place[site] not in taken and empty:
                    moves += [_Put(empty[0].slot, site, *size) for size in self._sizes_around(site, empty[0]).larger]
        return moves

    def _resized_in_pairs(self, plan: Plans, banks: list[_Put]) -> Plans:
        """Resize two banks by a step each. One that is the smallest on offer stays as it is."""
        resizings = []
        for bank in banks[:_MOST_BANKS_IN_PAIRS]:
            sizes = self._sizes_around(bank.site, bank)
            steps = sizes.smaller + sizes.larger if sizes.smaller else sizes.same
            resizings.append([_Put(bank.slot, bank.site, *size) for size in steps])
        pairs = [pair for two in itertools.combinations(resizings, 2) for pair in itertools.product(*two)]
        return _with_puts(plan, [first for first, _ in pairs], [second for _, second in pairs])

    def _of_the_other_kind(self, plan: Plans, banks: list[_Put]) -> Plans:
        """Make each fixed bank a switched one and the reverse, at its own size or the next."""
        puts = [
            _Put(bank.slot, bank.site, *size) for bank in banks for size in self._sizes_around(bank.site, bank).all()
        ]
        plans = _with_puts(plan, puts)
        for row, put in enumerate(puts):
            plans.switched[row, put.slot] = not plan.switched[0, put.slot]
        return plans

    def _with_a_partner(self, plan: Plans, banks: list[_Put], empty: list[_Put]) -> Plans:
        """Put a switched bank's like close by, in another slot. Under a cap, two can share the peaks of a day."""
        taken, puts = {self.place[bank.site] for bank in banks}, []
        for bank in banks:
            if plan.switched[0, bank.slot]:
                free = [site for site in self._near(bank.site) if self.place[site] not in taken][:_SITES_FOR_A_PARTNER]
                slots = [other.slot for other in empty[:1] or banks if other is not bank]
                for slot, site in itertools.product(slots, free):
                    puts += [_Put(slot, site, *size) for size in self._sizes_around(site, bank).same]
        plans = _with_puts(plan, puts)
        for row, put in enumerate(puts):
            plans.switched[row, put.slot] = True
        return plans

    def _near(self, site: int) -> list[int]:
        """Return the sites within reach that have the same phases, by resistance, and the others of its own bus.

        Where the next few buses have other phases, the likest of their sites count too.
        """
        if site not in self._nearest:
            sites = self.study.sites
            distance = dijkstra(self.graph, indices=sites.nodes[site])[sites.nodes]
            by_distance, phases = np.argsort(distance, kind="stable"), sites.connections.phases
            alike = by_distance[phases[by_distance] == phases[site]][: self.reach + 1].tolist()
            next_places = pd.unique(sites.place[by_distance])[: min(self.reach, _BUSES_OF_OTHER_PHASES) + 1]
            others = [self._likest(site, self.sites_of_place[place]) for place in next_places]
            self._nearest[site] = list(dict.fromkeys(alike + self._other_phases(site) + others))
        return self._nearest[site]

    def _other_phases(self, site: int) -> list[int]:
        return [other for other in self.sites_of_place[self.place[site]] if other != site]

    def _likest(self, site: int, others: list[int]) -> int:
        phases = self.study.sites.connections.phases
        return min(others, key=lambda other: len(set(phases[site]) ^ set(phases[other])))

    def _sizes_around(self, site: int, bank: _Put) -> _Around:
        own = _Size(bank.item, bank.kvar)
        if (site, own) not in self._sizes:
            self._sizes[site, own] = self._find_sizes(site, own)
        return self._sizes[site, own]

    def _find_sizes(self, site: int, own: _Size) -> _Around:
        offer = self.study.offer
        items = np.flatnonzero(offer.available[site]).tolist()
        kvars = offer.kvar[items].tolist()

        def of_size(wanted: float | None) -> list[_Size]:
            return [_Size(item, kvar) for item, kvar in zip(items, kvars) if kvar == wanted]

        is_continuous = self.study.options.size_range_kvar is not None
        return _Around(
            smaller=of_size(max((kvar for kvar in kvars if kvar < own.kvar), default=None)),
            same=[own] if is_continuous else of_size(own.kvar),
            larger=of_size(min((kvar for kvar in kvars if kvar > own.kvar), default=None)),
        )


def _with_puts(plan: Plans, *lists: list[_Put]) -> Plans:
    """Copy a plan for each position in the lists, and give the copy what each list has there."""
    plans = plan.repeat(len(lists[0]))
    for puts in lists:
        if puts:
            slot, site, item, kvar = zip(*puts)
            where = np.arange(len(puts)), np.array(slot)
            plans.site[where], plans.item[where], plans.kvar[where] = site, item, kvar
    return plans
