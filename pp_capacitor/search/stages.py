"""From a study to a plan, by the default solver or by a pymoo algorithm."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algorithms.method import Method
from ..errors import Interrupted
from ..results.plan import Plan
from ..study.assessment import assess, assess_strictly
from ..study.confirmation import FlowsDiffer
from ..study.plan_batch import Plans
from ..study.problem import StudyProblem
from ..study.replay import flipped, replay, voltage_steps
from ..study.study import Study
from ..study.year import MOST_STATES
from ..watch import INTERRUPTED, Watch
from .bank_search import Search
from .catalogue_fit import misfit_notices

_MOST_REPLAYS = 12
_PROOF_TOLERANCE = 1e-6  # the share by which rounding may put a bound above the plan


class Proof(NamedTuple):
    """What an attempt at a proof has shown."""

    best: Plans | None  # the best feasible plan that is known
    lower_bound: float | None
    remark: str  # why there is no bound
    infeasible: bool = False


def _run(search: Search, method: Method) -> None:
    if method.algorithm is None or not search.study.max_banks + search.study.n_choices:
        search.run()
        return
    problem = StudyProblem(search.study)
    method.run(problem, search.watch, lambda x: search.adopt(problem._encoding.decode(x)))
    if method.polish:
        search.run()


def rank_over_the_year(study: Study, plan: Plans) -> tuple[float, float]:
    """Return a plan's violation and objective, with every step solved."""
    run, excess = replay(study, plan), study.score(plan).excess[0]
    excess[: run.excess.shape[1]] = run.excess.max(axis=0)
    loss = study.step_weights() @ run.loss_kw
    banks = study.per_bank_cost * study.yearly_rate * study.investment(*plan[:3]).sum()
    return float(study.violation(excess)), loss + banks + study.tie_break(plan)[0]


def failing_steps(study: Study, plan: Plans) -> list[int]:
    """Return the steps of a long profile at which a plan breaks each kind of limit most."""
    if study.year.n_steps <= MOST_STATES:
        return []
    run = replay(study, plan)
    # Over the whole year a little worse than at the states is still a reason to look again.
    worse = run.excess.max(axis=0) > np.maximum(study.score(plan).excess[0, : run.excess.shape[1]], 0)
    steps = run.excess.argmax(axis=0)[worse].tolist()
    if "step" in study.kinds:
        percent = 100 * voltage_steps(study, plan, run.on)
        steps += percent.argmax(axis=0)[percent.max(axis=0) > study.limits.max_voltage_step_percent].tolist()
    return steps


class Solver:
    """Runs searches until the answer stands. ``search`` always holds the best so far."""

    def __init__(self, kind: type[Search], study: Study, method: Method, watch: Watch) -> None:
        self.kind, self.method, self.watch = kind, method, watch
        self.rng = np.random.default_rng(method.seed)
        self.search, self.eased = kind(study, self.rng, watch), False

    def _restart(self, study: Study, *starts: Plans) -> None:
        search = self.kind(study, self.rng, self.watch)
        for start in starts:
            search.consider(start)
        self.search = search

    def _through_the_year(self) -> None:
        """Search on the states. A step at which the result breaks a limit joins them, and the search goes on."""
        for _ in range(_MOST_REPLAYS):
            _run(self.search, self.method)
            self.watch.show("Checking the result")
            if self.watch.expired or not self.search.study.add_steps(
                failing_steps(self.search.study, self.search.best)
            ):
                return
            self._restart(self.search.study, self.search.best)

    def ease(self) -> None:
        """Carry a search that found nothing feasible over to the eased limits."""
        strict, self.eased = self.search, True
        self._restart(strict.study.relaxed(), strict.best, *[strict.cheapest] * (self.method.algorithm is None))

    def _within_limits_or_nearest(self) -> None:
        self._through_the_year()
        if not self.search.feasible:
            strict = self.search
            self.ease()
            # An algorithm runs again only if the question has changed.
            if self.method.algorithm is None or not all(
                map(np.array_equal, strict.study.bounds, self.search.study.bounds)
            ):
                self._through_the_year()
                self.search.consider(strict.best)

    def run(self) -> None:
        """Find the plan. Switched banks start from the best fixed ones, so allowing them never costs more."""
        study = self.search.study
        if not study.options.switched or self.method.algorithm is not None:
            self._within_limits_or_nearest()
            return
        self._restart(study.asking(switched=False))
        self._within_limits_or_nearest()
        fixed, self.eased = self.search.best, False
        study.add_steps(self.search.study.steps)
        self._restart(study, fixed)
        self._within_limits_or_nearest()
        # The states only stand for the year, and know no cap on operations.
        plans = [fixed, self.search.best]
        if study.options.max_operations_per_day is not None:
            plans = [self._with_switches_that_pay(plan) for plan in plans]
        self.search.adopt(min(plans, key=lambda plan: rank_over_the_year(self.search.study, plan)))

    def _with_switches_that_pay(self, plan: Plans) -> Plans:
        """Try each bank as the other kind, fixed or switched, under the real cap on operations."""
        study = self.search.study
        rank = rank_over_the_year(study, plan)
        for bank in np.flatnonzero(plan.kvar[0]).tolist():
            if self.watch.expired:
                break
            trial = plan._replace(switched=flipped(plan.switched, bank))
            if (new := rank_over_the_year(study, trial)) < rank:
                plan, rank = trial, new
        return plan


