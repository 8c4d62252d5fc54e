"""The simulator's last word on a plan: its own flow at all the steps, or at the extreme ones and a sample."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..results.plan_assumptions import MOST_CONFIRMED
from ..simulators.figures import Extremes
from ..simulators.grid import Bank
from ..simulators.interface import Solution
from .hand_over import FlowsDiffer
from .plan_batch import Plans
from .replay import Replay
from .study import Study

_SAMPLE = 3  # evenly spread steps, beside the extreme ones
# How far the two flows may differ: by a share, and then in each column of `Plan.states` by this much more.
_RELATIVE = 1e-5
_ABSOLUTE = {"loss_kw": 1e-4, "vm_min_pu": 1e-6, "vm_max_pu": 1e-6, "max_loading_percent": 1e-2}
# Where a load's power jumps, it does so by some per cent. Its own voltage and branch feel that most.
_ACROSS_A_JUMP = {"loss_kw": 0.005, "vm_min_pu": 0.005, "vm_max_pu": 0.005, "max_loading_percent": 0.06}
_CLOSE_SOLUTIONS = (
    "A load is at the edge of its normal voltage range, where its model's power jumps, so the flow has several solutions "
    "close together. The figures are of the one that {} finds."
)


class Confirmed(NamedTuple):
    """What the simulator has found."""

    at_peak: Solution
    states: pd.DataFrame  # as in `Plan.states`
    extremes: Extremes
    notices: list[str]


def banks_of(study: Study, plan: Plans) -> list[Bank]:
    """Return the banks of one plan that has no empty slot, as a simulator takes them."""
    return study.sites.connections.take(plan.site[0]).banks(plan.kvar[0])


def confirm(study: Study, plan: Plans, run: Replay) -> Confirmed:
    """Run the simulator on some steps of a replay. Raise `FlowsDiffer` if it gives other figures."""
    _refuse_if_diverged(study, plan, run)
    states = {
        "hours": study.year.load.hours,
        "loss_kw": run.loss_kw.copy(),
        "vm_min_pu": run.vm_min.copy(),
        "vm_max_pu": run.vm_max.copy(),
        "max_loading_percent": run.max_loading.copy(),
    }
    extremes, beyond_limits, is_across_a_jump = [], set(), False
    absolute = _ABSOLUTE | {"loss_kw": _ABSOLUTE["loss_kw"] + study.grid.loss_rounding_kw}
    for step in _steps_to_confirm(study, run):
        solution = _solve(study, plan, run, step)
        if solution is None:
            raise FlowsDiffer(step)
        for column, figure in {"loss_kw": solution.loss_kw, **solution.extremes.overall()._asdict()}.items():
            difference = abs(figure - states[column][step])
            if difference > absolute[column] + _RELATIVE * abs(figure):
                if not study.grid.has_close_solutions or difference > _ACROSS_A_JUMP[column] * abs(figure):
                    raise FlowsDiffer(step)
                is_across_a_jump = True
            states[column][step] = figure
        extremes.append(solution.extremes)
        beyond_limits |= solution.units_beyond_limits()
        at_peak = solution  # which comes last
    if len(extremes) < study.year.n_steps:
        extremes.append(Extremes.of_arrays(study.grid, *run.extremes))
    widest = Extremes.widest(extremes)
    notices = study.simulator.unit_notices(beyond_limits) + study.element_limits.exemption_notices(widest)
    if is_across_a_jump:
        notices.append(_CLOSE_SOLUTIONS.format(study.simulator.name))
    table = pd.DataFrame(np.column_stack(list(states.values())), study.year.load.index, list(states))
    return Confirmed(at_peak, table, widest, notices)


def _solve(study: Study, plan: Plans, run: Replay, step: int) -> Solution | None:
    return study.simulator.solve(step, study.topology.operations(plan.setting[0]), banks_of(study, plan), run.on[step])


def _refuse_if_diverged(study: Study, plan: Plans, run: Replay) -> None:
    if not len(run.diverged_steps):
        return
    step = int(run.diverged_steps[0])
    if _solve(study, plan, run, step) is not None:
        raise FlowsDiffer(step)
    raise InputError(
        f"The power flow does not converge with these banks, {plan.kvar.sum():,.0f} kvar in all. "
        "Check that the sizes are in kvar, and try smaller ones."
    )


def _steps_to_confirm(study: Study, run: Replay) -> list[int]:
    """Return all the steps, or the extreme ones and a sample. The peak comes last."""
    year = study.year
    steps = list(range(year.n_steps))
    if year.n_steps > MOST_CONFIRMED:
        sample = np.linspace(0, year.n_steps - 1, _SAMPLE + 2)[1:-1].astype(int)
        steps = run.worst_steps() + sample.tolist()
        if len(study.grid.regulated):  # where the generators give most and least
            steps += year.extremes()
    return [*dict.fromkeys(step for step in steps if step != year.peak), year.peak]
