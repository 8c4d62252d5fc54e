"""What an attempt at a proof has shown, and how a plan reports it. `proof` makes the attempts."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..results.plan import Plan
from ..results.plan_fields import mean_loss
from ..study.plan_batch import Plans
from ..study.study import Study
from .base import Search

_ROUNDING = 1e-6  # the share by which rounding may put a bound above the plan
_LOSS_ERROR_KW = 1e-4  # on top, in a small network: runpp stops at a mismatch of 1e-5 kW at each bus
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


def with_proof(plan: Plan, proof: Proof, study: Study) -> Plan:
    """Add the bound, unless the plan itself, in the simulator's figures, shows the proof to be at fault."""
    value = plan.annual_cost if study.options.objective == "cost" else mean_loss(plan)
    rounding = _ROUNDING * abs(value) + _LOSS_ERROR_KW * study.weights.sum()
    if proof.infeasible and plan.feasible:  # a result may pass a limit by a little more than a solver's plan may
        proof = Proof(remark="There is no lower bound, since this plan meets the limits only to within rounding.")
    elif plan.feasible and proof.lower_bound is not None and proof.lower_bound > value + rounding:
        fault = _fault(value, proof.lower_bound)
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


def _fault(value: float, bound: float) -> str:
    """Return the notice for a bound that a feasible plan of this value refutes."""
    found = "that no plan meets the limits" if bound == np.inf else f"a bound of {bound:,.8g}"
    return (
        f"There is no lower bound: the proof is at fault. It found {found}, but this plan meets them at "
        f"{value:,.8g}. The plan's own figures stand. Please report this network."
    )
