"""The plans that are one small change away from a given one."""

import itertools

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..powerflow.resistances import resistance_graph
from ..study.plan_batch import Plans
from ..study.study import Study


class Neighbourhood:
    """Resizes a bank or two, moves one to a site close by, drops or adds one, or changes its kind."""

    def __init__(self, study: Study, plan: Plans, reach: int) -> None:
        self.study, self.reach = study, reach
        self.graph = resistance_graph(study.circuit(plan))
        self.nearest: dict[int, list[int]] = {}

    def _near(self, site: int) -> list[int]:
        if site not in self.nearest:
            distance = dijkstra(self.graph, indices=self.study.nodes[site])[self.study.nodes]
            self.nearest[site] = np.argsort(distance, kind="stable")[: self.reach + 1].tolist()
        return self.nearest[site]

    def _sizes(self, site: int, kvar: float) -> list[float]:
        """Return the sizes on offer at a site that are next to ``kvar``, and ``kvar`` itself if it is."""
        sizes = self.study.offer.kvar[self.study.offer.available[site]].tolist()
        same = [kvar] if kvar in sizes or (kvar and self.study.options.size_range_kvar) else []
        return [size for size in sizes if size < kvar][-1:] + same + [size for size in sizes if size > kvar][:1]

    def around(self, plan: Plans) -> Plans:
        """List the neighbours of one plan."""
        site, kvar = plan.site[0].tolist(), plan.kvar[0].tolist()
        used = [slot for slot, size in enumerate(kvar) if size]
        taken = {site[slot] for slot in used}
        # A move sets two slots, or one slot twice.
        moves = [2 * [(slot, site[slot], 0.0)] for slot in used]
        for slot in used:
            for target in self._near(site[slot]):
                if target == site[slot] or target not in taken:
                    moves += [2 * [(slot, target, size)] for size in self._sizes(target, kvar[slot])]
                if target not in taken and len(used) < len(kvar):
                    moves.append(2 * [(kvar.index(0), target, self._sizes(target, 0)[0])])
        resized = [[(slot, site[slot], q) for q in self._sizes(site[slot], kvar[slot])[::2]] for slot in used]
        for first, second in itertools.combinations(resized[:12], 2):
            moves += map(list, itertools.product(first, second))

        plans = plan.repeat(len(moves))
        for slot, target, size in np.reshape(moves, (-1, 2, 3)).transpose(1, 2, 0):
            where = np.arange(len(moves)), slot.astype(np.int64)
            plans.site[where], plans.kvar[where] = target, size
        if not self.study.options.switched:
            return plans
        # Each bank also changes its kind, at its own size or the next.
        others = [(slot, size) for slot in used for size in self._sizes(site[slot], kvar[slot])]
        changed = plan.repeat(len(others))
        for row, (slot, size) in enumerate(others):
            changed.kvar[row, slot], changed.switched[row, slot] = size, not plan.switched[0, slot]
        return Plans.join([plans, changed])