def find_plan(
    kind: type[Search],
    study: Study,
    method: Method,
    watch: Watch,
    prove: Callable[[Study, Search], Proof] | None = None,
) -> Plan:
    """Search within all the limits, and if that fails, for the nearest plan."""
    solver = Solver(kind, study, method, watch)
    while True:
        try:
            return _solve(solver, study, prove)
        except FlowsDiffer as difference:
            # The search was misled too, so it runs again. If runpp differs from itself, this refuses.
            study, found = study.on_runpp(difference.step), solver.search.best
            solver = Solver(kind, study, method, watch)
            solver.search.consider(found)


def _solve(solver: Solver, study: Study, prove: Callable[[Study, Search], Proof] | None) -> Plan:
    solved_by, watch = solver.method.describe(), solver.watch
    try:
        solver.run()
    except KeyboardInterrupt:
        if not solver.eased and not solver.search.feasible:
            solver.ease()
        raise Interrupted(assess(solver.search.study, solver.search.best, solved_by, INTERRUPTED)) from None
    stopped = watch.stop_notice()
    proof = prove(study, solver.search) if prove else None
    watch.show("Confirming with pandapower", 1.0)
    if proof is None or proof.best is None:
        study, best = solver.search.study, solver.search.best
    else:
        best = proof.best
    if best.key() != solver.search.best.key():
        solved_by += ", improved by the proof"
    plan = assess_strictly(study, best, solved_by, stopped)
    plan = replace(plan, notices=plan.notices + misfit_notices(study, best))
    if solver.method.algorithm is not None:
        plan = replace(plan, notices=plan.notices + _worse_than_nothing(plan))
    return plan if proof is None else _with_proof(plan, proof)


def _worse_than_nothing(plan: Plan) -> list[str]:
    """An algorithm's result is its own, even where a short run has left it worse than no plan."""
    needless = plan.base is not None and plan.base.feasible and plan.settings["objective"] == "cost"
    # Operations may be forced, as when loops must open, and then leaving all as it is was no choice.
    if not needless or len(plan.operations) or plan.yearly_saving >= 0:
        return []
    return [
        f"This plan costs {-plan.yearly_saving:,.2f} a year more than the network as it is, which meets the limits. "
        "Allow the search more evaluations, or use polish or the default solver."
    ]


def _with_proof(plan: Plan, proof: Proof) -> Plan:
    """Add the bound, unless the plan itself, in pandapower's figures, shows the proof to be at fault."""
    value = plan.annual_cost
    if plan.settings["objective"] == "loss":
        value = plan.energy_loss_kwh / plan.states.hours.sum()
    bound = np.inf if proof.infeasible else proof.lower_bound
    if bound is not None and plan.feasible and bound > value + _PROOF_TOLERANCE * abs(value):
        found = "that no plan meets the limits" if bound == np.inf else f"a bound of {bound:,.2f}"
        fault = (
            f"There is no lower bound: the proof is at fault. It found {found}, but this plan meets them at "
            f"{value:,.2f}. The plan's own figures stand. Please report this network."
        )
        proof, plan = Proof(None, None, "There is no lower bound."), replace(plan, notices=[*plan.notices, fault])
    elif proof.lower_bound is not None and not plan.feasible:
        proof = Proof(None, None, "There is no lower bound, since this plan breaks a limit that the search can't see.")
    plan = replace(plan, settings=plan.settings | {"proof": proof.remark, "proved_infeasible": proof.infeasible})
    if proof.lower_bound is None:
        return plan
    bound = min(proof.lower_bound, value - 1e-7 * abs(value))  # the flows themselves are no more exact
    return replace(plan, lower_bound=bound, gap=(value - bound) / abs(value) if value else 0.0)
