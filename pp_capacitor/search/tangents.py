"""Tangents of the limits at plans that a model wrongly took to keep them.

A model's limits are straight, and the true ones curve. The error is small, but a walk seeks out the very plans that it
flatters most. A tangent at such a plan rules it out, and is accurate for its like: this is the cutting-plane method.
"""

from typing import NamedTuple

import numpy as np

from ..study.constraints.base import Constraint, Cut, Watched
from ..study.constraints.elements import ElementConstraint
from ..study.network import Solved
from ..study.plan_batch import TOLERANCE, Plans
from ..study.study import Study
from .effort import MOST_NEW_TANGENTS, MOST_TANGENTS


class _Tangent(NamedTuple):
    constraint: ElementConstraint
    limit: Watched
    at_no_banks: float  # the excess
    slope: np.ndarray  # (sites,), per kvar

    def excess(self, plans: Plans, solved: Solved, flow: int, row: int) -> float:
        """Return the excess that it expects of a flow of one of the plans."""
        return self.at_no_banks + self.slope[plans.site[row]] @ solved.batch.bank_mvar[flow] * 1e3


class Tangents:
    """Keeps the latest few."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._kept: list[_Tangent] = []

    def learn_from(self, plans: Plans) -> None:
        """Add a tangent at each plan in turn that breaks a limit, unless one that was just added rules it out."""
        study = self.study
        new: list[_Tangent] = []
        solved = study.detail(plans)
        for flow in self._worst_flows(plans, solved):
            row, state = divmod(flow, study.states.n_states)
            of_this_state = [tangent for tangent in new if tangent.limit.state == state]
            if not any(tangent.excess(plans, solved, flow, row) > TOLERANCE for tangent in of_this_state):
                new.append(self._tangent(plans, solved, flow))
            if len(new) == MOST_NEW_TANGENTS:
                break
        self._kept = (self._kept + new)[-MOST_TANGENTS:]

    def _worst_flows(self, plans: Plans, solved: Solved) -> list[int]:
        """Return, for each plan that breaks a limit, the flow in which it does so most."""
        excess = solved.flows.excess.max(axis=1).reshape(plans.n_plans, -1)  # zero for a flow that diverged
        flows = np.arange(plans.n_plans) * excess.shape[1] + excess.argmax(axis=1)
        return flows[excess.max(axis=1) > TOLERANCE].tolist()

    def _tangent(self, plans: Plans, solved: Solved, flow: int) -> _Tangent:
        study = self.study
        row, state = divmod(flow, study.states.n_states)
        constraint = study.rules.of_elements[solved.flows.excess[flow].argmax()]
        limit = Watched(constraint.name, state, int(constraint.margins(solved.flows)[flow].argmax()))
        cut, *_ = constraint.cuts_at(limit, study.network.linearise(solved, flow), study.sites.ports)
        through_zero = _Tangent(constraint, limit, 0.0, cut.slope)
        return through_zero._replace(at_no_banks=cut.excess - through_zero.excess(plans, solved, flow, row))

    def cuts(self, constraint: Constraint, centre: Plans, solved: Solved) -> list[Cut]:
        """Return one constraint's tangents, as cuts of a model around a plan."""
        cuts = []
        for tangent in self._kept:
            if tangent.constraint is constraint:
                _, state, element = tangent.limit
                # A limit may curve the other way too, and a tangent must not make the centre look worse than it is.
                true = tangent.constraint.margins(solved.flows)[state, element]
                cuts.append(Cut(state, min(tangent.excess(centre, solved, state, 0), true), tangent.slope))
        return cuts
