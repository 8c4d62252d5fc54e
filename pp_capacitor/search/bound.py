"""What an attempt at a proof has shown, and how a plan reports it. `proof` makes the attempts."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..question.options import Objective
from ..results.plan import Plan
from ..results.plan_fields import mean_loss
from ..study.plan_batch import Plans
from .base import Search

_ROUNDING = 1e-6  # the share by which rounding may put a bound above the plan
_FLOW_ERROR = 1e-7  # of the objective: the flows themselves are no more exact


class Proof(NamedTuple):
    """A bound, or the reason for none."""

    best: Plans | None = None  # the best feasible plan that is known
    lower_bound: float | None = None
    remark: str = ""  # why there is no bound
    infeasible: bool = False


class Prover(ABC):
    """Works on one study, before its search and after it."""

    @abstractmethod
    def settles(self, search: Search) -> bool:
        """Give a search that has not run a plan to start from. Tell whether that is proved optimal."""

    @abstractmethod
    def after(self, found: Search) -> Proof | None:
        """Bound the objective of every plan that meets all the limits. None is for nothing to say."""


def cutoff_for(objective: float) -> float:
    """Return the bound that settles a plan of this objective. No higher one is stated."""
    return objective - _FLOW_ERROR * abs(objective)


def with_proof(plan: Plan, proof: Proof, objective: Objective) -> Plan:
    """Add the bound, unless the plan itself, in the simulator's figures, shows the proof to be at fault."""
    value = plan.annual_cost if objective == "cost" else mean_loss(plan)
    if fault := _fault(plan, value, proof):
        plan = replace(plan, notices=[*plan.notices, fault])
        proof = Proof(remark="There is no lower bound.")
    elif proof.lower_bound is not None and not plan.feasible:
        proof = Proof(remark="There is no lower bound, since this plan breaks a limit that the search can't see.")
    if proof.remark or proof.lower_bound is not None:
        plan = replace(plan, settings=plan.settings | {"proof": proof.remark, "proved_infeasible": proof.infeasible})
    if proof.lower_bound is None:
        return plan
    bound = min(proof.lower_bound, cutoff_for(value))
    return replace(plan, lower_bound=bound, gap=(value - bound) / abs(value) if value else 0.0)


def _fault(plan: Plan, value: float, proof: Proof) -> str | None:
    """Return the notice for a proof that a feasible plan of this value refutes."""
    bound = np.inf if proof.infeasible else proof.lower_bound
    if bound is None or not plan.feasible or bound <= value + _ROUNDING * abs(value):
        return None
    found = "that no plan meets the limits" if bound == np.inf else f"a bound of {bound:,.2f}"
    return (
        f"There is no lower bound: the proof is at fault. It found {found}, but this plan meets them at "
        f"{value:,.2f}. The plan's own figures stand. Please report this network."
    )
