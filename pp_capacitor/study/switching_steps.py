"""A plan's switching operations: their order, the network after each, and what each pair of them gains."""

import numpy as np
import pandas as pd

from ..errors import some
from ..question.violations import Violation
from ..results.plan_fields import NOT_CHECKED, TABLES, only_as_before
from ..storage import typed_table
from ..watch import Watch
from .network import Cases
from .plan_batch import Plans
from .step_checks import check_steps
from .step_choice import StepChoice
from .study import Study
from .topology import Step

_AT_ONCE = 32  # settings, each solved in every state


def switching_steps(study: Study, plan: Plans, before: list[Violation], watch: Watch) -> tuple[pd.DataFrame, list[str]]:
    """Return `Plan.operations`, and notices. ``before`` are the violations of the network as given.

    The order gets the time that the watch has left, and the checks get its reserve too.
    """
    topology, goal = study.topology, plan.setting[0]
    choice = StepChoice(study, goal, watch)
    steps = topology.sequence(goal, choice)
    if not steps:
        return typed_table([], TABLES["operations"]), []
    by_step = [topology.operations(goal, step) for step in steps]
    operations = [operation for own in by_step for operation in own]
    checks = check_steps(study, operations, before, watch.to_the_end())
    saving = np.full(len(operations), np.nan)
    saving[np.cumsum([len(own) for own in by_step]) - 1] = _loss_savings(study, goal, steps, watch.to_the_end())
    table = pd.DataFrame(checks).assign(
        action=["close" if operation.closes else "open" for operation in operations],
        element=[operation.element for operation in operations],
        index=[operation.id for operation in operations],
        name="",
        loss_saving_per_year=saving,
    )
    for element, rows in table.groupby("element"):
        table.loc[rows.index, "name"] = study.simulator.names(str(element), rows["index"].to_numpy())
    return typed_table(table, TABLES["operations"]), _notices(table.limits_broken, before, choice.hurried)


def _loss_savings(study: Study, goal: np.ndarray, steps: list[Step], watch: Watch) -> np.ndarray:
    """Return what each step saves in the yearly cost of loss, with no new bank. NaN is unknown."""
    settings = np.tile(study.topology.given_setting, (len(steps) + 1, 1))
    for done, step in enumerate(steps, start=1):
        settings[done:, list(step)] = goal[list(step)]
    network, states, cost = study.network, study.states, np.full(len(settings), np.nan)
    per_kw = study.with_objective("cost").weights
    at_once = _AT_ONCE if network.is_compiled else 1
    for first in range(0, len(settings), at_once):
        if watch.expired and not network.is_compiled:
            break
        plans = network.as_given().only(slice(0)).with_settings(settings[first : first + at_once])
        no_banks = np.zeros((plans.n_plans, states.n_states, 0), dtype=bool)
        solved = network.solve(Cases.of(plans, states, no_banks), study.rules.bounds, detail=False)
        loss_kw = np.where(solved.flows.converged, solved.loss_kw, np.nan)
        cost[first : first + at_once] = loss_kw.reshape(plans.n_plans, -1) @ per_kw
    return -np.diff(cost)


def _notices(limits_broken: pd.Series, before: list[Violation], hurried: bool) -> list[str]:
    notices = []
    harmless = limits_broken.isin(["", NOT_CHECKED]) | only_as_before(limits_broken, before)
    if len(unsafe := np.flatnonzero(~harmless)):
        notices.append(f"A limit is broken after switching step {some(unsafe + 1)}. See the plan's operations.")
    if len(unchecked := np.flatnonzero(limits_broken == NOT_CHECKED)):
        notices.append(f"The time limit left switching step {some(unchecked + 1)} unchecked. Allow more time.")
    if hurried and len(unsafe):
        notices.append("The time limit cut the ordering of the steps short. More time may find a safer order.")
    return notices
