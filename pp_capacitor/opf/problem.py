"""Optimal power flow as a pymoo problem, and the function that solves it."""

import numpy as np
import pandapower as pp

from ..algorithms.in_time import evaluate_in_time
from ..algorithms.method import Method
from ..algorithms.options import TerminationChoice
from ..algorithms.problem import OwnProblem, single_vector
from ..algorithms.running import AlgorithmChoice
from ..errors import InputError, Interrupted, announce, number_faults, refuse, with_notices
from ..question.limits import Limits
from ..results.dispatch import Dispatch
from ..results.settings import A_VECTOR
from ..simulators.pandapower.identity import input_tables
from ..watch import INTERRUPTED, Watch, watching
from . import effort, grid_q
from .assessment import assess
from .building import build_model
from .explanation import explained_dispatch
from .model import OPFModel
from .options import FlowLimit, Objective
from .search import OPFSearch

_DEFAULT_PENALTY = 1e5
_MOST_TIME_TO_CONFIRM = 0.25  # of a time limit

# What pymoo's box adds at both ends of a control's range.
_ROOM_OF_WHOLE = 0.499  # just under half a step gives the end steps their full share, and still rounds to them
_ROOM_OF_FIXED = 1e-9  # pymoo divides by a range, so none may be zero


class OPFProblem(OwnProblem):
    """Optimal power flow over a real box, vectorised, for any pymoo algorithm.

    ``F`` is the cost an hour, or the loss in kW. ``G`` has a column for each limit, in per unit, and a last one that
    is positive where the flow diverges. ``controls`` names the variables.

    Parameters
    ----------
    net, objective, discrete, flow_limit, limits, penalty
        As for `optimal_power_flow`. The net is copied.
    """

    _compiled: tuple[str, ...] = ("_model", "_penalty")

    def __init__(
        self,
        net: pp.pandapowerNet,
        *,
        objective: Objective = "cost",
        discrete: bool = True,
        flow_limit: FlowLimit = "current",
        limits: Limits | None = None,
        penalty: float | bool | None = None,
    ) -> None:
        weight, watch = _penalty_weight(penalty), Watch()
        model = build_model(net, objective, discrete, flow_limit, limits, watch)
        if watch.interrupted:
            raise KeyboardInterrupt
        announce(model.notices)
        self._set_up(model, weight)

    def _set_up(self, model: OPFModel, penalty: float) -> None:
        self._model, self._penalty = model, penalty
        # Plain tuples, since a stored comparison knows a problem by the types of its attributes too.
        targets = [control.target for control in model.controls.each]
        self.controls = [(target.element, target.id, target.column) for target in targets]

        room = np.zeros(len(self.controls))
        room[model.low == model.high] = _ROOM_OF_FIXED
        room[model.controls.whole] = _ROOM_OF_WHOLE
        n_limits = 0 if self._penalty else len(model.output_limits) + 1
        super().__init__(n_var=len(room), n_ieq_constr=n_limits, xl=model.low - room, xu=model.high + room, vtype=float)

    def _inputs(self) -> dict[str, object]:
        options = self._model.options
        return {
            "net": input_tables(self._model.net),
            "penalty": self._penalty,
            "objective": options.objective,
            "discrete": options.discrete,
            "flow_limit": options.flow_limit,
            "limits": options.limits,
        }

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        score = self._model.score(self._model.controls.rounded(np.asarray(x, dtype=float)))
        if self._penalty:
            out["F"] = score.value + self._penalty * (np.maximum(score.excess, 0) ** 2).sum(axis=1)
        else:
            out["F"] = score.value
            out["G"] = score.excess

    def dispatch(self, x: np.ndarray) -> Dispatch:
        """Return the dispatch that a vector stands for, with pandapower's figures and no penalty."""
        row = single_vector(x, self.n_var)[0]
        model = self._model
        return with_notices(lambda: assess(model, model.controls.rounded(row), A_VECTOR), said=model.notices)


