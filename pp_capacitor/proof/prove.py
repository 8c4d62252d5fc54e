"""Which bound a study gets, and how hard it is worked for.

The bounds know the limits on voltage, loading, total kvar and investment. Leaving out any other only lowers them, so
they stay valid whatever constraints a study has.
"""

import contextlib
import importlib.util
from functools import cached_property

import numpy as np

from ..powerflow.arrays import Circuit
from ..reconfiguration.topology import Switching
from ..search.bank_search import BankSearch
from ..search.base import Search
from ..search.bound import Proof, Prover, cutoff_for
from ..study.constraints.caps import Budget, TotalKvar
from ..study.study import Study
from ..watch import TimeIsUp
from .conic import HOW_TO_GET_SCIP, ConicModel
from .scope import obstacles
from .tree.branching import Branching
from .tree.feeder import Feeder, feeder_of

# The work on the tree, in the ledger's microseconds. What is spent before the search often spares all of that.
_BEFORE_THE_SEARCH, _AFTER_THE_SEARCH, _IF_ASKED = 3e6, 1e6, 120e6
_SHARE_WITH_OTHER_LIMITS = 0.2  # of the default work: where a limit binds that the bound leaves out, it seldom closes
_GUESS = 2  # times the objective's scale. Few best plans cost more, even where the network as given breaks a limit.
_MOST_NODES_BY_DEFAULT = 5000  # beyond that, a proof takes several times as long as the search
# Writing a network as a tree can't be cut short, so it may take only a share of the time that is left.
_SECONDS_A_NODE, _MOST_FOR_THE_TREE = 1e-4, 0.1

_SCIP_TIME_LIMIT_S = 600.0
# SCIP may look this much above the best plan, so that its tolerances never make it report that there is none.
_HEADROOM = 1e-4


class DefaultProver(Prover):
    """A small, fixed effort on the tree. Where that gives no bound, it says nothing.

    Without ``may_improve``, the plan stays the search's own, though a better one is found.
    """

    def __init__(self, study: Study, may_improve: bool = True) -> None:
        self.study, self.may_improve = study, may_improve
        self.bound = -np.inf
        self._last_objective = np.inf  # of the best plan, when the tree was last worked on

    @cached_property
    def feeder(self) -> Feeder | None:
        """The tree, if the study is one of banks alone on a network that has that form."""
        if not self.study.sites.max_banks or self.study.topology.n_choices or obstacles(self.study):
            return None
        return feeder_of(self.study)

    def settles(self, search: Search) -> bool:
        spare_s = 0.0 if search.watch.time_limit_s is None else search.watch.remaining_s / 2  # for the search
        self._briefly(search, _BEFORE_THE_SEARCH, spare_s, _GUESS * self.study.scale)
        return _is_settled(search, self.bound)

    def after(self, found: Search) -> Proof | None:
        search = self._keeper(found)
        own_plan_is_feasible = search.feasible
        if self._is_worth_another_try(search):
            with contextlib.suppress(KeyboardInterrupt):  # the bound so far is still valid
                self._briefly(search, _AFTER_THE_SEARCH)
        if self.bound == np.inf:
            return _verdict(search, self.bound)
        useful_bound = self.bound if self.bound > 0 else None
        if self.may_improve:
            return Proof(search.best, useful_bound) if search.feasible else None
        return Proof(lower_bound=useful_bound) if own_plan_is_feasible else None

    def _is_worth_another_try(self, search: Search) -> bool:
        """Tell whether it would differ from the try before the search: by a better plan, or by looking at all costs."""
        if not search.feasible:
            return True
        return search.rank.objective < self._last_objective and not _is_settled(search, self.bound)

    def _keeper(self, found: Search) -> Search:
        """Return a search that only keeps the best plan. It has the limits as asked, where ``found`` may have eased ones."""
        return BankSearch(self.study, found.rng, found.watch, found.best)

    def _briefly(self, search: Search, work: float, spare_s: float = 0, guess: float = np.inf) -> None:
        if self.study.grid.n_nodes > _MOST_NODES_BY_DEFAULT:
            return
        if not all(isinstance(constraint, Budget | TotalKvar) for constraint in self.study.rules.optional):
            work *= _SHARE_WITH_OTHER_LIMITS
        self._on_the_tree(search, work, spare_s, guess)

    def _on_the_tree(self, search: Search, work: float, spare_s: float = 0, guess: float = np.inf) -> bool:
        """Raise the bound. Tell whether the tree could be used at all."""
        has_time = _SECONDS_A_NODE * self.study.grid.n_nodes <= _MOST_FOR_THE_TREE * search.watch.remaining_s
        if search.watch.expired or not has_time or self.feeder is None:
            return False
        branching = Branching(self.feeder, search, work, spare_s, guess)
        try:
            branching.run()
        finally:
            self.bound = max(self.bound, branching.bound)
        if search.feasible:
            self._last_objective = search.rank.objective
        return branching.has_started


