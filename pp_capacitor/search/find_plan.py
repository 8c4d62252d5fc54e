"""From a study to a `Plan`: search, prove, and have the simulator confirm."""

from collections.abc import Callable
from dataclasses import replace

from ..algorithms.method import Method
from ..errors import Interrupted
from ..results.plan import Plan
from ..study.assessment import assess
from ..study.hand_over import until_confirmed
from ..study.study import Study
from ..watch import INTERRUPTED, Watch
from .base import Search
from .bound import Prover, with_proof
from .finishing import Finishing
from .stages import Stages


def find_plan(
    kind: type[Search], study: Study, method: Method, watch: Watch, prover_of: Callable[[Study], Prover] | None = None
) -> Plan:
    """Search within all the limits, and if that fails, for the nearest plan."""
    stages: Stages | None = None

    def attempt(study: Study) -> Plan:
        nonlocal stages
        finishing = Finishing(study, watch)
        if stages is None:
            stages = Stages(kind, study, method, finishing)
        else:  # the compiled flow misled the last search, but what that found is still a good start
            misled = stages.search
            stages = Stages(kind, study.with_steps(misled.study.added_steps), method, finishing)
            stages.search.consider(misled.best)
        prover = prover_of(study) if prover_of else None
        _run(stages, prover)
        return _conclude(stages, finishing, prover)

    return until_confirmed(study, attempt)


def _run(stages: Stages, prover: Prover | None) -> None:
    """Search, unless a proof makes that needless. On Ctrl-C, raise the best plan so far."""
    may_lead = stages.method.algorithm is None  # an algorithm's result is its own
    try:
        if not (prover and may_lead and prover.settles(stages.search)):
            stages.run()
    except KeyboardInterrupt:
        if not stages.is_eased and not stages.search.feasible:
            stages.ease()
        search = stages.search
        raise Interrupted(assess(search.study, search.best, stages.method.describe(), INTERRUPTED)) from None


def _conclude(stages: Stages, finishing: Finishing, prover: Prover | None) -> Plan:
    as_asked = finishing.study
    search, method, watch = stages.search, stages.method, stages.watch
    stopped = watch.stop_notice()
    proof = prover.after(search) if prover else None
    watch.show(f"Confirming with {as_asked.simulator.name}", 1.0)
    study, best, solved_by = search.study, search.best, method.describe()
    if proof is not None and proof.best is not None:
        study, best = as_asked, proof.best
        if best.key() != search.best.key():
            solved_by += ", improved by the proof"

    plan = finishing.assess(study, best, solved_by, stopped)
    notices = list(plan.notices)
    if not stopped or len(plan.banks):  # a search that had no time for banks says nothing of their sizes
        notices += finishing.advice_on_sizes(study, best)
    if method.algorithm is not None and study.pricing.counts_banks:
        notices += _dearer_than_nothing(plan)
    plan = replace(plan, notices=notices)
    return plan if proof is None else with_proof(plan, proof, study)


def _dearer_than_nothing(plan: Plan) -> list[str]:
    """An algorithm's result is its own, even where a short run has left it worse than no plan."""
    # Operations may be forced, as when loops must open, and then leaving all as it is was no choice.
    if plan.base is None or not plan.base.feasible or len(plan.operations) or plan.yearly_saving >= 0:
        return []
    return [
        f"This plan costs {-plan.yearly_saving:,.2f} a year more than the network as it is, which meets the limits. "
        "Allow the search more evaluations, or use polish or the default solver."
    ]
