"""Rounds on one set of plans. Each bounds the set, and drops the arcs whose plans can't beat the cutoff.

With fewer arcs the boxes are narrower, and so the next bound is higher.
"""

from typing import NamedTuple

import numpy as np

from .boxes import tighten
from .graph import Graph, Tree, holds, with_arcs
from .ledger import Ledger, round_work
from .limit_prices import Mix, Seen, best_mix, seen_in, with_limits
from .listing import Listed, plans_below
from .prices import with_equations
from .programme import Sums, arcs_below, sums_of
from .terms import terms_of

_SWEEPS = 2  # of the boxes in a round: the first brings the voltages down, and the second uses them
_NEAR = 0.02  # of the bound. A cutoff that is farther off says more about the best plan than about the set.

# A round is idle if it keeps this share of the arcs, and closes less than this share of the gap.
_ARCS_KEPT, _GAP_CLOSED = 0.85, 0.05
_PROMISING = 0.2  # of the gap: while other prices promise that much, rounds go on though they are idle
_MOST_IDLE_ROUNDS = 12

# A listing starts with more room than the last one had. While it finds too many plans, it tries with less.
_WIDER, _NARROWER, _LISTINGS = 2, 3, 4
_TIE = 1e-9  # of the objective's scale


class Subset(NamedTuple):
    """Some plans, of which none that is feasible and under the cutoff costs less than ``bound``."""

    graph: Graph
    bound: float
    prices: np.ndarray  # of the limits
    centre: np.ndarray  # the Mvar at each node, whose flow gives the prices of the equations
    seen: Seen | None


class _Solved(NamedTuple):
    """The programme at one set of prices. A plan costs at least ``constant`` plus the sum of its terms."""

    subset: Subset
    terms: np.ndarray
    sums: Sums
    constant: float

    @property
    def bound(self) -> float:
        return float(self.sums.least[self.subset.graph.last_cells].min(initial=np.inf) + self.constant)