class ThoroughProver(DefaultProver):
    """Much more work on the tree, and SCIP for what the tree can't do. Where there is no bound, it says why."""

    def after(self, found: Search) -> Proof:
        if reasons := obstacles(self.study):
            return Proof(remark=f"There is no lower bound, since {' and '.join(reasons)}.")
        search = self._keeper(found)
        if not self.study.has_choices:
            return _verdict(search, search.rank.objective if search.feasible else np.inf)
        if _is_passive(self.study.circuit):
            self.bound = max(self.bound, 0.0)
        work = _IF_ASKED if search.watch.time_limit_s is None else np.inf
        with contextlib.suppress(KeyboardInterrupt):  # the bound so far is still valid
            is_done = _is_settled(search, self.bound) or self._on_the_tree(search, work)
            if not is_done and not search.watch.expired:
                if importlib.util.find_spec("pyscipopt") is None:
                    return Proof(remark=f"There is no lower bound, since this question needs SCIP. {HOW_TO_GET_SCIP}")
                self.bound = max(self.bound, _conic_bound(search))
        return _verdict(search, self.bound)


def _is_settled(search: Search, bound: float) -> bool:
    return search.feasible and bound >= cutoff_for(search.rank.objective)


def _is_passive(circuit: Circuit) -> bool:
    """Tell whether no branch's loss can be negative, as it can with a negative resistance."""
    y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
    own_are_positive = (y_ff.real >= 0) & (y_tt.real >= 0)
    semidefinite = 4 * y_ff.real * y_tt.real * (1 + 1e-9) + 1e-9 >= abs(y_ft + y_tf.conj()) ** 2
    return bool((own_are_positive & semidefinite).all())


def _conic_bound(search: Search) -> float:
    """Return the conic model's bound, and give the search its best plans."""
    study, watch = search.study, search.watch
    watch.show("Proving: SCIP solves the conic relaxation", 0.8)
    try:
        model = ConicModel(study, watch)
    except TimeIsUp:
        return -np.inf
    if search.feasible:
        model.start_from(search.best, search.rank.objective + _HEADROOM * abs(search.rank.objective))
    bound, plans = model.solve(_SCIP_TIME_LIMIT_S if watch.time_limit_s is None else watch.remaining_s)
    for plan in plans:
        # The relaxation lets a ring with no load, or one that feeds itself, float free.
        if not isinstance(study.topology, Switching) or study.topology.is_radial(plan.setting[0]):
            search.consider(plan)
    return bound


def _verdict(search: Search, bound: float) -> Proof:
    if search.feasible and bound == -np.inf:
        return Proof(best=search.best, remark="No lower bound was reached in the time.")
    if search.feasible:
        return Proof(best=search.best, lower_bound=float(bound))
    if bound == np.inf:
        return Proof(remark="It is proved that no plan meets the limits.", infeasible=True)
    return Proof(remark="It is not proved that no plan meets the limits.")
