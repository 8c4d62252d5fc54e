"""A plan's switching operations: their order, and the simulator's figures after each, at peak load."""

import functools

import numpy as np
import pandas as pd

from ..errors import some
from ..powerflow.changes import Operation
from ..question.violations import Violation, in_brief
from ..results.plan_fields import TABLES
from ..simulators.figures import Extremes
from ..storage import typed_table
from .plan_batch import Plans
from .study import Study


def switching_steps(study: Study, plan: Plans, before: list[Violation]) -> pd.DataFrame:
    """Return `Plan.operations`. ``before`` are the violations of the network as given."""
    sequence = study.topology.sequence(plan.setting[0], functools.partial(_safest_step, study))
    rows = []
    if sequence:
        after_each = study.simulator.follow_operations(study.year.peak, sequence)
        rows = [_row(study, operation, extremes, before) for operation, extremes in zip(sequence, after_each)]
    return typed_table(rows, TABLES["operations"])


def unsafe_step_notices(operations: pd.DataFrame) -> list[str]:
    """Name the steps after which a limit is broken."""
    unsafe = np.flatnonzero(operations.limits_broken != "")
    if not len(unsafe):
        return []
    return [f"A limit is broken after switching step {some(unsafe + 1)}. See the plan's operations."]


def _safest_step(study: Study, after: np.ndarray, halfway: np.ndarray) -> int:
    """Choose the step that keeps the limits best while it is made and afterwards, and of those the cheapest."""
    no_banks = study.network.no_banks()
    done, during = study.score(no_banks.with_settings(after)), study.score(no_banks.with_settings(halfway))
    violation = study.rules.violation(np.maximum(done.excess, during.excess))
    return int(np.lexsort((done.objective, violation))[0])


def _row(study: Study, operation: Operation, extremes: Extremes | None, before: list[Violation]) -> dict[str, object]:
    [name] = study.simulator.names(operation.element, [operation.id])
    action = "close" if operation.closes else "open"
    row: dict[str, object] = {"action": action, "element": operation.element, "index": operation.id, "name": name}
    if extremes is None:
        return row | {"limits_broken": "the power flow has no solution"}
    overall = extremes.overall()
    return row | {
        "vm_min_pu": overall.vm_min_pu,
        "max_loading_percent": overall.max_loading_percent,
        "limits_broken": _new_ones_first(study.element_limits.violations(extremes), before),
    }


def _new_ones_first(violations: list[Violation], before: list[Violation]) -> str:
    known = {(violation.element, violation.id) for violation in before}
    new = [violation for violation in violations if (violation.element, violation.id) not in known]
    old = [violation for violation in violations if (violation.element, violation.id) in known]
    texts = []
    if new:
        texts.append(in_brief(new))
    if old:
        texts.append(f"{in_brief(old)} (broken before the switching too)")
    return "; ".join(texts)
