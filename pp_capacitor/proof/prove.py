"""From a finished search to a bound, and to a better plan if there is one.

The bounds know the limits on voltage, loading, total kvar and investment. Leaving out any other only lowers them, so
they stay valid whatever constraints a study has.
"""

import contextlib

import numpy as np

from ..powerflow.arrays import Circuit
from ..reconfiguration.topology import Switching
from ..search.bank_search import BankSearch
from ..search.base import Search
from ..search.bound import Proof
from ..study.plan_batch import Plans
from ..study.study import Study
from ..watch import TimeIsUp
from .conic import ConicModel
from .pruning import prune
from .scope import obstacles

DEFAULT_TIME_LIMIT_S = 600.0
# SCIP may look this much above the best plan, so that its tolerances never make it report that there is none.
_HEADROOM = 1e-4


def prove(study: Study, found: Search) -> Proof:
    """Bound the objective of every plan that meets all the limits."""
    if reasons := obstacles(study):
        return Proof(remark=f"There is no lower bound, since {' and '.join(reasons)}.")
    search = BankSearch(study, found.rng, found.watch, found.best)  # it only keeps the best plan
    bound = 0.0 if _is_passive(study.grid.circuit) else -np.inf
    still_open: np.ndarray | None = study.offer.available
    with contextlib.suppress(KeyboardInterrupt):  # the bound so far is still valid
        if study.sites.max_banks and not study.topology.n_choices:
            pruned, still_open = prune(search)
            bound = max(bound, pruned)
        if still_open is not None and not search.watch.expired:
            relaxed, plans = _solve_relaxation(search, still_open)
            bound = max(bound, relaxed)
            for plan in plans:
                search.consider(plan)
    return _verdict(search, bound)


def _is_passive(circuit: Circuit) -> bool:
    """Tell whether no branch's loss can be negative, as it can with a negative resistance."""
    y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
    own_are_positive = (y_ff.real >= 0) & (y_tt.real >= 0)
    semidefinite = 4 * y_ff.real * y_tt.real * (1 + 1e-9) + 1e-9 >= abs(y_ft + y_tf.conj()) ** 2
    return bool((own_are_positive & semidefinite).all())


def _solve_relaxation(search: Search, still_open: np.ndarray) -> tuple[float, list[Plans]]:
    """Return the conic model's bound, and its best plans."""
    study, watch, best = search.study, search.watch, search.best
    watch.show("Proving: SCIP solves the conic relaxation", 0.8)
    # With the best plan's own banks allowed too, no sound model can give a bound above its cost.
    allowed = still_open.copy()
    allowed[best.site[0, best.used_slots], best.item[0, best.used_slots]] = True
    try:
        model = ConicModel(study, allowed, watch)
    except TimeIsUp:
        return -np.inf, []
    if search.feasible:
        model.start_from(best, search.rank.objective + _HEADROOM * abs(search.rank.objective))
    bound, plans = model.solve(DEFAULT_TIME_LIMIT_S if watch.time_limit_s is None else watch.remaining_s)
    if isinstance(study.topology, Switching):
        # The relaxation lets a ring with no load, or one that feeds itself, float free.
        plans = [plan for plan in plans if study.topology.is_radial(plan.setting[0])]
    return bound, plans


def _verdict(search: Search, bound: float) -> Proof:
    if search.feasible and bound == -np.inf:
        return Proof(best=search.best, remark="No lower bound was reached in the time.")
    if search.feasible:
        return Proof(best=search.best, lower_bound=float(bound))
    if bound == np.inf:
        return Proof(remark="It is proved that no plan meets the limits.", infeasible=True)
    return Proof(remark="It is not proved that no plan meets the limits.")