class _ProblemOfSearch(OPFProblem):
    """The problem of a search's model. When the time is up, the search gets the best of the unfinished generation."""

    _compiled = (*OPFProblem._compiled, "_search")

    def __init__(self, search: OPFSearch, penalty: float) -> None:
        self._set_up(search.model, penalty)
        self._search = search

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        watch, record = self._search.watch, self._search.record
        at_once = len(x) if watch.time_limit_s is None else effort.flows_at_once(self._model.engine)
        out.update(evaluate_in_time(super()._evaluate, x, watch, at_once, record.consider))


def _penalty_weight(penalty: float | bool | None) -> float:
    weight = _DEFAULT_PENALTY if penalty is True else penalty or 0.0
    refuse(number_faults("penalty", weight))
    return weight


def optimal_power_flow(
    net: pp.pandapowerNet,
    *,
    objective: Objective = "cost",
    discrete: bool = True,
    flow_limit: FlowLimit = "current",
    limits: Limits | None = None,
    penalty: float | bool | None = None,
    algorithm: AlgorithmChoice | None = None,
    termination: TerminationChoice | None = None,
    polish: bool = False,
    seed: int = 0,
    time_limit_s: float | None = None,
    progress: bool = False,
) -> Dispatch:
    """Choose the set-points of generators, taps and shunts, with costs that need not be convex.

    Parameters
    ----------
    net
        A network that is set up as for ``runopp``. Transformers and shunts with ``controllable=True`` move too, and
        `create_fuel_cost` adds multi-fuel and valve-point costs. It is not changed; `Dispatch.apply` does that.
    objective
        ``"cost"``, or ``"loss"`` for reactive dispatch.
    discrete
        Whether taps and steps are whole numbers.
    flow_limit
        Rate branches by ``"current"``, as pandapower does, or by ``"mva"``, as the literature does.
    limits
        Voltage and loading limits in place of the net's own.
    penalty
        For ``algorithm``: add this times the squared excesses, in per unit, to the objective, in place of
        constraints. True is 1e5. It is never part of the reported cost.
    algorithm, termination, polish, seed, time_limit_s, progress
        As for `place_capacitors`.

    Returns
    -------
    Dispatch
        If none that meets the limits is found, the nearest, with ``feasible=False`` and the limits that conflict.
    """
    method = Method(algorithm, termination, polish, seed)
    if penalty and algorithm is None:
        raise InputError("penalty needs an algorithm: the default solver keeps the limits exactly.")
    weight = _penalty_weight(penalty)
    with watching(time_limit_s, progress) as watch:
        model = build_model(net, objective, discrete, flow_limit, limits, watch)
        announce(model.notices)
        # Confirming takes about what building did: a copy of the net, its flows and their tables.
        confirming_s = min(watch.elapsed_s, _MOST_TIME_TO_CONFIRM * (time_limit_s or 0.0))
        for_the_search = watch.leaving(lambda: confirming_s)
        return with_notices(lambda: _solve(model, method, weight, for_the_search), said=model.notices)


def _solve(model: OPFModel, method: Method, penalty: float, watch: Watch) -> Dispatch:
    search = OPFSearch(model, np.random.default_rng(method.seed), watch)
    try:
        if method.algorithm is None:
            search.run()
            search = _with_grids_q_if_it_pays(search)
        else:
            method.run(_ProblemOfSearch(search, penalty), watch, search.take_from_algorithm)
            if method.polish and not watch.expired:
                search.polish()
    except KeyboardInterrupt:
        watch.interrupted = True
    if watch.interrupted:
        raise Interrupted(explained_dispatch(search, method.describe(), INTERRUPTED))
    return explained_dispatch(search, method.describe(), watch.stop_notice())


def _with_grids_q_if_it_pays(search: OPFSearch) -> OPFSearch:
    if search.watch.expired or not grid_q.is_held_back(search.record):
        return search
    second = OPFSearch(grid_q.with_grids_giving_q(search.model), search.rng, search.watch)
    second.run()
    return second if grid_q.is_worth_it(second.record.best, search.record.best) else search
