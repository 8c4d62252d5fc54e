"""From a finished search to a bound, and to a better plan if there is one."""

import contextlib

import numpy as np

from ..reconfiguration.study import TopologyStudy
from ..search.bank_search import Search
from ..search.stages import Proof
from ..study.plan_batch import Plans
from ..study.study import Study
from .conic import ConicModel
from .pruning import prune
from .scope import obstacles

DEFAULT_TIME_LIMIT_S = 600.0
# SCIP may look this much above the best plan, so that its tolerances never make it report that there is none.
_HEADROOM = 1e-4


def _with_plan(study: Study, allowed: np.ndarray, plan: Plans) -> np.ndarray:
    """Allow a plan's own banks too. Then no sound model can give a bound above its cost."""
    allowed, used = allowed.copy(), plan.kvar[0] > 0
    allowed[plan.site[0, used], np.searchsorted(study.offer.kvar, plan.kvar[0, used])] = True
    return allowed


def prove(study: Study, found: Search) -> Proof:
    """Bound the objective of every plan that meets all the limits."""
    if reasons := obstacles(study):
        return Proof(None, None, f"There is no lower bound, since {' and '.join(reasons)}.")
    watch = found.watch
    search = Search(study, found.rng, watch, found.best)
    # No loss is negative, unless a resistance is.
    y = study.grid.circuit.branch_y
    passive = (y[:, [0, 3]].real >= 0).all() and (
        4 * y[:, 0].real * y[:, 3].real * (1 + 1e-9) + 1e-9 >= abs(y[:, 1] + y[:, 2].conj()) ** 2
    ).all()
    bound = 0.0 if passive else -np.inf
    still_open: np.ndarray | None = study.offer.available

    with contextlib.suppress(KeyboardInterrupt):  # the bound so far is still valid
        if study.max_banks and not study.n_choices:
            pruned, still_open = prune(search)
            bound = max(bound, pruned)
        if still_open is not None and not watch.expired:
            watch.show("Proving: SCIP solves the conic relaxation", 0.8)
            model = ConicModel(study, _with_plan(study, still_open, search.best))
            if search.feasible:
                model.start_from(search.best, search.rank[1] + _HEADROOM * abs(search.rank[1]))
            relaxed, plans = model.solve(DEFAULT_TIME_LIMIT_S if watch.time_limit_s is None else watch.remaining_s)
            bound = max(bound, relaxed)
            for plan in plans:
                # The relaxation lets a ring with no load, or one that feeds itself, float free.
                if not isinstance(study, TopologyStudy) or study.is_radial(plan):
                    search.consider(plan)

    if search.feasible:
        if bound == -np.inf:
            return Proof(search.best, None, "No lower bound was reached in the time.")
        return Proof(search.best, float(bound), "")
    if bound == np.inf:
        return Proof(None, None, "It is proved that no plan meets the limits.", infeasible=True)
    return Proof(None, None, "It is not proved that no plan meets the limits.")