class Narrowing:
    """The rounds on one subset. ``subset`` is valid at any time, so Ctrl-C loses nothing."""

    def __init__(self, tree: Tree, ledger: Ledger, subset: Subset) -> None:
        self.tree, self.ledger, self.study, self.subset = tree, ledger, ledger.study, subset
        self.mix: Mix | None = None  # of `subset.seen`

    @property
    def is_closed(self) -> bool:
        """Whether no plan in the subset can beat the cutoff."""
        return self.subset.bound >= self.ledger.cutoff

    def run(self) -> None:
        """Go on until the subset is closed, rounds gain no more, or the work is spent."""
        best, n_idle = None, 0
        while not self.ledger.is_spent:
            before = self.subset
            solved = self._solve()
            if best is None or solved.bound > best.bound:
                best = solved
            self._raise_to(solved.bound)
            if self.is_closed:
                return
            is_new = self._learn_from(solved)
            self._drop_arcs(solved)
            if self.is_closed:
                return
            self._reprice(best.subset.prices)
            n_idle = n_idle + 1 if self._was_idle(before) else 0
            if n_idle and not (is_new and self._is_promising() and n_idle < _MOST_IDLE_ROUNDS):
                self._solve_the_lowest(best)
                self.subset = self.subset._replace(prices=best.subset.prices, centre=best.subset.centre)
                return

    def _raise_to(self, bound: float) -> None:
        self.subset = self.subset._replace(bound=max(self.subset.bound, bound))

    def _solve(self) -> _Solved:
        tree, subset, graph = self.tree, self.subset, self.subset.graph
        n_cells, n_counts = graph.counts.shape
        self.ledger.work_left -= round_work(len(tree.parts.kind), n_cells, graph.n_arcs, graph.v.shape[1], n_counts)
        keep = np.ones(graph.n_arcs, dtype=bool)
        for _ in range(_SWEEPS):
            graph, powers = tighten(tree, graph, keep)
        objective = with_equations(tree.feeder, subset.centre, with_limits(self.study, tree.feeder, subset.prices))
        terms = terms_of(tree, graph, keep, powers, objective, subset.centre)
        return _Solved(subset._replace(graph=graph), terms, sums_of(tree.parts, graph, terms), objective.constant)

    def _list(self, solved: _Solved, below: float, most_plans: int) -> Listed:
        graph, n_slots = solved.subset.graph, self.study.sites.max_banks
        parts, cutoff = self.tree.parts, below - solved.constant
        listed = plans_below(parts, graph, solved.terms, solved.sums, cutoff, most_plans, n_slots)
        self.ledger.charge_for_listing(len(listed.site), len(parts.kind))
        return listed

    def _learn_from(self, solved: _Solved) -> bool:
        """Solve the plan that gave the bound, and add it to those seen. Tell whether it is new."""
        ledger, seen = self.ledger, self.subset.seen
        tie = _TIE * max(self.study.scale, abs(solved.constant), abs(solved.bound))
        plan = ledger.plans(self._list(solved, solved.bound + tie, most_plans=1))
        ranked = ledger.solve(plan)
        tempts = ranked.violation[0] > 0 and ranked.objective[0] < ledger.cutoff
        # On a large network, a descent costs more than many rounds.
        if tempts and self._is_far() and not ledger.search.effort.is_large:
            ledger.repair(ranked)

        new = seen_in(self.study, self.tree, plan)
        if seen is None:
            self.subset = self.subset._replace(seen=new)
            return True
        still_there = seen.take(holds(solved.subset.graph, seen.totals))
        self.subset = self.subset._replace(seen=still_there.joined(new))
        return not (seen.mvar == new.mvar).all(axis=1).any()

    def _drop_arcs(self, solved: _Solved) -> None:
        parts, graph = self.tree.parts, solved.subset.graph
        keep, counts = arcs_below(parts, graph, solved.terms, solved.sums, self.ledger.cutoff - solved.constant)
        self.subset = self.subset._replace(graph=with_arcs(parts, graph._replace(counts=counts), keep))
        if self.subset.graph.is_empty:
            self._raise_to(self.ledger.cutoff)

    def _reprice(self, best_prices: np.ndarray) -> None:
        seen = self.subset.seen
        assert seen is not None
        self.mix = best_mix(seen, best_prices)
        self.subset = self.subset._replace(prices=self.mix.prices, centre=self.mix.shares @ seen.mvar)

    def _is_far(self) -> bool:
        return self._gap() < self.ledger.cutoff - self.subset.bound

    def _gap(self) -> float:
        """Return the distance to the cutoff, but no more than a near one's."""
        return min(self.ledger.cutoff - self.subset.bound, _NEAR * abs(self.subset.bound))

    def _was_idle(self, before: Subset) -> bool:
        kept_its_arcs = self.subset.graph.n_arcs > _ARCS_KEPT * before.graph.n_arcs
        return kept_its_arcs and self.subset.bound - before.bound <= _GAP_CLOSED * self._gap()

    def _is_promising(self) -> bool:
        assert self.mix is not None
        return self.mix.promise * self.study.scale - self.subset.bound > _PROMISING * self._gap()

    def _solve_the_lowest(self, solved: _Solved) -> None:
        """Solve every plan under some sum exactly. Those that are left cost at least that sum."""
        ledger, most_plans = self.ledger, self.ledger.search.effort.plans_per_round
        below = min(ledger.cutoff, solved.bound + _WIDER * ledger.listed_room)
        for _ in range(_LISTINGS):
            if below <= self.subset.bound:
                break
            listed = self._list(solved, below, most_plans)
            if len(listed.site) < most_plans:
                if ledger.solve(ledger.plans(listed)).n_plans == len(listed.site):
                    self._raise_to(below)
                break
            below = solved.bound + (below - solved.bound) / _NARROWER
        if below < ledger.cutoff:
            ledger.listed_room = max(below - solved.bound, _TIE * self.study.scale)
