"""pandapower's last word on a plan: ``runpp`` at its steps, and after each of its switching operations."""

from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError
from ..powerflow.changes import Operation
from ..question.violations import Violation, in_brief
from ..results.plan import TABLES
from ..simulators.figures import Extremes
from ..simulators.pandapower import capability, runpp
from ..simulators.pandapower.editing import add_bank, operate
from ..simulators.pandapower.solution import loss_mw, read_extremes
from ..storage import names, typed_table
from .plan_batch import Plans
from .replay import Replay
from .study import Study

_MOST_CONFIRMED, _SAMPLE = 12, 3
# How far the two flows may differ in the loss (kW), the lowest and highest voltage (pu) and the loading (points).
_RELATIVE, _ABSOLUTE = 1e-5, np.array([1e-4, 1e-6, 1e-6, 1e-2])


class FlowsDiffer(Exception):
    """The study's flow is not ``runpp``'s at a step, so none of its figures may be reported."""

    def __init__(self, step: int) -> None:
        super().__init__(step)
        self.step = step


class Confirmed(NamedTuple):
    """What pandapower has found."""

    net: pp.pandapowerNet  # solved, at peak load
    states: pd.DataFrame
    extremes: Extremes
    notices: list[str]


def _net_at(study: Study, step: int) -> pp.pandapowerNet:
    net = runpp.private_copy(study.net)
    study.net_load.set_step(net, step)
    return net


def _solved_net(study: Study, plan: Plans, on: np.ndarray, step: int) -> pp.pandapowerNet | None:
    changes = study.changes(plan.setting[0])
    if study.year.load.kind == "constant" and not (plan.site.size or changes or study.controlled):
        return study.net
    net = _net_at(study, step)
    operate(net, changes)
    for site, kvar, is_on in zip(plan.site[0], plan.kvar[0], on):
        add_bank(net, study.buses[site], kvar, study.as_shunt, on=is_on)
    return net if runpp.run(net, study.controlled) else None


def _steps_to_confirm(study: Study, run: Replay) -> list[int]:
    """Return all the steps, or the extreme ones and a sample. The peak comes last."""
    year = study.year
    steps = list(range(year.n_steps))
    if year.n_steps > _MOST_CONFIRMED:
        steps = [*run.worst_steps(), *np.linspace(0, year.n_steps - 1, _SAMPLE + 2)[1:-1].astype(int).tolist()]
        if len(study.grid.circuit.regulated):  # where the generators give most and least
            steps += year.extremes()
    return [*dict.fromkeys(step for step in steps if step != year.peak), year.peak]


def confirm(study: Study, plan: Plans, run: Replay) -> Confirmed:
    """Run pandapower on some steps of a replay. Raise `FlowsDiffer` if it gives other figures."""
    year = study.year
    if len(run.diverged):
        step = int(run.diverged[0])
        if _solved_net(study, plan, run.on[step], step) is not None:
            raise FlowsDiffer(step)
        raise InputError(
            f"The power flow does not converge with these banks, {plan.kvar.sum():,.0f} kvar in all. "
            "Check that the sizes are in kvar, and try smaller ones."
        )
    states = np.column_stack([year.load.hours, run.loss_kw, run.vm_min, run.vm_max, run.max_loading])
    extremes, beyond_limits = [], set()
    for step in _steps_to_confirm(study, run):
        net = _solved_net(study, plan, run.on[step], step)
        if net is None:
            raise FlowsDiffer(step)
        extremes.append(read_extremes(net))
        figures = np.array([loss_mw(net) * 1e3, *extremes[-1].overall()])
        if (abs(figures - states[step, 1:]) > _ABSOLUTE + _RELATIVE * abs(figures)).any():
            raise FlowsDiffer(step)
        states[step, 1:] = figures
        beyond_limits |= capability.beyond_limits(net)
    if len(extremes) < year.n_steps:
        extremes.append(Extremes.of_arrays(study.grid, run.node_low, run.node_high, run.highest_loading))
    table = pd.DataFrame(states, year.load.index, list(TABLES["states"]))
    widest = Extremes.widest(extremes)
    notices = capability.limit_notices(net, beyond_limits) + study.element_limits.exemption_notices(widest)
    return Confirmed(net, table, widest, notices)


def switching_steps(study: Study, sequence: list[Operation], before: list[Violation]) -> pd.DataFrame:
    """Carry out the operations one by one at peak load, and return `Plan.operations`.

    ``before`` are the violations of the network as given. The controllers settle first, and are then too slow to act.
    """
    if not sequence:
        return typed_table([], TABLES["operations"])
    rows, net = [], _net_at(study, study.year.peak)
    net.user_pf_options["calculate_voltage_angles"] = True  # the current round a closed loop depends on them
    if study.controlled:
        runpp.run(net, run_control=True)
    for element, index, close in sequence:
        operate(net, [Operation(element, index, close)])
        row: dict[str, object] = {"action": "close" if close else "open", "element": element, "index": index}
        row["name"] = names(net[element].name[[index]])[0]
        if runpp.run(net):
            extremes = read_extremes(net)
            row["vm_min_pu"], _, row["max_loading_percent"] = extremes.overall()
            row["limits_broken"] = _new_ones_first(study.element_limits.violations(extremes), before)
        else:
            row["limits_broken"] = "the power flow has no solution"
        rows.append(row)
    return typed_table(rows, TABLES["operations"])


def _new_ones_first(violations: list[Violation], before: list[Violation]) -> str:
    known = {(violation.element, violation.id) for violation in before}
    new = [violation for violation in violations if (violation.element, violation.id) not in known]
    old = [violation for violation in violations if (violation.element, violation.id) in known]
    texts = [in_brief(new)] if new else []
    if old:
        texts.append(f"{in_brief(old)} (broken before the switching too)")
    return "; ".join(texts)
