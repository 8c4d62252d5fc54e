"""The network after each switching operation, at peak load and before any new bank is on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import Flows
from ..powerflow.changes import Operation
from ..question.violations import Violation, in_brief
from ..results.plan_fields import NOT_CHECKED
from ..simulators.element_limits import Breaches
from ..simulators.figures import BRANCHES, Extremes
from ..watch import Watch
from .network import Cases
from .study import Study

NO_SOLUTION = "the power flow has no solution"
_AT_ONCE = 64  # flows, each with a number for every node and branch
_Known = dict[str, np.ndarray]  # by table, the elements that break a limit in the network as given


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
    elements = {violation.element for violation in before}
    known = {element: np.array([broken.id for broken in before if broken.element == element]) for element in elements}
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
    is_old = [np.isin(kind.ids, known.get(kind.element, [])) for kind in kinds]
    texts = []
    if new := _in_brief(kinds, [~rows for rows in is_old]):
        texts.append(new)
    if old := _in_brief(kinds, is_old):
        texts.append(f"{old} (broken before the switching too)")
    return Check("; ".join(texts), overall.vm_min_pu, overall.max_loading_percent)


def _in_brief(kinds: list[Breaches], chosen: list[np.ndarray]) -> str:
    worst = [violation for kind, rows in zip(kinds, chosen) for violation in kind.listed(np.flatnonzero(rows)[:1])]
    return in_brief(worst, n_in_all=sum(int(rows.sum()) for rows in chosen))
