"""From a study to a bound: narrow the set of all plans, and split whatever keeps a gap, the lowest bound first."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from ...search.base import Search
from .feeder import Feeder
from .graph import Graph, Tree, count_arcs, highest_totals, n_counts_of, whole_graph, with_arcs
from .items import items_of
from .ledger import Ledger, round_work
from .limit_prices import mvar_at_nodes, no_prices
from .narrowing import Narrowing, Subset
from .opening import highest_objective, opening_of
from .parts import BANK, BRANCH, parts_of

# Sizes that are whole steps give the sharpest bound, but the arcs grow with the square of the steps. So take the first
# of these for which the work allows a few rounds on the whole graph. It shrinks fast.
_MOST_STEPS_AN_ITEM, _FEWEST_ROUNDS = [240, 120, 60, 30], 3
_MOST_ROUND_WORK = 3e6  # a graph that takes longer needs gigabytes
_MOST_BYTES = 1e9  # of the subsets that wait
_LEAST_SPREAD = 0.5  # steps: a total on which the seen plans agree is still worth a split, for its narrower boxes


class _Waiting(NamedTuple):
    """A subset in the heap."""

    bound: float
    number: int  # to keep ties in order
    subset: Subset


class Branching:
    """A proof on the tree. It gives ``search`` any better plan that turns up, and `bound` is valid at any time.

    ``work`` is as in `ledger`. ``spare_s`` is the time to leave of a time limit. With a ``guess``, only plans that cost
    less are looked at, which is quicker where no feasible plan is known; the bound is then no higher than the guess.
    """

    def __init__(self, feeder: Feeder, search: Search, work: float, spare_s: float = 0, guess: float = np.inf) -> None:
        self.feeder, self.study = feeder, search.study
        self._highest = highest_objective(search.study, feeder)
        self.ledger = Ledger(search, min(guess, self._highest), work, spare_s)
        self._waiting: list[_Waiting] = []
        self._narrowing: Narrowing | None = None
        self._numbers, self._n_bytes = itertools.count(), 0

    @property
    def has_started(self) -> bool:
        return self._narrowing is not None

    @property
    def bound(self) -> float:
        """No feasible plan has a lower objective. It is infinite if there is no such plan."""
        if self._narrowing is None:
            return -np.inf
        bounds = [waiting.bound for waiting in self._waiting[:1]]
        lowest = min(self._narrowing.subset.bound, self.ledger.cutoff, *bounds)
        return np.inf if lowest >= self._highest else lowest

    def run(self) -> None:
        """Go on until no gap is left, or no work. If the graph would be too large, ``has_started`` stays False."""
        self._narrowing = self._whole()
        if self._narrowing is None:
            return
        tree, ledger = self._narrowing.tree, self.ledger
        while True:
            ledger.search.watch.show(f"Proving: none can beat {max(self.bound, 0):,.2f}")
            self._narrowing.run()
            if ledger.is_spent or self._n_bytes > _MOST_BYTES:
                return
            if not self._narrowing.is_closed:
                for half in _halves(self._narrowing):
                    heapq.heappush(self._waiting, _Waiting(half.bound, next(self._numbers), half))
                    self._n_bytes += _n_bytes(half)
            if not self._waiting or self._waiting[0].bound >= ledger.cutoff:
                return
            # It leaves the heap only once it is in its new place, since Ctrl-C may come at any line.
            self._narrowing = Narrowing(tree, ledger, self._waiting[0].subset)
            self._n_bytes -= _n_bytes(heapq.heappop(self._waiting).subset)

    def _whole(self) -> Narrowing | None:
        """Start on the set of all plans, if a few rounds on it are within the work and the time."""
        study, feeder, ledger = self.study, self.feeder, self.ledger
        parts, opening = parts_of(feeder), opening_of(feeder, ledger.cutoff)
        allowed = min(ledger.work_left, 1e6 * (ledger.search.watch.remaining_s - ledger.spare_s))
        by_step = {items.step_mvar: items for items in (items_of(study, most) for most in _MOST_STEPS_AN_ITEM)}
        for items in by_step.values():
            highest = highest_totals(study, feeder, parts, items, opening)
            n_cells, n_arcs = (highest + 1).sum(), count_arcs(parts, items, highest)
            work = round_work(len(highest), n_cells, n_arcs, study.states.n_states, n_counts_of(study))
            if work <= min(allowed / _FEWEST_ROUNDS, _MOST_ROUND_WORK):
                graph = whole_graph(study, feeder, parts, items, opening, highest)
                whole = Subset(graph, -np.inf, no_prices(feeder), mvar_at_nodes(feeder, ledger.search.best), seen=None)
                return Narrowing(Tree(feeder, parts, items, opening.most_l), ledger, whole)
        return None


def _n_bytes(subset: Subset) -> int:
    return sum(array.nbytes for array in (*subset.graph, *(subset.seen or ())))


def _halves(narrowing: Narrowing) -> list[Subset]:
    """Split a subset by the arcs of one part. Each plan has exactly one of those, so it is in exactly one half."""
    subset, graph = narrowing.subset, narrowing.subset.graph
    part, middle = _split_of_a_total(narrowing) or _split_of_a_bank(narrowing.tree, graph)
    first, end = graph.first_arc[graph.first_cell[part : part + 2]]
    halves = []
    for dropped in (slice(middle, end), slice(first, middle)):
        keep = np.ones(graph.n_arcs, dtype=bool)
        keep[dropped] = False
        halves.append(subset._replace(graph=with_arcs(narrowing.tree.parts, graph, keep)))
    return halves


def _split_of_a_total(narrowing: Narrowing) -> tuple[int, int] | None:
    """Choose the branch whose total leaves most doubt about the voltages. Return its inner part, and an arc of that."""
    feeder, parts, mix = narrowing.tree.feeder, narrowing.tree.parts, narrowing.mix
    graph, seen = narrowing.subset.graph, narrowing.subset.seen
    assert mix is not None and seen is not None
    branches = np.flatnonzero(parts.kind == BRANCH)
    inner, z = parts.left[branches], np.hypot(feeder.r, feeder.x)[parts.node[branches]]
    low, high = graph.total[graph.first_cell[inner]], graph.total[graph.first_cell[inner + 1] - 1]
    if (low == high).all():
        return None
    # The bound is that of a blend of plans, which no single plan may match. So part the plans of the blend.
    totals = seen.totals[:, inner]
    mean = mix.shares @ totals
    spread = np.sqrt(mix.shares @ (totals - mean) ** 2)
    chosen = (z * (high - low) * (spread + _LEAST_SPREAD)).argmax()
    part, total = inner[chosen], np.clip(mean[chosen].round(6), low[chosen], high[chosen] - 1)
    first, end = graph.first_cell[part : part + 2]
    return part, graph.first_arc[first + np.searchsorted(graph.total[first:end], total, side="right")]


def _split_of_a_bank(tree: Tree, graph: Graph) -> tuple[int, int]:
    """With every total settled, items of nearly one size are left. Halve those of the bank that has most."""
    first_arc = graph.first_arc[graph.first_cell]
    part = int(np.where(tree.parts.kind == BANK, np.diff(first_arc), 0).argmax())
    return part, (first_arc[part] + first_arc[part + 1]) // 2
