"""The network after each switching operation, at peak load and before any new bank is on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..powerflow.arrays import Flows
from ..powerflow.changes import Operation
from ..question.violations import Violation, in_brief
from ..results.plan_fields import AS_BEFORE, NOT_CHECKED, WORSE_THAN_BEFORE
from ..simulators.element_limits import Breaches
from ..simulators.figures import BRANCHES, Extremes
from ..watch import Watch
from .network import Cases
from .study import Study

NO_SOLUTION = "the power flow has no solution"
_AT_ONCE = 64  # flows, each with a number for every node and branch
_CHECKED = ("vm_pu", "loading_percent")  # a bus may be known for its distortion too
_TRIFLE = 1e-3  # of a limit. Every step moves the voltages of other feeders a little, which worsens no breach.
_Known = dict[str, pd.DataFrame]  # by table, the "min" and "max" value of each element that breaks a limit as given


class Check(NamedTuple):
    """Some columns of a row of `Plan.operations`."""

    limits_broken: str
    vm_min_pu: float = np.nan
    max_loading_percent: float = np.nan


def checks_on_compiled_flow(study: Study) -> bool:
    """Tell whether the kernels can solve the steps. The current round a closed loop depends on the phase shifts."""
    return study.network.is_compiled and not study.simulator.ignores_shifts


def check_steps(study: Study, operations: list[Operation], before: list[Violation], watch: Watch) -> list[Check]:
    """Check each operation of a sequence. ``before`` are the violations of the network as given."""
    before = [broken for broken in before if broken.quantity in _CHECKED]
    by_table = pd.DataFrame(before, columns=list(Violation._fields)).groupby("element")
    known = {str(element): rows.groupby("id")["value"].agg(["min", "max"]) for element, rows in by_table}
    checks = dict(_compiled_checks(study, operations, known)) if checks_on_compiled_flow(study) else {}
    # Only the simulator may say that a flow has no solution.
    others = [row for row in range(len(operations)) if row not in checks]
    if others:
        solutions = study.simulator.follow_operations(study.year.peak, operations, others)
        for row in others:
            checks[row] = Check(NOT_CHECKED) if watch.expired else _check(study, next(solutions), known)
    return [checks[row] for row in range(len(operations))]


def _compiled_checks(study: Study, operations: list[Operation], known: _Known) -> Iterator[tuple[int, Check]]:
    """Give the position and the check of each operation after which the compiled flow converges."""
    grid = study.grid
    of_buses, of_branches = grid.node_of_bus.to_numpy(), np.flatnonzero(grid.branches.element.isin(BRANCHES))
    for first, flows in _flows_along(study, operations):
        for row in np.flatnonzero(flows.converged).tolist():
            vm, loading = abs(flows.voltage[row]), flows.loading[row]
            if flows.excess[row].any():
                yield first + row, _check(study, Extremes.of_arrays(grid, vm, vm, loading), known)
            else:  # most steps, for which tables of every element would cost more than the flow
                yield first + row, Check("", vm[of_buses].min(), loading[of_branches].max(initial=0))


def _flows_along(study: Study, operations: list[Operation]) -> Iterator[tuple[int, Flows]]:
    """Give the flows in parts, each with its first position. Taps settle first, and are then too slow to act."""
    network, bounds = study.network, study.element_limits.bounds(study.grid)
    given = network.as_given().only(slice(0))
    at_peak = Cases.of(given, study.year.steps([study.year.peak]), np.zeros((1, 1, 0), dtype=bool))
    start, moving = network.solve(at_peak, bounds, detail=False), study.topology.variation_along(operations)
    assert start.variation is not None and moving is not None
    stays = ~np.isin(start.variation.branches, moving.branches)
    staying = start.variation._replace(
        branches=start.variation.branches[stays], choice=start.variation.choice.compress(stays, axis=1)
    )
    for first in range(0, len(operations), _AT_ONCE):
        rows = np.arange(first, min(first + _AT_ONCE, len(operations)))
        same = np.zeros_like(rows)
        variation = moving.take(rows).joined(staying.take(same))
        yield first, network.engine.solve(start.batch.take(same), bounds, True, variation)


def _check(study: Study, extremes: Extremes | None, known: _Known) -> Check:
    if extremes is None:
        return Check(NO_SOLUTION)
    kinds, overall = study.element_limits.breaches(extremes), extremes.overall()
    is_old, is_worse = zip(*(_against_before(kind, known) for kind in kinds))
    texts = []
    if new := _in_brief(kinds, [~rows for rows in is_old]):
        texts.append(new)
    if worse := _in_brief(kinds, list(is_worse)):
        texts.append(f"{worse} {WORSE_THAN_BEFORE}")
    if same := _in_brief(kinds, [old & ~grown for old, grown in zip(is_old, is_worse)]):
        texts.append(f"{same} {AS_BEFORE}")
    return Check("; ".join(texts), overall.vm_min_pu, overall.max_loading_percent)


def _against_before(kind: Breaches, known: _Known) -> tuple[np.ndarray, np.ndarray]:
    """Tell which of the elements broke a limit before the switching, and which of those now break one by more."""
    if kind.element not in known or not len(kind.ids):
        none = np.zeros(len(kind.ids), dtype=bool)
        return none, none
    lowest, highest = known[kind.element].reindex(kind.ids).to_numpy().T  # NaN for a new one
    growth = np.where(kind.values < kind.limits, lowest - kind.values, kind.values - highest)
    return ~np.isnan(lowest), growth > _TRIFLE * kind.limits


def _in_brief(kinds: list[Breaches], chosen: list[np.ndarray]) -> str:
    worst = [violation for kind, rows in zip(kinds, chosen) for violation in kind.listed(np.flatnonzero(rows)[:1])]
    return in_brief(worst, n_in_all=sum(int(rows.sum()) for rows in chosen))
